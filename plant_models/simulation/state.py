"""What is true in the plant, whatever its devices say."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np

from plant_models.grid import Flags, Grid, Powers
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
    detect_s: float = 3.0  # from a link falling silent to its points turning bad


class SwitchBehaviour(StrEnum):
    HEALTHY = "healthy"
    REFUSES = "refuses"
    IGNORES = "ignores"  # accepts a command and never moves
    STICKS = "sticks"  # stops half way, with its contacts either open or closed
    LATE = "late"
    FAILS_TO_TRIP = "fails-to-trip"  # a breaker that obeys commands but not its relay


class IndicatorBehaviour(StrEnum):
    HEALTHY = "healthy"
    MISSING = "missing"
    LATE = "late"
    STUCK_ON = "stuck-on"
    STUCK_OFF = "stuck-off"


class LinkState(StrEnum):
    UP = "up"
    DOWN = "down"
    SILENT = "silent"  # down, and not yet known to be


class TrueState:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.closed = grid.normal.copy()
        self.real = np.zeros_like(self.closed)  # hardware, which the simulation follows and never moves
        self.moving = np.zeros_like(self.closed)
        self.jammed = np.zeros_like(self.closed)
        self.under_way: dict[int, bool] = {}  # accepted commands that have yet to move the contacts; True closes
        self.fails_to_trip = np.zeros_like(self.closed)
        self.local = np.zeros_like(self.closed)
        self.hot_line_tag = np.zeros_like(self.closed)
        self.openings = np.zeros(len(self.closed), dtype=np.int64)
        self.fault_passed = np.zeros_like(self.closed)  # what a healthy indicator would show
        self.indicators: dict[int, IndicatorBehaviour] = {}
        self.reclose = np.full(len(self.closed), RecloseState.READY.value)
        self.supplying = grid.all_sources.copy()
        self.load_shedding = np.zeros_like(self.supplying)
        self.load_scale = np.ones(len(grid.bus_index))
        self.stale: set[str] = set()
        self.link = LinkState.UP
        self.lost_sources: set[str] = set()
        self.permanent_faults: set[str] = set()
        self.passing_faults: set[str] = set()

    def move(self, switch: int, close: bool) -> None:
        self.openings[switch] += self.closed[switch] and not close
        self.closed[switch] = close

    def draw_kva(self) -> Powers:
        return np.asarray(self.grid.bus_load_kva * self.load_scale - self.grid.bus_generation_kva, np.complex128)

    def live(self) -> Flags:
        return self.grid.live(self.closed, self.supplying)

    def faulted(self) -> Flags:
        return self.grid.flags(map(self.grid.section_of, self.permanent_faults | self.passing_faults))
