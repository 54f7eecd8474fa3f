"""Dropping what is older than the retention time."""

import sqlite3
from datetime import datetime

from gridmend.journal.event import iso_time

_DROP = """
DELETE FROM events WHERE time < :cutoff AND (incident IS NULL OR incident IN (
    SELECT incident FROM events
    WHERE incident IS NOT NULL AND 'incident ' || incident NOT IN (SELECT key FROM state)
    GROUP BY incident HAVING max(time) < :cutoff
))
"""


def drop_before(connection: sqlite3.Connection, cutoff: datetime) -> None:
    """An incident goes whole, once it is closed and its last event is older than `cutoff`."""
    connection.execute(_DROP, {"cutoff": iso_time(cutoff)})
