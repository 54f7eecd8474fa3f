"""What holds throughout one pickup: which switches may move, what stays dark, and the check of each state."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from plant_models.errors import unknown_name
from plant_models.grid import Flags, Floats, Grid
from solvers.pickup.conditions import Blackout, Practice
from solvers.restoration import LimitCheck, Limits, Situation
from solvers.restoration.check import Verdict

_USUAL_BLOCK_KW = 5000.0


class ColdLoadCheck(LimitCheck):
    """The controller's check, with a cold-load factor for each section and with weakened sources."""

    def __init__(self, grid: Grid, limits: Limits, capacity_kw: Mapping[int, float]) -> None:
        super().__init__(grid, limits)
        # After the baseline is taken: an overload that comes from a reduced capacity is not tolerated.
        for source, kw in capacity_kw.items():
            if kw < self.capacity_kw[source]:
                self.capacity_kw[source] = kw
                self.by_kind(self.least_margin)[-1][source] = 0.0

    def judge_cold(self, closed: Flags, supplying: Flags, factor: Floats, generation_off: Flags) -> Verdict:
        self.rebase(replace(self.demand, cold=generation_off))
        self.pickup_load_kva = self.settled_load_kva * factor[self.grid.bus_section]
        return self.judge(closed, supplying, generation_off)


class Rules:
    def __init__(self, grid: Grid, blackout: Blackout, practice: Practice, limits: Limits) -> None:
        for name in (*blackout.unavailable, *blackout.late_min, *blackout.capacity_kw):
            if name not in grid.source_index:
                raise unknown_name("source", name, grid.source_index)
        self.grid, self.practice = grid, practice
        self.limits = replace(limits, cold_load_factor=1.0, count_generation=practice.count_generation)
        self.check = ColdLoadCheck(
            grid, self.limits, {grid.source_index[name]: kw for name, kw in blackout.capacity_kw.items()}
        )

        given = Situation.healthy(grid, tagged=blackout.tagged, manual=blackout.manual)
        self.by_hand, self.movable = given.by_hand, given.operable | given.by_hand
        self.breaks_load = self.movable & ~grid.is_disconnector
        self.minutes = np.where(self.by_hand, practice.crew_operation_min, practice.operation_min)

        self.faulted = grid.flags(map(grid.section_of, blackout.faulted))
        self.under_work = given.barred
        self.isolated = grid.reach(self.faulted | self.under_work, grid.normal & ~self.movable)
        self.normal = grid.normal & ~grid.border(self.isolated)  # as near to normal as isolation allows

        self.priority = np.zeros(len(grid.sections))  # of each section's most important load
        for load in grid.network.loads:
            section = grid.section_of(load.bus)
            self.priority[section] = max(self.priority[section], load.priority if load.p_kw else 0)
        self.max_block_kw = practice.max_block_kw or max(_USUAL_BLOCK_KW, self._largest_undivided_kw())

    def source_zone(self, sources: Flags) -> Flags:
        """What is live as soon as these sources are, because no switch that can pick up load lies between."""
        return self.grid.live(self.normal & ~self.breaks_load, sources)

    def _largest_undivided_kw(self) -> float:
        pieces = self.grid.groups(self.normal & ~self.breaks_load)
        return float(np.ceil(np.bincount(pieces, self.grid.load_kw).max() * self.practice.cold_load_factor))
