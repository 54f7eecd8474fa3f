"""What a plan starts from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from plant_models.clearing import clearing
from plant_models.grid import Flags, Grid


@dataclass(frozen=True, eq=False)
class Situation:
    closed: Flags  # for each switch
    operable: Flags  # for each switch: the plan may move it
    supplying: Flags  # for each source
    faulted: Flags  # for each section: to be isolated, by opening every switch round it
    barred: Flags  # for each section: not to be energised, though it need not be isolated
    wanted: Flags  # for each section: its load counts as restored
    closed_before: Flags  # the positions before the fault; a limit that was broken then may not get worse

    @classmethod
    def normal(cls, grid: Grid) -> Self:
        nothing = grid.flags([])
        return cls(grid.normal, grid.remote, grid.all_sources, nothing, nothing, grid.normally_live, grid.normal)

    def after_faults(self, grid: Grid, names: Iterable[str]) -> Self:
        """The state once protection has locked out. A name is a line, transformer or bus, or a source that is lost."""
        supplying, faulted = self.supplying.copy(), self.faulted.copy()
        for name in names:
            if name in grid.source_index:
                supplying[grid.source_index[name]] = False
            else:
                faulted[grid.section_of(name)] = True
        cleared = clearing(grid, self.closed, supplying, faulted)
        return replace(
            self, closed=self.closed & ~cleared.breakers, supplying=supplying & ~cleared.sources, faulted=faulted
        )


def switched(closed: Flags, switches: int | list[int] | Flags, close: bool) -> Flags:
    """A copy of the positions, with some switches moved."""
    after = np.array(closed)
    after[switches] = close
    return after
