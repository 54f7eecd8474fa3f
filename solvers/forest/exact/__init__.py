"""Solvers that prove their answer: integer programs on HiGHS, which is imported only when one of them runs."""

from solvers.forest.exact.solver import Exact

__all__ = ["Exact"]
