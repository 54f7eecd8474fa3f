"""From a situation to a checked plan: isolate, solve, check, order, explain."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from plant_models.errors import unknown_name
from plant_models.grid import Flags, Grid
from solvers import forest
from solvers.restoration.explain import describe_dark, describe_steps
from solvers.restoration.forest_proposal import forest_targets
from solvers.restoration.limits import LimitCheck, Limits
from solvers.restoration.outage import Outage, isolate
from solvers.restoration.plan import Plan
from solvers.restoration.sequence import Operation, safe_sequence
from solvers.restoration.situation import Situation

SOLVER_NAMES = ("auto", "hill-climbing", "flow")


class Planner:
    """Plans restorations on one grid. Making it does the slow set-up. It serves one thread at a time."""

    def __init__(self, grid: Grid, solver: str = "auto", limits: Limits | None = None, seed: int = 0) -> None:
        if solver not in SOLVER_NAMES:
            raise unknown_name("solver", solver, SOLVER_NAMES)
        self.grid, self.solver, self._seed = grid, solver, seed
        self._check = LimitCheck(grid, limits or Limits())
        forest.warm_up(("hill-climbing", "flow"))

    def plan_faults(self, faults: Iterable[str]) -> Plan:
        """The plan for faults that strike together on the network in its normal state."""
        names = tuple(dict.fromkeys(faults))
        return replace(self.plan(Situation.normal(self.grid).after_faults(self.grid, names)), faults=names)

    def plan(self, situation: Situation) -> Plan:
        started, grid = time.perf_counter(), self.grid
        self._check.rebase(situation.closed_before)
        outage = isolate(grid, self._check, situation)
        target, operations = self._best_switching(outage)
        dark = situation.wanted & ~outage.live_with(target)
        tripped = situation.closed_before & ~situation.closed & grid.is_breaker
        return Plan(
            faults=tuple(grid.sections[section].name for section in np.flatnonzero(situation.faulted)),
            tripped=tuple(grid.switch_names[switch] for switch in np.flatnonzero(tripped)),
            lost_sources=tuple(name for name, source in grid.source_index.items() if not situation.supplying[source]),
            solver=self.solver,
            steps=tuple(describe_steps(outage, operations)),
            interrupted_kw=round(float(grid.load_kw[situation.wanted & ~outage.live].sum()), 3),
            unserved_kw=round(float(grid.load_kw[dark].sum()), 3),
            dark=tuple(describe_dark(outage, situation, dark)),
            seconds=time.perf_counter() - started,
        )

    def _best_switching(self, outage: Outage) -> tuple[Flags, list[Operation]]:
        """The most load, then the fewest operations. Isolation alone is always safe, and is the one to beat."""
        restorable = outage.wanted & outage.reachable()

        def left_dark(target: Flags) -> float:
            return round(float(outage.grid.weighted_kw[restorable & ~outage.live_with(target)].sum()), 6)

        best: tuple[Flags, list[Operation]] = outage.closed, []
        targets = self._targets(outage)
        while left_dark(best[0]) > 0 and (target := next(targets, None)) is not None:
            operations = safe_sequence(outage, target)
            if operations is not None and (left_dark(target), len(operations)) < (left_dark(best[0]), len(best[1])):
                best = target, operations
        return best

    def _targets(self, outage: Outage) -> Iterator[Flags]:
        for solver in ("hill-climbing", "flow") if self.solver == "auto" else (self.solver,):
            yield from forest_targets(outage, solver, self._seed)
