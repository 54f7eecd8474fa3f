"""What a plan starts from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from plant_models.clearing import clearing
from plant_models.grid import Flags, Grid
from solvers.restoration.demand import Demand, Metering, measured_load_factor


@dataclass(frozen=True, eq=False)
class Situation:
    closed: Flags  # for each switch
    operable: Flags  # for each switch: the plan may move it
    by_hand: Flags  # for each switch: only a crew may move it
    supplying: Flags  # for each source
    faulted: Flags  # for each section: to be isolated, by opening every switch round it
    barred: Flags  # for each section: not to be energised, though it need not be isolated
    wanted: Flags  # for each section: its load counts as restored
    demand: Demand

    @classmethod
    def healthy(
        cls,
        grid: Grid,
        *,
        positions: Mapping[str, bool] | None = None,
        tagged: Iterable[str] = (),
        manual: Iterable[str] = (),
        measured_kw: Mapping[str, float] | None = None,
    ) -> Self:
        """The network before any fault, by the names of its equipment.

        `positions` gives the switches that are not in their normal position (True is closed). A tag is on a switch,
        or else on the section that holds the named equipment. `manual` switches are operated by hand, besides those
        that the model says are. `measured_kw` is the power through switches, from their bus to their far side.
        """
        closed, tags, remote = grid.normal.copy(), list(tagged), grid.remote.copy()
        for name, position in (positions or {}).items():
            closed[grid.switch(name)] = position
        remote[[grid.switch(name) for name in manual]] = False
        untagged = ~np.isin(grid.switch_names, tags)
        under_work = grid.flags(grid.section_of(name) for name in tags if name not in grid.switch_index)
        live = grid.live(closed, grid.all_sources)
        power_kw, current_a = np.full((2, len(closed) + len(grid.all_sources)), np.nan)
        for name, kw in (measured_kw or {}).items():
            power_kw[grid.switch(name)] = kw
        factor = measured_load_factor(grid, closed, grid.all_sources, Metering(power_kw, current_a))
        return cls(
            closed=closed,
            operable=remote & untagged,
            by_hand=~remote & untagged,
            supplying=grid.all_sources,
            faulted=grid.flags([]),
            barred=under_work | grid.normally_live & ~live,  # what somebody switched off stays off
            wanted=live,
            demand=Demand(closed, factor, grid.flags([])),
        )

    def after_faults(self, grid: Grid, names: Iterable[str]) -> Self:
        """The state once protection has locked out. A name is a line, transformer or bus, or a source that is lost."""
        supplying, faulted = self.supplying.copy(), self.faulted.copy()
        for name in names:
            if name in grid.source_index:
                supplying[grid.source_index[name]] = False
            else:
                faulted[grid.section_of(name)] = True
        cleared = clearing(grid, self.closed, supplying, faulted)
        closed, supplying = self.closed & ~cleared.breakers, supplying & ~cleared.sources
        demand = replace(self.demand, cold=~grid.live(closed, supplying))
        return replace(self, closed=closed, supplying=supplying, faulted=faulted, demand=demand)


def switched(closed: Flags, switches: int | list[int] | Flags, close: bool) -> Flags:
    """A copy of the positions, with some switches moved."""
    after = np.array(closed)
    after[switches] = close
    return after
