"""Saves finished tasks in an SQLite file, so that a study can resume. An error on that file never fails the study."""

import sqlite3
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

FORMAT_VERSION = 1
_SAVE_EVERY_S = 0.5
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")


class _Unreadable(Exception):
    pass


class Checkpoint:
    """The file is open only while it is read or written, so an identical study may share it, or remove it."""

    def __init__(self, folder: Path, identity: str, note: Callable[[str], object]) -> None:
        self._path = folder / f"checkpoint-{identity}.sqlite"
        self._note = note
        self._unsaved: list[tuple[str, str]] = []
        self._saved_at = time.monotonic()
        self._has_noted_error = False
        self.earlier = self._read()  # results by task, from before this run

    def add(self, finished: Iterable[tuple[str, str]]) -> None:
        self._unsaved += finished
        if time.monotonic() - self._saved_at >= _SAVE_EVERY_S:
            self.save()

    def save(self) -> None:
        rows = [(task, result, _checksum(task.encode(), result.encode())) for task, result in self._unsaved]
        if rows:
            with self._errors_as_notes():
                self._path.parent.mkdir(parents=True, exist_ok=True)
                with closing(self._connect("rwc")) as database, database:
                    database.execute("BEGIN IMMEDIATE")
                    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                    database.execute("CREATE TABLE IF NOT EXISTS results (task TEXT, result TEXT, checksum INTEGER)")
                    database.executemany("INSERT INTO results VALUES (?, ?, ?)", rows)
        self._unsaved, self._saved_at = [], time.monotonic()

    def remove(self) -> None:
        with self._errors_as_notes():
            for path in (self._path, self._path.with_suffix(".sqlite-journal")):
                if path.exists():
                    path.unlink(missing_ok=True)

    def _read(self) -> dict[str, str]:
        with self._errors_as_notes():
            try:
                return self._rows() if self._path.exists() else {}
            except _Unreadable as error:
                self._note(f"{self._path}: {error}; its tasks are run again")
                self.remove()
        return {}

    def _rows(self) -> dict[str, str]:
        try:
            with closing(self._connect("rw")) as database:
                (version,) = database.execute("PRAGMA user_version").fetchone()
                if version == 0:  # its first write has not ended, or never did
                    return {}
                if version != FORMAT_VERSION:
                    raise _Unreadable(f"the checkpoint has format {version}, not {FORMAT_VERSION}")
                rows = database.execute(
                    "SELECT CAST(task AS BLOB), CAST(result AS BLOB), checksum FROM results"
                ).fetchall()
        except UnicodeDecodeError as error:  # SQLite's message quotes the damaged schema
            raise _Unreadable("the checkpoint is damaged") from error
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname.startswith(_DAMAGE):
                raise _Unreadable("the checkpoint is damaged") from error
            raise
        # SQLite notices damage to its structure, but not to the values in it.
        if not all(task and result and checksum == _checksum(task, result) for task, result, checksum in rows):
            raise _Unreadable("the checkpoint is damaged")
        return {task.decode(): result.decode() for task, result, _ in rows}

    def _connect(self, mode: str) -> sqlite3.Connection:
        database = sqlite3.connect(f"{self._path.absolute().as_uri()}?mode={mode}", uri=True, timeout=2)
        database.isolation_level = None
        return database

    @contextmanager
    def _errors_as_notes(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            if not self._has_noted_error:
                cause = error.strerror if isinstance(error, OSError) else error
                self._note(f"{self._path}: {cause}; the study goes on, but may not resume if it is interrupted")
            self._has_noted_error = True


def _checksum(task: bytes, result: bytes) -> int:
    return zlib.crc32(task + b"\0" + result)
