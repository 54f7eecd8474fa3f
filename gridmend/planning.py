"""Planning without a plant."""

from collections.abc import Iterable

from plant_models import Network
from plant_models.grid import Grid
from solvers.restoration import Limits, Plan, Planner


def plan(network: Network, faults: str | Iterable[str], *, solver: str = "auto", limits: Limits | None = None) -> Plan:
    """The switching plan for faults that strike together on a network in its normal state."""
    return Planner(Grid(network), solver, limits).plan_faults([faults] if isinstance(faults, str) else faults)
