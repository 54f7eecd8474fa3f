"""The lock that allows a state folder only one writer."""

import sqlite3
from pathlib import Path

from gridmend.journal.schema import JournalError

FILE_NAME = "controller.lock"


def lock_folder(folder: Path) -> sqlite3.Connection:
    """Lock the folder until the result is closed or the process ends.

    It is an SQLite lock on a separate empty file, so it works wherever the journal does and blocks no reader.
    """
    try:
        lock = sqlite3.connect(folder / FILE_NAME, isolation_level=None, timeout=0)
    except sqlite3.Error as error:
        raise JournalError(f"{folder}: cannot be used as a state folder: {error}") from error
    try:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise JournalError(f"{folder}: another controller is using this state folder") from error
        raise JournalError(f"{folder / FILE_NAME}: cannot be locked: {error}") from error
    return lock
