"""The journal's tables, format versions and migrations."""

import sqlite3
from pathlib import Path

from gridmend.journal.checksum import Counters, StateDigest

FILE_NAME = "journal.sqlite"
FORMAT_VERSION = 3
OLDEST_SQLITE = (3, 34)
COLUMNS = "time, event, level, incident, device, action, details"
INSERT_EVENT = f"INSERT INTO events ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)"
_APPLICATION_ID = int.from_bytes(b"GRDM")

_EVENT_COLUMNS = """\
    time     TEXT NOT NULL,
    event    TEXT NOT NULL,
    level    TEXT NOT NULL,
    incident INTEGER,
    device   TEXT,
    action   TEXT,
    details  TEXT NOT NULL"""
_VERSION_1 = f"""
CREATE TABLE events (
    seq      INTEGER PRIMARY KEY AUTOINCREMENT,
{_EVENT_COLUMNS}
);
CREATE INDEX events_by_incident ON events (incident) WHERE incident IS NOT NULL;
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE counters (last_incident INTEGER NOT NULL);
INSERT INTO counters VALUES (0);
PRAGMA application_id = {_APPLICATION_ID};
"""

_FROM_1_TO_2 = f"""
CREATE TABLE networks (key TEXT PRIMARY KEY, file BLOB NOT NULL);
CREATE TABLE scenes (
    seq      INTEGER PRIMARY KEY,
{_EVENT_COLUMNS},
    network  TEXT NOT NULL,
    facts    TEXT NOT NULL
);
CREATE INDEX events_by_device ON events (device) WHERE device IS NOT NULL;
CREATE INDEX events_by_name ON events (event);
CREATE INDEX events_by_level ON events (level) WHERE level != 'info';
CREATE INDEX events_by_time ON events (time);
"""

_FROM_2_TO_3 = """
ALTER TABLE counters ADD COLUMN generation INTEGER NOT NULL DEFAULT 0;
ALTER TABLE counters ADD COLUMN checksum TEXT NOT NULL DEFAULT '';
"""

_STEPS = (_VERSION_1, _FROM_1_TO_2, _FROM_2_TO_3)


class JournalError(ValueError):
    """A state folder cannot be used. The message names the file and the cause."""


def require_sqlite() -> None:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        needed = ".".join(map(str, OLDEST_SQLITE))
        raise JournalError(f"the journal needs SQLite {needed} or later, and this Python has {sqlite3.sqlite_version}")


def bring_up_to_date(connection: sqlite3.Connection) -> None:
    """Make the tables that an empty or older journal lacks, in one transaction."""
    if steps := _STEPS[format_version(connection) :]:
        with connection:
            connection.executescript(f"BEGIN IMMEDIATE; {''.join(steps)} PRAGMA user_version = {FORMAT_VERSION};")
            write_counters(connection, read_counters(connection), read_digest(connection))


def format_version(connection: sqlite3.Connection) -> int:
    return connection.execute("PRAGMA user_version").fetchone()[0]


def require_our_format(connection: sqlite3.Connection, path: Path) -> None:
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    version = format_version(connection)
    if application != _APPLICATION_ID:
        raise JournalError(f"{path}: this is not a gridmend journal")
    if not 1 <= version <= FORMAT_VERSION:
        raise JournalError(f"{path}: its format is version {version}, and this gridmend reads 1 to {FORMAT_VERSION}")


def read_digest(connection: sqlite3.Connection) -> StateDigest:
    return StateDigest().after(dict(connection.execute("SELECT key, value FROM state")))


def read_counters(connection: sqlite3.Connection) -> Counters:
    generation = "generation" if format_version(connection) >= 3 else "0"
    match connection.execute(f"SELECT {generation}, last_incident FROM counters").fetchall():
        case [(int(), int()) as row]:
            return Counters(*row)
    raise sqlite3.DatabaseError("its counters cannot be read")


def write_counters(connection: sqlite3.Connection, counters: Counters, digest: StateDigest) -> None:
    update = "UPDATE counters SET generation = ?, last_incident = ?, checksum = ?"
    connection.execute(update, (*counters, digest.checksum(counters)))
