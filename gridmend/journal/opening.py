"""Opens a state folder's journal. For a writer it is made if there never was one, and replaced if it is damaged.

Each file is finished under another name and then renamed, so the next start can carry on from a kill at any point.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from itertools import count
from pathlib import Path

from gridmend.journal import counter_file
from gridmend.journal.counter_file import read_counter_file, sync_folder, write_counter_file
from gridmend.journal.damage import Damage, check_folder, check_format, check_state, connect_unchanged, errors_as_damage
from gridmend.journal.recovery import copy_readable
from gridmend.journal.schema import (
    FILE_NAME,
    JournalError,
    bring_up_to_date,
    read_counters,
    read_digest,
    require_sqlite,
    write_counters,
)

_FILES = (*(FILE_NAME + ending for ending in ("", "-wal", "-shm", "-journal")), counter_file.FILE_NAME)
_LOCK_FILE = "controller.lock"
_FIRST_DRAFT = "journal.new"
_REPLACEMENT = "replacement.sqlite"


def open_in_memory() -> sqlite3.Connection:
    require_sqlite()
    connection = sqlite3.connect(":memory:", isolation_level=None)
    _empty_journal().backup(connection)
    return connection


@cache
def _empty_journal() -> sqlite3.Connection:
    """A template to copy, which is far quicker than making the tables. Campaigns open thousands of journals."""
    connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    bring_up_to_date(connection)
    return connection


@contextmanager
def open_for_writing(folder: Path) -> Iterator[sqlite3.Connection]:
    """Open the journal, and lock the folder against other writers until the block ends."""
    require_sqlite()
    path = folder / FILE_NAME
    with ExitStack() as opened:
        _mark_if_new(folder)
        opened.enter_context(closing(_lock_folder(folder)))
        with _plain_errors(path):
            _create_or_repair(folder)
            # The controller's loop waits on this connection, so a lock held by another program must fail quickly.
            connection = opened.enter_context(closing(sqlite3.connect(path, isolation_level=None, timeout=0.2)))
            connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
            connection.execute("DELETE FROM state WHERE false")  # a read-only file must fail now, not at a fault
            bring_up_to_date(connection)
            _start_counter_file(folder, connection)
        yield connection


@contextmanager
def open_for_reading(source: Path) -> Iterator[sqlite3.Connection]:
    """Open a folder's journal in one read transaction. Given a file instead, its stored state is not checked."""
    require_sqlite()
    is_file = source.is_file()
    path = source if is_file else source / FILE_NAME
    if not is_file and not has_journal(source):
        raise JournalError(f"{source}: this is not a state folder: there is no {FILE_NAME} in it")
    with ExitStack() as opened:
        with _plain_errors(path), errors_as_damage():
            expected = None if is_file else read_counter_file(source)
            connection = opened.enter_context(closing(connect_unchanged(path)))
            connection.execute("BEGIN")
            check_format(connection, path)
            if not is_file:
                check_state(connection, expected)
        try:
            yield connection
        except (sqlite3.Error, ValueError, KeyError, TypeError) as error:
            raise JournalError(f"{source}: the journal is damaged: {error}") from error


def has_journal(folder: Path) -> bool:
    """Whether any of the journal's files is in the folder."""
    return any((folder / name).is_file() for name in _FILES)


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except Damage as damage:
        raise JournalError(f"{path}: the journal is damaged: {damage}") from damage
    except (sqlite3.Error, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        raise JournalError(f"{path}: cannot be opened as a journal: {cause}") from error


def _lock_folder(folder: Path) -> sqlite3.Connection:
    """Lock the folder until the result is closed or the process ends.

    It is an SQLite lock on a separate empty file, so it works wherever the journal does and blocks no reader.
    """
    try:
        lock = sqlite3.connect(folder / _LOCK_FILE, isolation_level=None, timeout=0)
    except sqlite3.Error as error:
        raise JournalError(f"{folder}: cannot be used as a state folder: {error}") from error
    try:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise JournalError(f"{folder}: another controller is using this state folder") from error
        raise JournalError(f"{folder / _LOCK_FILE}: cannot be locked: {error}") from error
    return lock


def _mark_if_new(folder: Path) -> None:
    """Mark a new folder before it is locked. A lock file with no mark and no journal then means a lost journal."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / _LOCK_FILE).exists() and not has_journal(folder):
            (folder / _FIRST_DRAFT).touch()
            sync_folder(folder)
            with suppress(PermissionError):  # a parent may be entered and yet not read
                sync_folder(folder.absolute().parent)
    except OSError as error:
        raise JournalError(f"{folder}: cannot be used as a state folder: {error.strerror}") from error


def _create_or_repair(folder: Path) -> None:
    path, draft = folder / FILE_NAME, folder / _FIRST_DRAFT
    for replacement in folder.glob(f"damaged-*/{_REPLACEMENT}"):
        _swap_in(replacement, folder)
    if draft.exists() and not has_journal(folder):
        with _drafting(draft, path):
            return
    draft.unlink(missing_ok=True)
    try:
        if (folder / f"{FILE_NAME}-journal").exists() and path.exists():
            # Killed before it had a write-ahead log. Only a connection that may write can roll that back.
            with errors_as_damage(), closing(sqlite3.connect(path)) as connection:
                connection.execute("PRAGMA user_version")
        check_folder(folder)
    except Damage as damage:
        _replace(folder, damage)


def _replace(folder: Path, damage: Damage) -> None:
    aside = next(each for number in count(1) if not has_journal(each := folder / f"damaged-{number}"))
    kept = f", and its files are kept in {aside}" if has_journal(folder) else ""
    message = f"The journal was damaged ({damage}), so tags, modes and open incidents may be lost or wrong{kept}."
    aside.mkdir(exist_ok=True)
    sync_folder(folder)
    with _drafting(aside / "replacement.new", aside / _REPLACEMENT) as connection:
        copy_readable(folder, connection, message)
    _swap_in(aside / _REPLACEMENT, folder)


def _swap_in(replacement: Path, folder: Path) -> None:
    aside = replacement.parent
    for name in _FILES:
        with suppress(FileNotFoundError):
            (folder / name).replace(aside / name)
    # The old log must be gone for good before the new file is there, or it would be replayed onto it.
    sync_folder(aside)
    sync_folder(folder)
    replacement.replace(folder / FILE_NAME)
    sync_folder(folder)
    sync_folder(aside)
    if not any(aside.iterdir()):
        aside.rmdir()


@contextmanager
def _drafting(draft: Path, finished: Path) -> Iterator[sqlite3.Connection]:
    """An empty journal, which takes the name `finished` once the block has ended and it is on the disk."""
    draft.write_bytes(b"")
    try:
        with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            bring_up_to_date(connection)
            yield connection
            connection.execute("PRAGMA journal_mode = WAL")
    except BaseException:
        draft.write_bytes(b"")  # gives a full disk its space back
        raise
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    draft.replace(finished)
    sync_folder(finished.parent)


def _start_counter_file(folder: Path, connection: sqlite3.Connection) -> None:
    """Create the counter file, then count a first write. From then on, a missing counter file is damage."""
    counters = read_counters(connection)
    if counters.synced_writes == 0:
        write_counter_file(folder, counters)
        write_counters(connection, counters := counters._replace(synced_writes=1), read_digest(connection))
        write_counter_file(folder, counters)
        connection.execute(
            "PRAGMA wal_checkpoint"
        )  # or the file, copied without the others, would look like a new journal
