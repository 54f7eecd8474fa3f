"""Planning without a plant."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from plant_models import Network
from plant_models.grid import Grid
from solvers.restoration import Limits, NoSafeSequence, Plan, Planner, Situation


class PlanningDesk:
    """Plans any number of faults on one network, in one state.

    `positions` gives the switches that were not in their normal position (True is closed), `tagged` the switches and
    sections under a tag, `manual` the switches that only a crew can move, and `measured_kw` the power through switches
    before the fault. Without a time limit the same arguments give the same plan.
    """

    def __init__(
        self,
        network: Network,
        *,
        solver: str = "auto",
        limits: Limits | None = None,
        positions: Mapping[str, bool] | None = None,
        tagged: Iterable[str] = (),
        manual: Iterable[str] = (),
        measured_kw: Mapping[str, float] | None = None,
        seed: int = 0,
        time_limit_s: float | None = None,
    ) -> None:
        self.grid = Grid(network)
        self._before = Situation.healthy(
            self.grid, positions=positions, tagged=tagged, manual=manual, measured_kw=measured_kw
        )
        effort, seconds = (1.0, math.inf) if time_limit_s is None else (math.inf, time_limit_s)
        self._planner = Planner(self.grid, solver, limits, seed=seed, effort=effort, time_limit_s=seconds)

    def plan(self, faults: str | Iterable[str], with_return: bool = False) -> Plan:
        """`with_return` adds the steps that undo the plan after the repair."""
        names = [faults] if isinstance(faults, str) else list(faults)
        found = self._planner.plan_faults(names, self._before)
        return self._with_return(found) if with_return else found

    def _with_return(self, found: Plan) -> Plan:
        """The return starts where the crew's follow-up ends. By then the load that was restored has warmed up."""
        grid, before = self.grid, self._before
        closed = before.after_faults(grid, found.faults).closed.copy()
        for step in (*found.steps, *(found.follow_up.steps if found.follow_up else ())):
            closed[grid.switch(step.device)] = step.action == "close"
        demand = replace(before.demand, cold=~grid.live(closed, grid.all_sources))
        repaired = replace(before, closed=closed, operable=before.operable | before.by_hand, demand=demand)
        try:
            return replace(found, return_steps=self._planner.plan_return(repaired, before.closed))
        except NoSafeSequence as refusal:
            return replace(found, return_refusal=str(refusal))


def plan(network: Network, faults: str | Iterable[str], *, with_return: bool = False, **options: Any) -> Plan:
    """The plan for faults that strike together. The options are those of `PlanningDesk`."""
    return PlanningDesk(network, **options).plan(faults, with_return)
