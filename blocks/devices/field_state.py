"""The network as its devices report it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from blocks.devices.link import Cycle
from plant_models.grid import Flags, Floats, Grid
from plant_models.signals import Signal

INDICATORS = (Signal.FAULT_PASSED, Signal.FAULT_FORWARD, Signal.FAULT_REVERSE)
EITHER_WAY, FORWARD, REVERSE = range(len(INDICATORS))


@dataclass(frozen=True, eq=False)
class FieldState:
    """Times are on the monotonic clock, and NaN where they are not known."""

    grid: Grid

    # By switch
    closed: Flags  # the last end position that was seen
    certain: Flags  # it reports an end position now
    assumed: Flags  # it has no telemetry, and is taken to be in its normal position
    moved_at: Floats  # when it took that position
    moved_stamp: Floats  # the same by the device's own time stamp
    moved_unseen: Flags  # it did so while we had no data from it
    remote: Flags  # it reports that it is not in local control
    local: Flags
    hot_line: Flags  # as last reported
    tripped: Flags  # and may yet reclose, or has reclosed and has yet to hold
    locked_out: Flags
    protection_at: Floats  # when its fault protection last operated

    # By switch, with a column for each of INDICATORS. One that is stale, overridden or not fitted is neither.
    is_set: Flags
    is_clear: Flags
    indicated_at: Floats  # when it set or cleared
    indicated_stamp: Floats

    # By switch, with a column for its bus side and one for its far side
    reads_live: Flags
    reads_dead: Flags

    # By source
    supplying: Flags
    shedding: Flags  # as last reported
    source_reads_live: Flags
    source_reads_dead: Flags

    # By switch and then by source
    power_kw: Floats
    current_a: Floats
    carries_current: Flags
    report_delay_s: Floats

    cycles: dict[int, Cycle] = field(default_factory=dict)
    openings: dict[int, int | None] = field(default_factory=dict)
    unplanned_changes: int = 0  # counts the changes that can spoil a plan, other than our own commands
    data_losses: int = 0  # counts the times that a position has gone stale

    @classmethod
    def before_any_reading(cls, grid: Grid) -> Self:
        switches, sources = len(grid.normal), len(grid.all_sources)
        shapes: dict[Any, tuple[str, str]] = {  # the flags, and the numbers
            switches: (
                "certain assumed moved_unseen remote local hot_line tripped locked_out",
                "moved_at moved_stamp protection_at",
            ),
            (switches, len(INDICATORS)): ("is_set is_clear", "indicated_at indicated_stamp"),
            (switches, 2): ("reads_live reads_dead", ""),
            (sources,): ("shedding source_reads_live source_reads_dead", ""),
            (switches + sources,): ("carries_current", "power_kw current_a"),
        }
        arrays: dict[str, Any] = {"closed": grid.normal.copy(), "supplying": grid.all_sources.copy()}
        for shape, (flags, numbers) in shapes.items():
            arrays |= {name: np.zeros(shape, dtype=np.bool_) for name in flags.split()}
            arrays |= {name: np.full(shape, np.nan) for name in numbers.split()}
        return cls(grid, report_delay_s=np.zeros(switches + sources), **arrays)

    def writable_copy(self) -> Self:
        """For the concentrator to write readings to. Its cached properties must not be used."""
        return replace(self, cycles={}, openings={}, **{name: getattr(self, name).copy() for name in _ARRAYS})

    def snapshot(self, unplanned_changes: int = 0, data_losses: int = 0) -> Self:
        """A copy that cannot be written to. Only such a copy leaves the concentrator."""
        arrays: dict[str, Any] = {name: _read_only(getattr(self, name).copy()) for name in _ARRAYS}
        cycles, openings = dict(self.cycles), dict(self.openings)
        return type(self)(
            self.grid,
            cycles=cycles,
            openings=openings,
            unplanned_changes=unplanned_changes,
            data_losses=data_losses,
            **arrays,
        )

    @cached_property
    def live(self) -> Flags:
        """The sections that are live by the last positions that were seen."""
        return _read_only(self.grid.live(self.closed, self.supplying))

    @cached_property
    def steadily_live(self) -> Flags:
        """The live sections, except those fed through a breaker whose reclose has yet to hold."""
        return _read_only(self.grid.live(self.closed & ~self.tripped, self.supplying))

    @cached_property
    def surely_live(self) -> Flags:
        """The steadily live sections, except those fed through a switch that has gone stale."""
        return _read_only(self.grid.live(self.closed & self.certain & ~self.tripped, self.supplying))

    @property
    def fault_passed(self) -> Flags:
        return np.logical_or.reduce(self.is_set, axis=1)

    @property
    def reclosing(self) -> Flags:
        """A tripped breaker that is stale or overdue cannot be waited for. It counts as possibly closed instead."""
        reclosing = self.tripped & self.certain
        for breaker in reclosing.nonzero()[0].tolist():
            reclosing[breaker] = not self.cycles.get(breaker, Cycle()).is_overdue
        return reclosing

    @property
    def is_blind(self) -> bool:
        return bool(self.grid.remote.any() and not self.certain[self.grid.remote].any())

    def delay_around(self, sections: Flags) -> float:
        """The longest report delay among the switches and sources of these sections."""
        devices = np.concatenate((self.grid.beside(sections), sections[self.grid.source_section]))
        return float(self.report_delay_s[devices].max(initial=0.0))


_ARRAYS = [name for name, kind in FieldState.__annotations__.items() if kind in (Flags, Floats)]


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
