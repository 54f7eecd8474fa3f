"""Deletes events that are older than the retention time."""

import sqlite3
from datetime import datetime

from gridmend.journal.event import iso_time
from gridmend.journal.snapshots import PRE_FAULT_TIME

_DROP = """
DELETE FROM events WHERE time < :cutoff AND (incident IS NULL OR incident IN (
    SELECT incident FROM events
    WHERE incident IS NOT NULL AND 'incident ' || incident NOT IN (SELECT key FROM state)
    GROUP BY incident HAVING max(time) < :cutoff
))
"""

# The last snapshot before the horizon stays, since it says how things stood from then on.
_DROP_SNAPSHOTS = """
DELETE FROM scenes WHERE seq < (
    SELECT max(seq) FROM scenes WHERE seq < coalesce(
        (SELECT seq FROM scenes WHERE time >= :horizon ORDER BY seq LIMIT 1), (SELECT max(seq) + 1 FROM scenes)
    )
)
"""


def drop_before(connection: sqlite3.Connection, cutoff: datetime) -> None:
    """Delete old events. An incident's events go together, once it is closed and all are older than `cutoff`."""
    connection.execute(_DROP, {"cutoff": iso_time(cutoff)})
    (oldest,) = connection.execute("SELECT min(time) FROM events WHERE incident IS NOT NULL").fetchone()
    horizon = min(cutoff, datetime.fromisoformat(oldest) if oldest else cutoff) - PRE_FAULT_TIME
    if connection.execute(_DROP_SNAPSHOTS, {"horizon": iso_time(horizon)}).rowcount:
        connection.execute("DELETE FROM networks WHERE key NOT IN (SELECT network FROM scenes)")
