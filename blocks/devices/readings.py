"""One device's status points, each with its quality and the time at which it took its value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from plant_models.signals import Quality, Reading, Signal, Value

BRIEF_GAP_S = 15.0  # a change that is found after a shorter loss of data counts as seen
_DISTINCT_STAMPS_S = 0.5


class _Point(NamedTuple):
    reading: Reading
    last_value: Value | None = None  # the last that could be trusted
    changed_at: float | None = None  # when it took that value, if it had been another before
    lost_at: float | None = None  # when its latest loss of data began, if it had that value by the end
    is_seen: bool = False


@dataclass(frozen=True)
class Readings:
    """Times are on the monotonic clock."""

    points: Mapping[Signal, _Point] = field(default_factory=dict)
    report_delay_s: float = 0.0  # of its slowest point

    def with_reading(self, reading: Reading, now: float | None) -> "Readings":
        """`now` is None for what a link already knew when we began to listen."""
        before, value = self.points.get(reading.signal), reading.trusted_value
        if before is None or before.last_value is None or now is None:
            point = _Point(reading, value)
        elif value is None:
            was_trusted = before.reading.trusted_value is not None
            point = before._replace(reading=reading, lost_at=now if was_trusted else before.lost_at)
        elif value == before.last_value:
            point = before._replace(reading=reading)
        elif before.reading.trusted_value is not None or now - (before.lost_at or 0.0) <= BRIEF_GAP_S:
            point = _Point(reading, value, now, is_seen=True)
        else:  # a flag may have set as soon as the data was lost, or have cleared just now
            point = _Point(reading, value, before.lost_at if value is True else now, before.lost_at)
        return Readings({**self.points, reading.signal: point}, max(self.report_delay_s, reading.report_delay_s))

    def get(self, signal: Signal) -> Reading | None:
        """None if the point is not fitted."""
        return point.reading if (point := self.points.get(signal)) else None

    def has_quality(self, signal: Signal, quality: Quality) -> bool:
        return signal in self.points and self.points[signal].reading.quality is quality

    def was_seen_to_change(self, signal: Signal) -> bool:
        return signal in self.points and self.points[signal].is_seen

    def changed_at(self, signal: Signal) -> float | None:
        """When the point took its value: as we saw it, or else by a time stamp that can be believed."""
        if (point := self.points.get(signal)) is None:
            return None
        stamp = point.reading.time
        was_unwatched = point.changed_at is None or (point.lost_at is not None and (stamp or 0.0) > point.lost_at)
        return stamp if was_unwatched and self._dates_a_change(stamp) else point.changed_at

    def _dates_a_change(self, stamp: float | None) -> bool:
        """Many gateways stamp all of a device's points with the time of their last poll, or of their own start."""
        others = (point.reading.time for point in self.points.values())
        return stamp is not None and any(other is not None and other < stamp - _DISTINCT_STAMPS_S for other in others)
