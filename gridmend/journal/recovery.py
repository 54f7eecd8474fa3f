"""Copies what can still be read from a damaged journal into a new one."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from gridmend.journal.checksum import Counters
from gridmend.journal.counter_file import read_counter_file
from gridmend.journal.damage import DAMAGE_KEY, Damage, connect_unchanged, errors_as_damage, is_network, is_state
from gridmend.journal.event import event_from
from gridmend.journal.schema import COLUMNS, FILE_NAME, format_version, read_digest, write_counters

_LAST_ROWID = 2**63 - 1
_MISSES_PER_STRIDE = 128  # more rows than a page holds


def copy_readable(folder: Path, new: sqlite3.Connection, message: str) -> None:
    """Fill the empty journal `new` from the one in `folder`, and store `message` under the key `damage`."""
    numbers = [(read_counter_file(folder) or Counters()).last_incident]
    with new:
        new.execute("BEGIN")
        with suppress(Damage), errors_as_damage(), closing(connect_unchanged(folder / FILE_NAME)) as old:
            old.execute("PRAGMA writable_schema = ON")  # or SQLite reads nothing of a file that is cut short
            format_version(old)  # fails at once if it is no database at all
            _copy(old, new, "state", "key, value", is_state)
            _copy(old, new, "events", f"seq, {COLUMNS}", _is_event)
            _copy(old, new, "scenes", f"seq, {COLUMNS}, network, facts", _is_snapshot)
            _copy(old, new, "networks", "key, file", is_network)
            numbers += [number for (number,) in _readable_rows(old, "counters", "last_incident")]
        numbers += new.execute("SELECT max(incident) FROM events").fetchone()
        numbers += new.execute("SELECT max(0 + substr(key, 10)) FROM state WHERE key GLOB 'incident *'").fetchone()
        # A snapshot may outlive its event, and a new event must not take its number.
        new.execute("DELETE FROM sqlite_sequence")
        last_seq = "SELECT coalesce(max(seq), 0) FROM (SELECT seq FROM events UNION ALL SELECT seq FROM scenes)"
        new.execute(f"INSERT INTO sqlite_sequence VALUES ('events', ({last_seq}))")
        new.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (DAMAGE_KEY, json.dumps(message)))
        write_counters(new, Counters(0, max(each for each in numbers if isinstance(each, int))), read_digest(new))


def _copy(
    old: sqlite3.Connection, new: sqlite3.Connection, table: str, columns: str, is_sound: Callable[..., bool]
) -> None:
    places = ", ".join("?" for _ in columns.split(","))
    rows = (row for row in _readable_rows(old, table, columns) if is_sound(*row))
    new.executemany(f"INSERT OR IGNORE INTO {table} ({columns}) VALUES ({places})", rows)


def _readable_rows(old: sqlite3.Connection, table: str, columns: str) -> Iterator[list[Any]]:
    """The rows that can be read. A scan fails at a bad page, so it is restarted at later rows until it is past."""
    query = f"SELECT rowid, {columns} FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT ?"
    start, misses = 0, 0
    while start <= _LAST_ROWID:
        began = start
        try:
            with errors_as_damage():
                for rowid, *row in old.execute(query, (start, 1 if misses else -1)):
                    start = max(start, rowid) + 1
                    yield row
        except Damage:
            # Python reads one row ahead, so the row at which a scan fails may itself be sound.
            start += 2 ** (misses // _MISSES_PER_STRIDE) if misses else 0
            misses += 1
        else:
            if not misses or start == began:
                return
            misses = 0


def _is_event(*row: Any) -> bool:
    try:
        event = event_from(row)
    except (ValueError, TypeError):
        return False
    names = (event.event, event.level, event.device or "", event.action or "")
    return all(isinstance(name, str) for name in names) and isinstance(event.incident, int | None)


def _is_snapshot(*row: Any) -> bool:
    return _is_event(*row[:-2]) and is_state(*row[-2:])
