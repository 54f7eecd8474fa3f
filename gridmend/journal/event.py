"""One entry of the journal."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, TypeAlias

Row: TypeAlias = tuple[str, str, str, int | None, str | None, str | None, str]
"""An event as a row of the `events` table, without its `seq`."""

_ENCODER = json.JSONEncoder(default=str)


@dataclass(frozen=True)
class Event:
    """One entry of the journal.

    Attributes
    ----------
    seq, time, event, level
        Its number in the journal, its time in UTC, its name (such as "lockout"), and "info", "warning" or "error".
    incident, device, action, details
        The incident, device and command that it concerns, or None; and its other fields by name.
    """

    seq: int
    time: datetime
    event: str
    level: str = "info"
    incident: int | None = None
    device: str | None = None
    action: str | None = None
    details: dict[str, Any] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        """The form of one JSON line: flat, and without the fields that do not apply."""
        head = {"seq": self.seq, "time": iso_time(self.time), "event": self.event, "level": self.level}
        optional = {"incident": self.incident, "device": self.device, "action": self.action}
        return head | {name: value for name, value in optional.items() if value is not None} | self.details


def row_of(event: Event, details: Mapping[str, Any]) -> Row:
    fields = _ENCODER.encode(details)
    return iso_time(event.time), event.event, event.level, event.incident, event.device, event.action, fields


def event_from(row: Sequence[Any]) -> Event:
    """The event in a row of the journal. Raises ValueError or TypeError if the row is damaged."""
    seq, time, name, level, incident, device, action, details = row
    if not isinstance(fields := json.loads(details), dict):
        raise ValueError(f"event {seq} has no fields")
    return Event(seq, datetime.fromisoformat(time), name, level, incident, device, action, fields)


def iso_time(time: datetime) -> str:
    """ISO 8601 in UTC and of fixed width, so that the text sorts as the time does."""
    return in_utc(time).isoformat(timespec="microseconds")


def in_utc(time: datetime) -> datetime:
    """Convert to UTC. A time with no zone is taken to be UTC already."""
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
