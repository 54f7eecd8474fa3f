"""What is true in the plant, whatever its devices say."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from plant_models.grid import Flags, Grid
from plant_models.signals import RecloseState


class Timer(Protocol):
    def cancel(self) -> None: ...


class Scheduler(Protocol):
    """An asyncio loop will do, in real or virtual time."""

    def call_later(self, delay_s: float, callback: Callable[[], object], /) -> Timer: ...


@dataclass(frozen=True)
class PlantTimings:
    travel_s: float = 0.2  # from a command to the end position
    trip_s: float = 0.05  # from fault current to an open breaker
    dead_time_s: float = 0.5  # from a trip to the reclose
    reclaim_s: float = 0.5  # a reclose that holds this long has succeeded
    measure_s: float = 0.25  # from a change to new measurements


class TrueState:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.closed = grid.normal.copy()
        self.moving = np.zeros_like(self.closed)
        self.fault_passed = np.zeros_like(self.closed)
        self.reclose = np.full(len(self.closed), RecloseState.READY.value)
        self.supplying = grid.all_sources.copy()
        self.lost_sources: set[str] = set()
        self.permanent_faults: set[str] = set()
        self.passing_faults: set[str] = set()

    def live(self) -> Flags:
        return self.grid.live(self.closed, self.supplying)

    def faulted(self) -> Flags:
        return self.grid.flags(map(self.grid.section_of, self.permanent_faults | self.passing_faults))
