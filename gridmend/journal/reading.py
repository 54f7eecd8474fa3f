"""Reading a journal, which a controller may be writing meanwhile."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from gridmend.journal.event import Event, iso_time
from gridmend.journal.schema import COLUMNS, JournalError, open_for_reading


def read_events(
    folder: str | Path,
    *,
    incident: int | None = None,
    device: str | None = None,
    event: str | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
) -> Iterator[Event]:
    """The events in a state folder that pass every filter given, oldest first.

    `since` is included and `until` is not. A time with no zone is UTC.
    """
    filters = {
        "incident = ?": incident,
        "device = ?": device,
        "event = ?": event,
        "time >= ?": iso_time(since) if since else None,
        "time < ?": iso_time(until) if until else None,
    }
    with reading(folder) as connection:
        yield from select_events(connection, {test: value for test, value in filters.items() if value is not None})


@contextmanager
def reading(folder: str | Path) -> Iterator[sqlite3.Connection]:
    """Everything read inside the block is from one moment."""
    with closing(open_for_reading(Path(folder))) as connection:
        try:
            connection.execute("BEGIN")
            yield connection
        except (sqlite3.Error, ValueError, KeyError) as error:
            raise JournalError(f"{folder}: the journal is damaged: {error}") from error


def select_events(connection: sqlite3.Connection, filters: dict[str, int | str]) -> Iterator[Event]:
    """`filters` maps SQL conditions to the value of their one parameter."""
    query = f"SELECT seq, {COLUMNS} FROM events WHERE {' AND '.join(filters) or 'true'} ORDER BY seq"
    return map(_event, connection.execute(query, [*filters.values()]))


def select_state(connection: sqlite3.Connection) -> dict[str, Any]:
    return {key: json.loads(value) for key, value in connection.execute("SELECT key, value FROM state ORDER BY rowid")}


def _event(row: tuple[Any, ...]) -> Event:
    seq, time, name, level, incident, device, action, details = row
    return Event(seq, datetime.fromisoformat(time), name, level, incident, device, action, json.loads(details))
