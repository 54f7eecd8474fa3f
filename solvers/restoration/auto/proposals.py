"""Checks the search's answer by AC power flow, and searches again with tighter limits if it fails."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from plant_models.grid import Flags, Grid
from plant_models.sample import sample_network
from solvers.restoration.auto.schedule import Search
from solvers.restoration.budget import Budget
from solvers.restoration.check import LimitCheck
from solvers.restoration.circuit import CircuitBuilder
from solvers.restoration.limits import Limits
from solvers.restoration.outage import Outage, isolate
from solvers.restoration.sequence import safe_sequence
from solvers.restoration.situation import Situation

_DERATINGS = (0.0, 0.002, 0.01, 0.04, 0.15)


def search_targets(builder: CircuitBuilder, outage: Outage, budget: Budget) -> Iterator[Flags]:
    circuit = builder.build(outage)
    if circuit is None or not circuit.nodes["value"].any():
        return
    for derating in _DERATINGS:
        target = circuit.positions(Search(circuit, budget, derating).best_state())
        if safe_sequence(outage, target) is not None:
            yield target
            return
        budget = replace(budget, effort=min(budget.effort, 1.0) / 2)


@cache
def warm_up() -> None:
    """Compile the search, or load it from the disk cache, so that no fault has to wait for that."""
    grid = Grid(sample_network().with_load_scale(1.4))  # too much to restore in full, so every stage runs
    situation = Situation.healthy(grid).after_faults(grid, [grid.network.lines[0].name])
    outage = isolate(grid, LimitCheck(grid, Limits()), situation)
    list(search_targets(CircuitBuilder(grid), outage, Budget()))
