"""Writing and reading events."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from gridmend.journal.event import Event, iso_time
from gridmend.journal.schema import JournalError, open_for_reading, open_for_writing

_COLUMNS = "time, event, level, incident, device, action, details"


class Journal:
    """The writing side. With no folder it lives in memory, for simulations."""

    def __init__(self, folder: str | Path | None = None) -> None:
        self._connection = open_for_writing(None if folder is None else Path(folder))
        self._followers: list[Callable[[Event], object]] = []

    def follow(self, follower: Callable[[Event], object]) -> None:
        """Call `follower` with each event from now on, once it is written."""
        self._followers.append(follower)

    def append(self, event: Event, durable: bool = False) -> None:
        """Write an event, which survives a crash of the program; a durable one survives a loss of power too.

        Raises OSError if it cannot be written.
        """
        details = json.dumps(event.details, default=str)
        row = (iso_time(event.time), event.event, event.level, event.incident, event.device, event.action, details)
        try:
            self._connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            cursor = self._connection.execute(f"INSERT INTO events ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        except sqlite3.Error as error:
            raise OSError(str(error)) from error
        written = replace(event, seq=cursor.lastrowid or 0, details=json.loads(details))
        for follower in self._followers:
            follower(written)

    def events(self) -> Iterator[Event]:
        return _select(self._connection)

    def last_incident(self) -> int:
        return self._connection.execute("SELECT coalesce(max(incident), 0) FROM events").fetchone()[0]

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def read_events(folder: str | Path) -> Iterator[Event]:
    """The events in a state folder, oldest first. A controller may be writing to it meanwhile."""
    with closing(open_for_reading(Path(folder))) as connection:
        try:
            yield from _select(connection)
        except (sqlite3.Error, ValueError) as error:
            raise JournalError(f"{folder}: the journal is damaged: {error}") from error


def _select(connection: sqlite3.Connection) -> Iterator[Event]:
    return map(_event, connection.execute(f"SELECT seq, {_COLUMNS} FROM events ORDER BY seq"))


def _event(row: tuple[Any, ...]) -> Event:
    seq, time, name, level, incident, device, action, details = row
    return Event(seq, datetime.fromisoformat(time), name, level, incident, device, action, json.loads(details))
