"""Chooses the next block: the most important one, as large as the limits allow."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from plant_models.grid import Flags
from solvers.pickup.blocks import Growth, grow
from solvers.pickup.rules import Rules
from solvers.pickup.state import PickupState
from solvers.restoration import Margin
from solvers.restoration.situation import switched

_WORTHWHILE_SHARE = 0.25  # of what one close could pick up; for less, waiting saves two operations
_NOTICEABLE_POINTS = 0.5


@dataclass(frozen=True, eq=False)
class Refusal:
    """Why the area behind a switch cannot be picked up at this stage."""

    area: Flags
    detail: str
    limit: Margin | None = None
    waits_for: tuple[float, int] | None = None  # a priority, and the row of the check whose headroom it is waiting for


class Picker:
    """Works towards the `target` positions. A refused switch is not tried again until `refused` is cleared."""

    def __init__(self, rules: Rules, target: Flags, supplying: Flags) -> None:
        grid = rules.grid
        self.rules, self.target, self.wanted = rules, target, grid.live(target, supplying)
        self.refused: dict[int, Refusal] = {}
        self._mesh = grid.between(grid.flags(grid.source_section[supplying]), target)
        self._remote = rules.breaks_load & ~rules.by_hand
        self._breakers = self._remote & grid.is_breaker
        all_cold = np.full(len(grid.sections), rules.practice.cold_load_factor)
        self._is_short_of_headroom = not rules.check.judge_cold(target, supplying, all_cold, self.wanted).safe

    def close_loops(self, state: PickupState) -> PickupState:
        """Close the target's switches that are live on both sides, where the normal state has that loop."""
        grid = self.rules.grid
        waiting = self.target & ~state.closed & self.rules.breaks_load & grid.within(state.live)
        for switch in np.flatnonzero(waiting).tolist():
            trial = state.fork()
            if switch in self.refused or grid.abnormal_loops(switched(state.closed, switch, True), state.supplying):
                continue
            if (verdict := trial.operate(switch)).safe:
                state = trial
            else:
                self.refused[switch] = Refusal(grid.flags([]), self.rules.check.objection(verdict))
        return state

    def pick_up(self, state: PickupState, within: Flags, can_wait: bool) -> PickupState | None:
        """The state after one more block of `within`. Skips very small blocks if `can_wait`."""
        rules, grid = self.rules, self.rules.grid
        dark = self.wanted & within & ~state.live
        joined = self.target & grid.within(dark)
        area = grid.groups(joined)
        load_kw, meshed = np.bincount(area, grid.load_kw), np.bincount(area, self._mesh) > 0
        priority = np.zeros(len(load_kw))
        np.maximum.at(priority, area, rules.priority * dark)

        ways = np.flatnonzero(self.target & rules.breaks_load & grid.border(dark) & grid.border(state.live))
        entries = np.where(dark[grid.sides[ways, 0]], grid.sides[ways, 0], grid.sides[ways, 1])
        behind = area[entries]
        for way in np.lexsort((-load_kw[behind], rules.by_hand[ways], -priority[behind], ~meshed[behind])):
            if (switch := int(ways[way])) not in self.refused:
                # Where headroom is short, low-priority load is not picked up with the important load.
                least_priority = priority[behind[way]] if self._is_short_of_headroom else 0.0
                outcome = self._through(state, switch, int(entries[way]), joined, least_priority, can_wait)
                if isinstance(outcome, PickupState):
                    return outcome
                self.refused[switch] = outcome
        return None

    def _through(
        self, state: PickupState, switch: int, entry: int, joined: Flags, least_priority: float, can_wait: bool
    ) -> PickupState | Refusal:
        rules, grid = self.rules, self.rules.grid
        area, cold_kw = grid.reach(grid.flags([entry]), joined), grid.load_kw * state.load_factor()
        refusal = Refusal(area, "no safe way to it was found")
        smallest = None  # of the blocks that have been refused
        for may_cut in self._ways_to_cut(area, joined, least_priority):
            within_feeder = may_cut is not self._breakers
            needs_crew = may_cut is rules.breaks_load
            if needs_crew and can_wait and smallest is not None and self._fits_later(state, switch, smallest):
                break
            growth = grow(rules, entry, joined, may_cut, self._mesh, least_priority)
            block_kw = np.cumsum(np.bincount(growth.rank, cold_kw))
            # A block with no load is worth a close only if it is a busbar or a part of the mesh.
            counts = np.cumsum(np.bincount(growth.rank, cold_kw + self._mesh)) > 0
            ends = [end for end in growth.ends if not within_feeder or counts[end] or end == growth.ends[-1]]
            allowed = ends[: bisect_right(block_kw[ends], rules.max_block_kw)]
            if not allowed:
                least_kw, most_kw = block_kw[ends[0]], rules.max_block_kw
                refusal = Refusal(area, f"the next block is {least_kw:,.0f} kW when cold, above {most_kw:,.0f} kW")
                continue
            if can_wait and within_feeder:
                allowed = allowed[bisect_left(block_kw[allowed], _WORTHWHILE_SHARE * block_kw[allowed[-1]]) :]
            outcome = self._largest(state, switch, growth, allowed, area)
            if isinstance(outcome, PickupState):
                return outcome
            refusal = outcome
            smallest = growth.block(allowed[0])
        return refusal

    def _ways_to_cut(self, area: Flags, joined: Flags, least_priority: float) -> Iterator[Flags]:
        """Where to cut: at breakers, unless that adds low-priority load; then at remote switches; then by hand."""
        rules = self.rules
        inner, priority = joined & rules.grid.within(area), rules.priority[area]
        can_split = (inner & self._remote & ~self._breakers).any()
        if not (can_split and ((priority > 0) & (priority < least_priority)).any()):
            yield self._breakers
        if can_split:
            yield self._remote
        if (inner & rules.breaks_load & rules.by_hand).any():
            yield rules.breaks_load

    def _fits_later(self, state: PickupState, switch: int, block: Flags) -> bool:
        settled = state.fork()
        settled.now_min = state.settled_min
        return isinstance(self._attempt(settled, switch, block, block), PickupState)

    def _largest(
        self, state: PickupState, switch: int, growth: Growth, ends: list[int], area: Flags
    ) -> PickupState | Refusal:
        """The largest block if it passes, and else the best that bisection finds."""
        best = self._attempt(state, switch, growth.block(ends[-1]), area)
        low, high = 0, (len(ends) - 1 if isinstance(best, Refusal) else 0)
        while low < high:
            middle = (low + high) // 2
            outcome = self._attempt(state, switch, growth.block(ends[middle]), area)
            low, high = (middle + 1, high) if isinstance(outcome, PickupState) else (low, middle)
            if isinstance(outcome, PickupState) or isinstance(best, Refusal):
                best = outcome
        return best

    def _attempt(self, state: PickupState, switch: int, block: Flags, area: Flags) -> PickupState | Refusal:
        rules, grid, trial = self.rules, self.rules.grid, state.fork()
        trial.set_dead(np.where(grid.within(block), self.target, state.closed & ~grid.border(block)))
        if grid.abnormal_loops(switched(trial.closed, switch, True), trial.supplying):
            return Refusal(area, "it would close a loop")
        verdict, priority = trial.operate(switch), float(rules.priority[area].max())
        if not verdict.safe:
            detail = f"more load would mean {rules.check.objection(verdict)}"
            if verdict.breach is None:
                return Refusal(area, detail)
            waits_for = (priority, verdict.breach) if state.now_min < state.settled_min else None
            return Refusal(area, detail, rules.check.margin(verdict, verdict.breach), waits_for)
        waiting = [other.waits_for for other in self.refused.values() if other.waits_for]
        awaited = [row for other_priority, row in waiting if other_priority > priority]
        if awaited and (verdict.margins[awaited] < state.judge().margins[awaited] - _NOTICEABLE_POINTS).any():
            return Refusal(area, "more important load is waiting for the same headroom")
        return trial
