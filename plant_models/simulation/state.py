"""The true state of the simulated plant, which may differ from what its devices report."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

import numpy as np

from plant_models.grid import Flags, Grid, Powers
from plant_models.signals import Quality, RecloseState, Value
from plant_models.simulation.equipment import Equipment, Point


class Timer(Protocol):
    def cancel(self) -> object: ...


class Scheduler(Protocol):
    """An asyncio loop or one of the runtime's clocks, in real or virtual time."""

    def call_later(self, delay_s: float, callback: Callable[[], object], /) -> Timer: ...


def clock_of(scheduler: Scheduler) -> Callable[[], float]:
    """Its monotonic time, which a loop calls `time`."""
    now: Callable[[], float] = getattr(scheduler, "monotonic" if hasattr(scheduler, "monotonic") else "time")
    return now


@dataclass(frozen=True)
class PlantTimings:
    """How long things take in a simulated plant, in seconds.

    Attributes
    ----------
    travel_s, trip_s : float
        From a command to the end position, and from fault current to an open breaker.
    dead_time_s, reclaim_s : float
        From a trip to the reclose, and how long a reclose must hold to have succeeded.
    measure_s, detect_s : float
        From a change to new measurements, and from a link falling silent to its points turning bad.
    reconnect_s : float
        From the return of voltage to the return of generation.
    """

    travel_s: float = 0.2
    trip_s: float = 0.05
    dead_time_s: float = 0.5
    reclaim_s: float = 0.5
    measure_s: float = 0.25
    detect_s: float = 3.0
    reconnect_s: float = 300.0


class SwitchBehaviour(StrEnum):
    HEALTHY = "healthy"
    REFUSES = "refuses"
    IGNORES = "ignores"  # accepts a command and never moves
    STICKS = "sticks"  # stops half way, with its contacts either open or closed
    LATE = "late"
    FAILS_TO_TRIP = "fails-to-trip"  # a breaker that obeys commands but not its relay
    WELDED = "welded"  # reports that it has opened, with its contacts still closed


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
    def __init__(self, grid: Grid, equipment: Equipment, now: Callable[[], float]) -> None:
        self.grid, self.equipment, self.now = grid, equipment, now
        self.closed = grid.normal.copy()
        self.real = np.zeros_like(self.closed)  # hardware, which the simulation follows and never moves
        self.moving = np.zeros_like(self.closed)
        self.jammed = np.zeros_like(self.closed)
        self.seems_open = np.zeros_like(self.closed)  # welded, with its mechanism in the open position
        self.under_way: dict[int, bool] = {}  # accepted commands that have yet to move the contacts; True closes
        self.fails_to_trip = np.zeros_like(self.closed)
        self.local = np.zeros_like(self.closed)
        self.hot_line_tag = np.zeros_like(self.closed)
        self.openings = np.zeros(len(self.closed), dtype=np.int64)
        self.fault_forward = np.zeros_like(self.closed)  # what a healthy indicator holds
        self.fault_reverse = np.zeros_like(self.closed)
        self.indicator_set_s = np.zeros(len(self.closed))
        self.back_fed = np.zeros_like(self.closed)  # a generator set it
        self.indicators: dict[int, IndicatorBehaviour] = {}
        self.reclose = np.full(len(self.closed), RecloseState.READY.value)  # ready, in progress or locked out
        self.reclose_shown = self.reclose.copy()  # in the recloser's own style
        self.cycle_began_s: dict[int, float] = {}  # the first trip of each breaker's latest reclose cycle
        self.trip_signal = np.zeros_like(self.closed)
        self.supplying = grid.all_sources.copy()
        self.load_shedding = np.zeros_like(self.supplying)
        self.load_scale = np.ones(len(grid.bus_index))
        self.generating = np.ones(len(grid.bus_index), dtype=np.bool_)
        self.stale: set[str] = set()
        self.frozen: set[str] = set()  # devices behind a stopped PLC
        self.ever_frozen: set[str] = set()
        self.forced: dict[Point, tuple[Value | None, Quality]] = {}  # what a point shows, whatever is true
        self.extra_delay_s: dict[str, float] = {}
        self.link = LinkState.UP
        self.lost_sources: set[str] = set()
        self.permanent_faults: set[str] = set()
        self.passing_faults: set[str] = set()
        self._live = b"", grid.normally_live

    @property
    def fault_passed(self) -> Flags:
        return self.fault_forward | self.fault_reverse

    def report_delay_s(self, point: Point) -> float:
        return self.equipment.report_delays_s.get(point, 0.0) + self.extra_delay_s.get(point[0], 0.0)

    def move(self, switch: int, close: bool) -> None:
        self.openings[switch] += self.closed[switch] and not close
        self.closed[switch] = close
        self.trip_signal[switch] &= not close

    def draw_kva(self) -> Powers:
        grid = self.grid
        return np.asarray(grid.bus_load_kva * self.load_scale - grid.bus_generation_kva * self.generating, complex)

    def live(self) -> Flags:
        key = self.closed.tobytes() + self.supplying.tobytes()
        if key != self._live[0]:
            self._live = key, self.grid.live(self.closed, self.supplying)
        return self._live[1].copy()

    def faulted(self) -> Flags:
        return self.grid.flags(map(self.grid.section_of, self.permanent_faults | self.passing_faults))


class Simulation(NamedTuple):
    """What each part of the simulated plant works with."""

    state: TrueState
    scheduler: Scheduler
    timings: PlantTimings
    changed: Callable[[], None]  # to be called after a change to the state
