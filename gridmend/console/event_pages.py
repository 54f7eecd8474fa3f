"""Reads the event log a page at a time. Each call opens its own connection, so any thread may make it."""

import io
from pathlib import Path
from typing import Literal

from gridmend.console.models import LoggedEvent
from gridmend.journal import Event
from gridmend.journal.export import write_csv, write_jsonl
from gridmend.journal.narration import BOOKKEEPING, narrate
from gridmend.journal.reading import Filters, reading, select_events, sql_conditions


def read_page(folder: Path, filters: Filters, limit: int, end: Literal["first", "last"]) -> list[Event]:
    """The first or the last `limit` events that pass the filters, oldest first."""
    conditions = sql_conditions(filters)
    with reading(folder, merge=False) as connection:
        events = list(select_events(connection, conditions, newest_first=end == "last", limit=limit))
    return events[::-1] if end == "last" else events


def as_text(events: list[Event], form: Literal["csv", "jsonl"], is_first_page: bool) -> str:
    out = io.StringIO()
    (write_csv if form == "csv" else write_jsonl)(events, out)
    return out.getvalue().partition("\n")[2] if form == "csv" and not is_first_page else out.getvalue()


def as_logged_event(event: Event) -> LoggedEvent:
    return LoggedEvent(**vars(event), message=narrate(event), bookkeeping=event.event in BOOKKEEPING)
