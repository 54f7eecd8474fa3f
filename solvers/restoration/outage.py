"""Isolates the fault, and works out what the search may switch and energise afterwards."""

from dataclasses import dataclass

import numpy as np

from plant_models.grid import Flags, Floats, Grid, Indexes
from solvers.restoration.check import LimitCheck, Verdict
from solvers.restoration.situation import Situation


class FaultNotCleared(ValueError):
    """A section that was given as faulted is still live, so no switch may be asked to isolate it."""


@dataclass(frozen=True, eq=False)
class Outage:
    """The state once the fault is isolated."""

    grid: Grid
    check: LimitCheck
    isolating: list[int]  # the switches opened to get here
    closed: Flags
    operable: Flags
    supplying: Flags
    live: Flags
    forbidden: Flags  # dark sections that must stay dark
    wanted: Flags  # dark sections that a plan should bring back, if it can

    @property
    def load_kw(self) -> Floats:
        return self.grid.load_kw * self.check.demand.load_factor

    def judge(self, closed: Flags, interrupted: Flags | None = None) -> Verdict:
        return self.check.judge(closed, self.supplying, interrupted)

    def live_with(self, closed: Flags) -> Flags:
        return self.grid.live(closed, self.supplying)

    def reachable(self) -> Flags:
        """The sections that some switching could energise, were there no limits."""
        grid = self.grid
        return grid.reach(self.live, (self.closed | self.operable) & grid.within(~self.forbidden))


def isolate(grid: Grid, check: LimitCheck, situation: Situation) -> Outage:
    """Open every switch round the faulted sections. Where one cannot be operated, take the next one out."""
    closed, supplying = situation.closed, situation.supplying
    live = grid.live(closed, supplying)
    if (situation.faulted & live).any():
        name = grid.sections[np.flatnonzero(situation.faulted & live)[0]].name
        raise FaultNotCleared(f"the faulted section {name} is still live")
    fixed_closed = closed & ~situation.operable
    isolated = grid.reach(situation.faulted, fixed_closed)
    isolating = closed & grid.border(isolated)

    # A lost source may come back unannounced, so it must never be fed from behind.
    barred = situation.barred | grid.flags(grid.source_section[~supplying])
    out_of_service = ~grid.normally_live & ~situation.wanted & (grid.load_kw > 0)
    forbidden = grid.reach(isolated | (barred | out_of_service) & ~live, fixed_closed)
    operable = situation.operable & ~isolating

    # A barred section that is live stays so: once interrupted, it could not be energised again.
    feeding = grid.feeding_switches(closed, supplying)
    for section in np.flatnonzero(barred & live).tolist():
        operable[path_to_source(grid, feeding, section)] = False

    wanted = situation.wanted & ~live & ~forbidden
    steps = np.flatnonzero(isolating).tolist()
    return Outage(grid, check, steps, closed & ~isolating, operable, supplying, live, forbidden, wanted)


def path_to_source(grid: Grid, feeding: Indexes, section: int) -> list[int]:
    """The switches from a live section up to its source, nearest first."""
    path = []
    while (switch := int(feeding[section])) >= 0:
        path.append(switch)
        section = grid.across(switch, section)
    return path
