"""Fault location, isolation and service restoration on a grid: pure functions from a situation to a checked plan."""

from solvers.restoration.check import LimitCheck
from solvers.restoration.demand import Demand, Metering, measured_load_factor
from solvers.restoration.limits import Limits, Margin, Quantity
from solvers.restoration.locate import locate_fault, trace_fault_current
from solvers.restoration.outage import FaultNotCleared, path_to_source
from solvers.restoration.plan import DarkSection, Plan, Purpose, Reason, Step
from solvers.restoration.planner import SOLVER_NAMES, NoSafeSequence, Planner
from solvers.restoration.situation import Situation

__all__ = [
    "SOLVER_NAMES",
    "DarkSection",
    "Demand",
    "FaultNotCleared",
    "LimitCheck",
    "Limits",
    "Margin",
    "Metering",
    "NoSafeSequence",
    "Plan",
    "Planner",
    "Purpose",
    "Quantity",
    "Reason",
    "Situation",
    "Step",
    "locate_fault",
    "measured_load_factor",
    "path_to_source",
    "trace_fault_current",
]
