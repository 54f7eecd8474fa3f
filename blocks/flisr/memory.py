"""Facts from the field that must be stored, because the field cannot report them again after a restart."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from blocks.devices import FieldState
from blocks.flisr.codec import Positions, SectionMoments, Sections, Switches, SwitchMoments, empty_flags
from plant_models.grid import Flags, Grid


@dataclass(eq=False)
class FieldMemory:
    # A point that is stale from the start is taken as it was last seen.
    closed: Positions
    hot_line: Switches
    set_at: SwitchMoments  # of each indicator that is set

    found_latched_at: SwitchMoments  # when an indicator was found still set on a healthy line
    last_trip_at: SwitchMoments  # until when a flag that sets may belong to an earlier trip
    dead_behind_stale: Sections  # a stale switch may have tripped on a fault in these
    dead_behind_manual: Sections  # a switch with no telemetry may have been opened, to work on these
    uncleared: Sections  # a fault was in these, and they lost their supply before a reclose could show it gone
    worked_on: Sections  # under a tag while dark, so energised only with approval
    energised_at: SectionMoments  # of those with generation, after their latest interruption

    shedding: list[str] = field(default_factory=list)
    without_supply: list[str] = field(default_factory=list)
    lost_sources: list[str] = field(default_factory=list)  # those of them that have an incident
    load_factor: dict[str, float] = field(default_factory=dict)  # by section, where it is above 1

    @classmethod
    def blank(cls, grid: Grid) -> Self:
        return cls(grid.normal.copy(), **empty_flags(cls, grid))

    def update(self, before: FieldState, field: FieldState, now: float) -> None:
        grid, sources = field.grid, field.grid.source_index.items()
        self.closed, self.hot_line = field.closed, field.hot_line
        self.shedding = [name for name, source in sources if field.shedding[source]]
        self.without_supply = [name for name, source in sources if not field.supplying[source]]
        self.lost_sources = [name for name in self.lost_sources if name in self.without_supply]
        is_set = field.fault_passed
        is_clear = np.logical_or.reduce(field.is_clear, axis=1) & ~is_set
        set_at = np.fmax.reduce(np.where(field.is_set, field.indicated_at, np.nan), axis=1)
        self.set_at = np.where(is_set | is_clear, set_at, self.set_at)
        self.found_latched_at[is_clear | (self.set_at > self.found_latched_at)] = np.nan
        self.uncleared &= ~field.surely_live
        if grid.generating.any():
            self.energised_at[grid.generating & field.steadily_live & ~before.steadily_live] = now

    def as_field(self, grid: Grid) -> FieldState:
        """What to assume until the devices have reported."""
        field = FieldState.before_any_reading(grid)
        field.closed[:], field.hot_line[:], field.indicated_at[:] = self.closed, self.hot_line, self.set_at[:, None]
        field.shedding[:] = [name in self.shedding for name in grid.source_index]
        field.supplying[:] = [name not in self.without_supply for name in grid.source_index]
        return field

    @property
    def left_latched(self) -> Flags:
        return ~np.isnan(self.found_latched_at)
