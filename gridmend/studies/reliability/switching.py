"""Asks the controller's planner what FLISR does after a fault, and what a crew does."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plant_models import Network
from plant_models.grid import Flags, Grid
from solvers.restoration import Limits, Plan, Planner, Reason, Situation


class Stage(NamedTuple):
    """Where one round of switching ends. It is plain JSON data, and lists only the sections that have loads."""

    dark: list[int]
    broken: list[int]  # live before and after, but interrupted on the way
    moved: list[int]  # the switches that are no longer as the trip left them
    unserved_kw: float
    limited: list[tuple[str, str, float]]  # for each section that a limit keeps dark: equipment, quantity, its kW


class Response(NamedTuple):
    """What is done about a fault. A round is None if nobody does it: with no FLISR, there is only the crew's."""

    tripped: Stage
    remote: Stage | None
    crew: Stage | None


class Outages:
    """The topology of faults on a network in its normal state."""

    def __init__(self, network: Network) -> None:
        self.grid = grid = Grid(network)
        self._healthy = Situation.healthy(grid)
        self._indicating = np.array([switch.has_indicator for switch in network.switches], dtype=np.bool_)
        self.served = grid.flags(grid.section_of(load.bus) for load in network.loads) & grid.normally_live

    def after(self, *faults: str) -> Situation:
        return self._healthy.after_faults(self.grid, faults)

    def tripped(self, situation: Situation) -> Stage:
        dark = self.served & situation.demand.cold
        return Stage(np.flatnonzero(dark).tolist(), [], [], round(float(self.grid.load_kw[dark].sum()), 3), [])

    def joining(self, situation: Situation, remote: Flags) -> Flags:
        """The closed switches at which FLISR cannot isolate a fault: not remote, or without a fault indicator."""
        return situation.closed & ~(remote & self._indicating)

    def suspects(self, situation: Situation, remote: Flags) -> Flags:
        return self.grid.reach(situation.faulted, self.joining(situation, remote))


class Switching(Outages):
    """A crew finds the fault itself and can work every switch. FLISR has only the remote ones and their indicators."""

    def __init__(self, network: Network, solver: str, limits: Limits, seed: int) -> None:
        super().__init__(network)
        self._planner = Planner(self.grid, solver, limits, seed=seed)

    def plan(self, *faults: str) -> Plan:
        """The plan of `gridmend plan`, which is told where the fault is."""
        return self._planner.plan_faults(list(faults), self._healthy)

    def respond(self, fault: str, plan: Plan) -> tuple[Response, Response]:
        """The responses without and with FLISR. The fault's `plan` is reused where planning again would repeat it."""
        grid, situation = self.grid, self.after(fault)
        planned = self._stage(situation, situation.closed, plan)
        isolated = grid.reach(situation.faulted, situation.closed & ~grid.remote)
        if np.array_equal(self.suspects(situation, grid.remote), isolated):
            remote, start = planned, toggled(situation.closed, planned.moved)
            follow_up = self._stage(situation, start, plan.follow_up) if plan.follow_up else None
        else:
            remote = self.remotely(situation, grid.remote)
            follow_up = if_better(self.by_crew(situation, remote.moved), remote)
        crew_alone = planned if grid.remote.all() else self.by_crew(situation)
        tripped = self.tripped(situation)
        return Response(tripped, None, crew_alone), Response(tripped, remote, follow_up)

    def remotely(self, situation: Situation, remote: Flags) -> Stage:
        seen = replace(situation, faulted=self.suspects(situation, remote))
        return self._switched(seen, situation.closed, remote)

    def by_crew(self, situation: Situation, moved: Sequence[int] = ()) -> Stage:
        return self._switched(situation, toggled(situation.closed, moved), np.ones_like(situation.closed))

    def _switched(self, situation: Situation, start: Flags, operable: Flags) -> Stage:
        plan = self._planner.plan(replace(situation, closed=start, operable=operable, by_hand=np.zeros_like(operable)))
        return self._stage(situation, start, plan)

    def _stage(self, situation: Situation, start: Flags, plan: Plan) -> Stage:
        grid, closed = self.grid, start.copy()
        before = live = throughout = grid.live(closed, situation.supplying)
        for step in plan.steps:
            closed[grid.switch(step.device)] = step.action == "close"
            live = grid.live(closed, situation.supplying)
            throughout = throughout & live
        return Stage(
            dark=np.flatnonzero(self.served & ~live).tolist(),
            broken=np.flatnonzero(self.served & before & live & ~throughout).tolist(),
            moved=np.flatnonzero(closed != situation.closed).tolist(),
            unserved_kw=plan.unserved_kw,
            limited=[
                (one.limit.equipment, one.limit.quantity.value, one.load_kw) if one.limit else ("", "", one.load_kw)
                for one in plan.dark
                if one.reason is Reason.LIMIT
            ],
        )


def if_better(follow_up: Stage, remote: Stage) -> Stage | None:
    """The crew's follow-up if it restores more than the remote switching did, or else None."""
    return follow_up if follow_up.unserved_kw < remote.unserved_kw else None


def toggled(flags: Flags, switches: Sequence[int]) -> Flags:
    after = flags.copy()
    after[list(switches)] ^= True
    return after
