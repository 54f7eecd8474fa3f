"""Events and state changes that could not be written, kept in memory for the next attempt."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from gridmend.journal.event import Event, Row, row_of
from gridmend.journal.snapshots import Snapshot

MAX_WAITING_EVENTS = 10_000

Changes: TypeAlias = dict[str, str | None]
"""Changes of state. A value is JSON text, or None to forget the key."""


def changes_of(values: Mapping[str, Any]) -> Changes:
    return {key: None if value is None else json.dumps(value) for key, value in values.items()}


class Entry(NamedTuple):
    """`row` is a copy of the event, whose details may change before it can be written."""

    event: Event
    row: Row
    snapshot: Snapshot | None


@dataclass
class PendingWrites:
    """Beyond the limit, events are replaced by one `events_lost` with their count. State changes are all kept."""

    entries: list[Entry] = field(default_factory=list)
    changes: Changes = field(default_factory=dict)
    last_incident: int = 0
    lost: int = 0

    def __bool__(self) -> bool:
        return bool(self.entries or self.changes)

    def keep(self, entries: list[Entry], changes: Changes) -> None:
        self.changes.update(changes)
        for entry in entries:
            self._keep(entry)

    def _keep(self, entry: Entry) -> None:
        self.last_incident = max(self.last_incident, entry.event.incident or 0)
        if len(self.entries) < MAX_WAITING_EVENTS:
            self.entries.append(entry)
            return
        gap = self.entries.pop().event if self.lost else Event(0, entry.event.time, "events_lost", "error")
        self.lost += 1
        self.entries.append(Entry(gap, row_of(gap, {"count": self.lost}), entry.snapshot))
