"""Planning without a plant."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from plant_models import Network
from plant_models.grid import Grid
from solvers.restoration import Limits, NoSafeSequence, Plan, Planner, Situation


class PlanningDesk:
    """Plan any number of faults on one network, without a plant. Without a time limit, plans repeat exactly.

    Parameters
    ----------
    network, solver, limits, seed
        The network, a solver's name, the `Limits` that every step must keep, and the solver's random seed.
    positions, measured_kw
        Before the fault: the switches off normal (True is closed), and the kW through switches to scale the loads to.
    tagged, manual
        The switches and sections under a tag, and the switches that only a crew can operate.
    time_limit_s
        Search this long for each plan, in place of a fixed amount of work.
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
        """The plan for faults that strike together. `with_return` adds the return to normal after the repair."""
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
    """Plan the isolation of faults that strike together, and the restoration of supply.

    Parameters
    ----------
    network, faults
        The network, and the name or names of the faulted lines, transformers, buses or sources.
    with_return, **options
        Whether to add the return to normal after the repair, and any options of `PlanningDesk`.

    Returns
    -------
    Plan

    Raises
    ------
    NetworkError
        If a name is not in the network.

    Examples
    --------
    >>> import gridmend
    >>> gridmend.plan(gridmend.load_network("sample"), "F1-head").tripped
    ('CB1',)
    """
    return PlanningDesk(network, **options).plan(faults, with_return)
