"""From a situation to a checked plan: isolate, solve, check, order, explain."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from plant_models.errors import InputError, unknown_name
from plant_models.grid import Flags, Grid
from solvers import forest
from solvers.restoration import auto
from solvers.restoration.bound import RestorationBound
from solvers.restoration.budget import Budget
from solvers.restoration.check import LimitCheck
from solvers.restoration.circuit import CircuitBuilder
from solvers.restoration.explain import describe_dark, describe_steps
from solvers.restoration.forest_proposal import forest_targets
from solvers.restoration.limits import Limits
from solvers.restoration.outage import Outage, isolate
from solvers.restoration.plan import Plan, Step
from solvers.restoration.sequence import Operation, safe_sequence
from solvers.restoration.situation import Situation

SOLVER_NAMES = ("auto", "hill-climbing", "flow", "local-search", "exact")

Proposer = Callable[[Outage, Budget], Iterator[Flags]]
"""Yields target positions. The planner checks each one, and finds a safe order for it, before using it."""


class NoSafeSequence(ValueError):
    """The network cannot be switched as asked, and the message says why."""


class Planner:
    """Plans restorations on one grid. Making it does the slow set-up. It serves one thread at a time.

    With no `time_limit_s` each search does a fixed amount of work, times `effort`, and repeats exactly. A time limit
    cuts that short; with an infinite effort the search uses all of the time unless it can prove that it is done.
    """

    def __init__(
        self,
        grid: Grid,
        solver: str = "auto",
        limits: Limits | None = None,
        *,
        seed: int = 0,
        effort: float = 1.0,
        time_limit_s: float = math.inf,
    ) -> None:
        if solver not in SOLVER_NAMES:
            raise unknown_name("solver", solver, SOLVER_NAMES)
        if not effort > 0:
            raise InputError(f"the effort must be above 0, not {effort}")
        if not (time_limit_s > 0 and min(time_limit_s, effort) < math.inf):
            raise InputError(f"the time limit must be a finite number of seconds above 0, not {time_limit_s}")
        self.grid, self.solver = grid, solver
        self._budget, self._time_limit_s = Budget(seed, effort), time_limit_s
        self._check, self._bound = LimitCheck(grid, limits or Limits()), RestorationBound(grid)
        self._propose = _proposer(grid, solver)

    def plan_faults(self, faults: list[str], before: Situation | None = None) -> Plan:
        """The plan for faults that strike together, by default on the network in its normal state."""
        names = tuple(dict.fromkeys(faults))
        return replace(self.plan((before or Situation.healthy(self.grid)).after_faults(self.grid, names)), faults=names)

    def plan(self, situation: Situation) -> Plan:
        started = time.perf_counter()
        budget = replace(self._budget, deadline=started + self._time_limit_s)
        self._check.rebase(situation.demand)
        # Most of the time goes to the remote devices, and the rest to the follow-up plan for a crew.
        has_crew = situation.by_hand.any()
        first_share = replace(budget, deadline=started + 0.75 * self._time_limit_s) if has_crew else budget
        plan, target = self._plan(situation, first_share, started)
        if has_crew and plan.unserved_kw > 0:
            with_crew = replace(situation, closed=target, operable=situation.operable | situation.by_hand)
            follow_up, _ = self._plan(with_crew, budget, time.perf_counter())
            if follow_up.unserved_kw < plan.unserved_kw:
                plan = replace(plan, follow_up=replace(follow_up, tripped=()))
        return replace(plan, seconds=time.perf_counter() - started)

    def plan_return(self, situation: Situation, target: Flags) -> tuple[Step, ...]:
        """The checked steps to `target`, such as the normal positions once the fault is repaired."""
        grid = self.grid
        self._check.rebase(situation.demand)
        outage = isolate(grid, self._check, situation)
        stuck, live = np.flatnonzero((target != outage.closed) & ~outage.operable), outage.live_with(target)
        if len(stuck):
            raise NoSafeSequence(f"{grid.switch_names[stuck[0]]} cannot be operated")
        for sections, problem in (
            (live & outage.forbidden, "energise"),
            (outage.live & ~live & (grid.load_kw > 0), "cut off"),
        ):
            if sections.any():
                raise NoSafeSequence(f"it would {problem} {grid.sections[np.flatnonzero(sections)[0]].name}")
        if not (verdict := outage.judge(target)).safe:
            raise NoSafeSequence(f"it would mean {self._check.objection(verdict)}")
        if (operations := safe_sequence(outage, target)) is None:
            raise NoSafeSequence("no order of the steps was found in which every state is safe")
        return tuple(describe_steps(outage, operations, situation.by_hand))

    def overload(self, situation: Situation) -> str:
        """The limit, if any, that is broken only because the `wanted` sections, which are live, have been added."""
        self._check.rebase(replace(situation.demand, closed_before=self._without_wanted(situation)))
        verdict = self._check.judge(situation.closed, situation.supplying, interrupted=self.grid.flags([]))
        return "" if verdict.safe else self._check.objection(verdict)

    def plan_relief(self, situation: Situation) -> tuple[Step, ...]:
        """The steps that end an `overload`, by moving or dropping `wanted` sections. None of them makes it worse."""
        grid, alone = self.grid, self._without_wanted(situation)
        self._check.rebase(replace(situation.demand, closed_before=alone))
        budget = replace(self._budget, deadline=time.perf_counter() + self._time_limit_s)
        target, _ = self._best_switching(isolate(grid, self._check, replace(situation, closed=alone)), budget)
        target = target | situation.closed & grid.within(~grid.live(target, situation.supplying))
        self._check.rebase(situation.demand)
        outage = isolate(grid, self._check, situation)
        if not (operations := safe_sequence(outage, target, may_drop=situation.wanted)):
            raise NoSafeSequence("no safe steps were found")
        return tuple(describe_steps(outage, operations, situation.by_hand))

    def _without_wanted(self, situation: Situation) -> Flags:
        switchable = situation.operable & ~self.grid.is_disconnector
        held = self.grid.reach(
            ~situation.wanted & self.grid.live(situation.closed, situation.supplying), situation.closed & ~switchable
        )
        return situation.closed & ~(switchable & self.grid.border(situation.wanted & ~held))

    def _plan(self, situation: Situation, budget: Budget, started: float) -> tuple[Plan, Flags]:
        grid = self.grid
        outage = isolate(grid, self._check, situation)
        target, operations = self._best_switching(outage, budget)
        dark = situation.wanted & ~outage.live_with(target)
        interrupted_kw, unserved_kw = outage.load_kw[situation.wanted & ~outage.live].sum(), outage.load_kw[dark].sum()
        restorable_kw = interrupted_kw - unserved_kw
        if outage.load_kw[dark & outage.reachable()].any():
            restorable_kw = max(restorable_kw, self._bound.restorable_kw(outage))
        tripped = situation.demand.closed_before & ~situation.closed & grid.is_breaker
        plan = Plan(
            faults=tuple(grid.sections[section].name for section in np.flatnonzero(situation.faulted)),
            tripped=tuple(grid.switch_names[switch] for switch in np.flatnonzero(tripped)),
            lost_sources=tuple(name for name, source in grid.source_index.items() if not situation.supplying[source]),
            solver=self.solver,
            steps=tuple(describe_steps(outage, operations, situation.by_hand)),
            interrupted_kw=round(float(interrupted_kw), 3),
            unserved_kw=round(float(unserved_kw), 3),
            restorable_kw=round(float(restorable_kw), 3),
            dark=tuple(describe_dark(outage, situation, target)),
            seconds=time.perf_counter() - started,
        )
        return plan, target

    def _best_switching(self, outage: Outage, budget: Budget) -> tuple[Flags, list[Operation]]:
        """The most load, then the fewest operations. Falls back on isolation alone, which is always safe."""
        grid, restorable = outage.grid, outage.wanted & outage.reachable()
        weighted_kw = grid.weighted_kw * outage.check.demand.load_factor

        def left_dark(target: Flags) -> float:
            return round(float(weighted_kw[restorable & ~outage.live_with(target)].sum()), 6)

        best: tuple[Flags, list[Operation]] = outage.closed, []
        for target in self._propose(outage, budget) if left_dark(outage.closed) else ():
            operations = safe_sequence(outage, target) if left_dark(target) <= left_dark(best[0]) else None
            if operations is not None and (left_dark(target), len(operations)) < (left_dark(best[0]), len(best[1])):
                best = target, operations
        return best


def _proposer(grid: Grid, solver: str) -> Proposer:
    if solver in ("auto", "exact"):
        auto.warm_up()
        if solver == "auto":
            return partial(auto.search_targets, CircuitBuilder(grid))
        from solvers.restoration.exact import exact_targets  # HiGHS is loaded only if it is used

        return partial(exact_targets, CircuitBuilder(grid))
    forest.warm_up([solver])
    return partial(forest_targets, solver)
