"""The `exact` restoration solver: a MILP of the branch flow equations, whose answers the AC power flow confirms."""

from solvers.restoration.exact.search import exact_targets

__all__ = ["exact_targets"]
