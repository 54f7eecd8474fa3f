"""The state of a network at one moment, as the diagram shows it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from plant_models.grid import Flags, Floats, Grid

SWITCH_FLAGS = ("moving", "stale", "tagged", "local", "failed", "locked_out", "fault_passed")


@dataclass(frozen=True, eq=False)
class Condition:
    """Arrays numbered as in the grid. Start from `normal`, and change it with `dataclasses.replace`."""

    # By switch. For one that is moving or stale, `closed` is its last known position.
    closed: Flags
    moving: Flags
    stale: Flags
    tagged: Flags
    local: Flags
    failed: Flags
    locked_out: Flags
    fault_passed: Flags
    # By source
    supplying: Flags
    # By section
    faulted: Flags
    under_work: Flags
    # By branch; NaN where it is unknown
    loading_percent: Floats

    @classmethod
    def normal(cls, grid: Grid) -> Self:
        """Every switch in its normal position, every source supplying, and no loading known."""
        return cls(
            closed=grid.normal.copy(),
            **{flag: np.zeros_like(grid.normal) for flag in SWITCH_FLAGS},
            supplying=grid.all_sources.copy(),
            faulted=grid.flags(()),
            under_work=grid.flags(()),
            loading_percent=np.full(len(grid.branch_index), np.nan),
        )
