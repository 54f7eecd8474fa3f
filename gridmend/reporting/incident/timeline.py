"""The events of a report, as rows."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from gridmend.files.text import listed
from gridmend.journal import Event
from gridmend.journal.narration import BOOKKEEPING, narrate

_MOST_ROWS_OF_OTHERS = 200  # an incident may stay open for weeks on a busy network


class Entry(NamedTuple):
    event: Event
    message: str
    is_own: bool


def timeline(events: Iterable[Event], incident: int) -> tuple[list[Entry], int]:
    """The rows, and how many that are not the incident's own were left out. Indicators that set together share one."""
    rows, others = [], 0
    reported = (event for event in events if event.event not in BOOKKEEPING)
    for _, group in groupby(
        reported, lambda e: (e.event, int(e.time.timestamp()) if e.event == "fault_indicated" else e.seq)
    ):
        event, *more = alike = list(group)
        message = f"{listed([each.device or '' for each in alike], 12)} saw fault current" if more else narrate(event)
        if event.incident not in (None, incident):
            message = f"Incident {event.incident}: {message}"
        others += event.incident != incident
        if event.incident == incident or others <= _MOST_ROWS_OF_OTHERS:
            rows.append(Entry(event, message, event.incident == incident))
    return rows, max(others - _MOST_ROWS_OF_OTHERS, 0)
