"""Fault location, isolation and service restoration on a grid: pure functions from a situation to a checked plan."""

from solvers.restoration.limits import LimitCheck, Limits, Margin
from solvers.restoration.locate import locate_fault
from solvers.restoration.plan import DarkSection, Plan, Purpose, Step
from solvers.restoration.planner import SOLVER_NAMES, Planner
from solvers.restoration.situation import Situation

__all__ = [
    "SOLVER_NAMES",
    "DarkSection",
    "LimitCheck",
    "Limits",
    "Margin",
    "Plan",
    "Planner",
    "Purpose",
    "Situation",
    "Step",
    "locate_fault",
]
