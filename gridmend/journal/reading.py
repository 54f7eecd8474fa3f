"""Reading a journal, which a controller may be writing meanwhile."""

import heapq
import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

from gridmend.journal.event import Event, event_from, iso_time, row_of
from gridmend.journal.opening import has_journal, open_for_reading, open_in_memory
from gridmend.journal.schema import COLUMNS, FILE_NAME, INSERT_EVENT, JournalError
from plant_models.errors import InputError

if TYPE_CHECKING:
    from gridmend.journal.store import Journal

Source: TypeAlias = "str | Path | Journal"
LEVELS = ("info", "warning", "error", "critical")


class Filters(TypedDict, total=False):
    """Each applies unless it is None. A time with no zone is UTC."""

    incident: int | None
    device: str | None
    event: str | None
    level: str | None  # this level or a worse one
    since: datetime | None  # included
    until: datetime | None  # not included
    before: int | None  # a `seq`, not included
    after: int | None  # likewise
    newest_first: bool
    limit: int | None


def read_events(folder: Source, **filters: Unpack[Filters]) -> Iterator[Event]:
    """The events in a state folder or an open journal that pass every filter, oldest first unless told otherwise."""
    tests = sql_tests(filters)
    with reading(folder) as connection:
        yield from select_events(connection, tests, filters.get("newest_first", False), filters.get("limit"))


def has_events(folder: Path) -> bool:
    """Whether a controller or any peer has written there."""
    is_journal = has_journal(folder) or bool(_device_folders(folder))
    return is_journal and bool(list(read_events(folder, limit=1)))


def sql_tests(filters: Filters) -> dict[str, int | str]:
    """The filters as `select_events` takes them."""
    if unknown := filters.keys() - Filters.__annotations__:
        raise TypeError(f"there is no filter called {min(unknown)!r}")
    try:
        since, until = (iso_time(time) if time else None for time in (filters.get("since"), filters.get("until")))
    except OverflowError as error:
        raise InputError("that time is out of range") from error
    level = filters.get("level")
    tests = {
        "incident = ?": filters.get("incident"),
        "device = ?": filters.get("device"),
        "event = ?": filters.get("event"),
        "time >= ?": since,
        "time < ?": until,
        "seq < ?": filters.get("before"),
        "seq > ?": filters.get("after"),
    }
    if level not in (None, *LEVELS):
        raise JournalError(f"the level must be one of {', '.join(LEVELS)}, not {level!r}")
    if level in LEVELS[1:]:
        worse = ", ".join(map(repr, LEVELS[LEVELS.index(level) + 1 :]))
        tests[f"level != 'info' AND level IN (?, {worse or 'NULL'})"] = level  # the first test admits the index
    return {test: value for test, value in tests.items() if value is not None}


@contextmanager
def reading(source: Source, merge: bool = True) -> Iterator[sqlite3.Connection]:
    """Everything read inside the block is from one moment.

    The journals of `device-N` folders are merged in; without `merge`, only if the folder has none of its own.
    """
    if not isinstance(source, str | PathLike):
        yield source._connection
        return
    folder = Path(source)
    parts = _device_folders(folder)
    if parts and (folder / FILE_NAME).is_file():
        parts = [folder, *parts] if merge else []
    with closing(_merged(parts)) if parts else open_for_reading(folder) as connection:
        yield connection


def _device_folders(folder: Path) -> list[Path]:
    return [path.parent for path in sorted(folder.glob(f"device-*/{FILE_NAME}"))]


def _merged(folders: list[Path]) -> sqlite3.Connection:
    """A copy in memory, numbered afresh in order of time. Each event names its folder as `journal`."""
    events: list[list[Any]] = []
    state: list[tuple[str, str]] = []
    for folder in folders:
        with open_for_reading(folder) as part:
            events.append([row_of(each, each.details | {"journal": folder.name}) for each in select_events(part, {})])
            state += part.execute("SELECT key, value FROM state")
    merged = open_in_memory()
    rows = heapq.merge(*events, key=lambda row: row[0])  # keeps each journal's own order, even if its clock stepped
    merged.executemany(INSERT_EVENT, rows)
    merged.executemany("INSERT OR IGNORE INTO state VALUES (?, ?)", state)
    return merged


def select_events(
    connection: sqlite3.Connection,
    filters: Mapping[str, int | str],
    newest_first: bool = False,
    limit: int | None = None,
) -> Iterator[Event]:
    """`filters` maps SQL conditions to the value of their one parameter."""
    where, order = " AND ".join(filters) or "true", "DESC" if newest_first else "ASC"
    query = f"SELECT seq, {COLUMNS} FROM events WHERE {where} ORDER BY seq {order} LIMIT ?"
    return map(event_from, connection.execute(query, [*filters.values(), -1 if limit is None else max(limit, 0)]))


def select_state(connection: sqlite3.Connection) -> dict[str, Any]:
    return {key: json.loads(value) for key, value in connection.execute("SELECT key, value FROM state ORDER BY rowid")}
