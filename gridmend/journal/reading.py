"""Reading a journal, which a controller may be writing meanwhile."""

import heapq
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from gridmend.journal.event import Event, event_from, iso_time, row_of
from gridmend.journal.opening import has_journal, open_for_reading, open_in_memory
from gridmend.journal.schema import COLUMNS, FILE_NAME, INSERT_EVENT, JournalError
from gridmend.journal.snapshots import StoredNetwork
from plant_models.errors import InputError

LEVELS = ("info", "warning", "error", "critical")


class Filters(TypedDict, total=False):
    """The filters of `read_events`. Each applies unless it is None."""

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


class OpenJournal:
    """The reading side of a journal that this process has open. `Journal` adds the writing side."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._networks: dict[str, StoredNetwork] = {}  # by key; a journal in memory keeps its networks only here

    def events(self, **filters: Unpack[Filters]) -> Iterator[Event]:
        """The events that pass the filters of `read_events`."""
        return read_events(self, **filters)


Source: TypeAlias = str | Path | OpenJournal


def read_events(folder: Source, **filters: Unpack[Filters]) -> Iterator[Event]:
    """Read the events that pass every filter, oldest first.

    Parameters
    ----------
    folder
        A state folder, which a controller may be writing meanwhile, or an open `Journal`.
    **filters
        `incident`, `device`, `event`, `level`, `since`, `until`, `before`, `after`, `newest_first` and `limit`.

    Returns
    -------
    iterator of Event

    Raises
    ------
    JournalError
        If there is no journal, or it is damaged.

    Examples
    --------
    >>> import gridmend, datetime
    >>> journal = gridmend.Journal()
    >>> journal.append(gridmend.Event(0, datetime.datetime(2026, 3, 1), "lockout", incident=1, device="CB1"))
    >>> [event.device for event in gridmend.read_events(journal, event="lockout")]
    ['CB1']
    """
    conditions = sql_conditions(filters)
    with reading(folder) as connection:
        yield from select_events(connection, conditions, filters.get("newest_first", False), filters.get("limit"))


def has_events(folder: Path) -> bool:
    """Whether a controller or any peer device has written an event in the folder."""
    is_journal = has_journal(folder) or bool(_device_folders(folder))
    return is_journal and bool(list(read_events(folder, limit=1)))


def sql_conditions(filters: Filters) -> dict[str, int | str]:
    """The filters as `select_events` takes them."""
    if unknown := filters.keys() - Filters.__annotations__:
        raise TypeError(f"there is no filter called {min(unknown)!r}")
    try:
        since, until = (iso_time(time) if time else None for time in (filters.get("since"), filters.get("until")))
    except OverflowError as error:
        raise InputError("that time is out of range") from error
    level = filters.get("level")
    conditions = {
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
        conditions[f"level != 'info' AND level IN (?, {worse or 'NULL'})"] = level  # `!=` lets SQLite use its index
    return {test: value for test, value in conditions.items() if value is not None}


@contextmanager
def reading(source: Source, merge: bool = True) -> Iterator[sqlite3.Connection]:
    """A connection to the journal. For a folder, all reads in the block are in one transaction.

    The journals of `device-N` folders are merged in; without `merge`, only if the folder has none of its own.
    """
    if isinstance(source, OpenJournal):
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
    """Several journals as one in memory, renumbered in order of time. Each event names its folder as `journal`."""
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
