"""`auto`, the anytime solver: edge exchanges on a spanning forest, steered by a price on each source's overload."""

from solvers.forest.auto.solver import Auto

__all__ = ["Auto"]
