"""What each incident cost its customers, worked out from its `customers_dark` events."""

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from gridmend.journal.event import Event
from gridmend.journal.reading import Source, reading, select_events


@dataclass(frozen=True)
class Interruption:
    """`customers_interrupted` is the most that were dark at once. An open incident's figures are those so far."""

    incident: int
    is_open: bool
    began: datetime
    counted_until: datetime
    customers_interrupted: int
    customers_restored: int
    customer_minutes: float
    energy_not_supplied_kwh: float


def read_interruptions(folder: Source) -> Iterator[Interruption]:
    """Read what each incident cost its customers. An open incident is counted up to the journal's last event.

    Parameters
    ----------
    folder
        A state folder or an open `Journal`.

    Returns
    -------
    iterator of Interruption

    Raises
    ------
    JournalError
        If there is no journal, or it is damaged.

    Examples
    --------
    >>> import gridmend, datetime
    >>> journal = gridmend.Journal()
    >>> journal.append(gridmend.Event(0, datetime.datetime(2026, 3, 1), "lockout", incident=1, device="CB1"))
    >>> [(each.incident, each.customer_minutes) for each in gridmend.read_interruptions(journal)]
    [(1, 0.0)]
    """
    with reading(folder) as connection:
        for (number,) in connection.execute("SELECT DISTINCT incident FROM events WHERE incident > 0 ORDER BY 1"):
            yield select_interruption(connection, number, list(select_events(connection, {"incident = ?": number})))


def select_interruption(connection: sqlite3.Connection, number: int, events: Sequence[Event]) -> Interruption:
    """The cost of incident `number`, given all of its events."""
    is_open = bool(connection.execute("SELECT 1 FROM state WHERE key = ?", [f"incident {number}"]).fetchone())
    (last,) = select_events(connection, {}, newest_first=True, limit=1) if is_open else events[-1:]
    return _interruption(number, events, is_open, last.time)


def _interruption(number: int, events: Sequence[Event], is_open: bool, end: datetime) -> Interruption:
    counts = [event for event in events if event.event == "customers_dark"]
    customers = [count.details["customers"] for count in counts] or [0]
    customer_minutes = energy_kwh = 0.0
    for count, (start, stop) in zip(counts, pairwise([*(count.time for count in counts), end]), strict=True):
        minutes = max(0.0, (stop - start).total_seconds() / 60)  # The wall clock may have been set back.
        customer_minutes += count.details["customers"] * minutes
        energy_kwh += count.details["load_kw"] * minutes / 60
    most = max(customers)
    return Interruption(number, is_open, events[0].time, end, most, most - customers[-1], customer_minutes, energy_kwh)
