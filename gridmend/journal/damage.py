"""Detects damage to a journal, without changing its files."""

import gzip
import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gridmend.journal import counter_file
from gridmend.journal.checksum import Counters
from gridmend.journal.schema import (
    COLUMNS,
    FILE_NAME,
    JournalError,
    format_version,
    read_counters,
    read_digest,
    require_our_format,
)

DAMAGE_KEY = "damage"
"""The state key whose value says that this journal replaced a damaged one. It stays until the caller deletes it."""

_LOCK_WAIT_S = 5
_MAX_FULL_CHECK_BYTES = 128 * 2**20  # to compare every index with its table takes ten times as long as the rest
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_TOOBIG)


class Damage(Exception):
    """The journal is damaged. The message is a clause that says how."""


@contextmanager
def errors_as_damage() -> Iterator[None]:
    """Turn SQLite's corruption errors into `Damage`. Lock, permission and I/O errors pass unchanged."""
    try:
        yield
    except UnicodeDecodeError as error:  # SQLite's message quotes the damaged schema
        raise Damage("its list of tables cannot be read") from error
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)  # there is none for text that is not UTF-8
        if code & 0xFF in _DAMAGE_CODES:
            raise Damage(f"{error!s:.100}") from error
        raise


def connect_unchanged(path: Path) -> sqlite3.Connection:
    """A read-only connection, which neither checkpoints nor removes the write-ahead log."""
    if not path.exists():
        raise Damage(f"{path.name} is missing")
    if not path.stat().st_size:  # even a reader would remove the log of an empty file
        raise Damage(f"{path.name} is empty")
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None, timeout=_LOCK_WAIT_S)


def check_folder(folder: Path) -> None:
    """Check every page and the stored state. Raises `Damage`, or `JournalError` for a foreign or newer file."""
    path, expected = folder / FILE_NAME, counter_file.read_counter_file(folder)
    with errors_as_damage(), closing(connect_unchanged(path)) as connection:
        connection.execute("BEGIN")
        check_format(connection, path)
        _check_pages(connection, path)
        check_state(connection, expected)
        if expected is None and read_counters(connection).synced_writes:
            raise Damage(
                f"{counter_file.FILE_NAME} is missing or unreadable, so its last changes cannot be vouched for"
            )


def check_format(connection: sqlite3.Connection, path: Path) -> None:
    try:
        require_our_format(connection, path)
    except JournalError:
        if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            raise Damage(f"{path.name} has no tables") from None
        raise


def check_state(connection: sqlite3.Connection, expected: Counters | None) -> None:
    """Check the counters and the checksum. Read `expected` before the transaction, as a writer may be running."""
    counters = read_counters(connection)
    if expected is not None and counters.synced_writes < expected.synced_writes:
        raise Damage(
            f"it lacks the last {expected.synced_writes - counters.synced_writes} of the writes that were on the disk"
        )
    if format_version(connection) >= 3:
        (checksum,) = connection.execute("SELECT checksum FROM counters").fetchone()
        rows_are_text = "SELECT count(*) = total(typeof(key) = 'text' AND typeof(value) = 'text') FROM state"
        is_sound = connection.execute(rows_are_text).fetchone()[0]
        if not is_sound or checksum != read_digest(connection).checksum(counters):
            raise Damage("its stored state does not match its checksum")
    elif not all(is_state(*row) for row in connection.execute("SELECT key, value FROM state")):
        raise Damage("part of its stored state cannot be read")


def is_state(key: object, value: object) -> bool:
    try:
        return isinstance(key, str) and isinstance(value, str) and json.loads(value) is not None
    except ValueError:
        return False


def is_network(key: object, file: object) -> bool:
    try:
        return isinstance(key, str) and isinstance(file, bytes) and bool(gzip.decompress(file))
    except (OSError, EOFError, zlib.error):
        return False


def _check_pages(connection: sqlite3.Connection, path: Path) -> None:
    is_large = path.stat().st_size > _MAX_FULL_CHECK_BYTES
    for check in ("quick_check(1)", "integrity_check(state)") if is_large else ("integrity_check(1)",):
        if connection.execute(f"PRAGMA {check}").fetchone()[0] != "ok":
            raise Damage(f"a page of {path.name} is damaged")
    # The last page of a long value has no structure for SQLite to check. Naming the columns checks that they are there.
    queries = [f"SELECT seq, {COLUMNS} FROM events WHERE {_is_cut_short('details')}"]
    if format_version(connection) >= 2:
        queries.append(f"SELECT seq, {COLUMNS}, network FROM scenes WHERE {_is_cut_short('facts')}")
        if not all(is_network(*row) for row in connection.execute("SELECT key, file FROM networks")):
            raise Damage("its copy of a network cannot be read")
    if any(connection.execute(query).fetchone() for query in queries):
        raise Damage("an event cannot be read")


def _is_cut_short(column: str) -> str:
    return f"substr(CAST({column} AS BLOB), -1) = x'00'"
