"""`gridmend log`: prints the events in a state folder."""

import sys
from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import option

if TYPE_CHECKING:
    from gridmend.journal import Event

_LARGEST_SQL_INTEGER = 2**63 - 1


class Format(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"


def log(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A state folder. Journals in its device-N folders are merged.")
    ],
    form: Annotated[Format, typer.Option("--format", case_sensitive=False)] = Format.TABLE,
    incident: Annotated[int | None, option("N", "Only this incident.", min=1, max=_LARGEST_SQL_INTEGER)] = None,
    device: Annotated[str | None, option("NAME", "Only this device.")] = None,
    event: Annotated[str | None, option("NAME", "Only this kind of event.")] = None,
    since: Annotated[str | None, option("TIME", "From this ISO 8601 time on.")] = None,
    until: Annotated[str | None, option("TIME", "Before this ISO 8601 time.")] = None,
    incidents: Annotated[
        bool, typer.Option("--incidents", help="For each incident that has such an event, what it cost its customers.")
    ] = False,
) -> None:
    """Print the event log, oldest first. Times are UTC."""
    from gridmend.journal import read_events

    start, end = _time("--since", since), _time("--until", until)
    if start and end and start >= end:
        raise BadInput(f"--since {since} is not before --until {until}")
    unread = read_events(folder, incident=incident, device=device, event=event, since=start, until=end)
    events = chain(list(islice(unread, 1)), unread)  # a bad folder fails here, before any heading is printed
    if incidents:
        _print_interruptions(folder, {each.incident for each in events}, form)
    else:
        _print_events(events, form)
    sys.stdout.flush()  # Typer ends quietly on a closed pipe, but only if it is met inside the command.


def _time(option: str, text: str | None) -> datetime | None:
    from gridmend.journal.event import in_utc

    try:
        return None if text is None else in_utc(datetime.fromisoformat(text.strip().upper()))
    except (ValueError, OverflowError) as error:
        examples = "2026-03-01, 2026-03-01T14:30 or 2026-03-01T14:30:00+01:00"
        raise BadInput(f"{option}: {text!r} is not an ISO 8601 time, such as {examples}") from error


def _print_events(events: Iterable["Event"], form: Format) -> None:
    from gridmend.cli.timeline import Timeline
    from gridmend.journal.export import write_csv, write_jsonl

    if form is Format.TABLE:
        timeline = Timeline(with_dates=True)
        for event in events:
            timeline.show(event)
    else:
        (write_csv if form is Format.CSV else write_jsonl)(events, sys.stdout)


def _print_interruptions(folder: Path, numbers: set[int | None], form: Format) -> None:
    from gridmend.journal import export, read_interruptions

    write = {
        Format.TABLE: export.write_interruptions_table,
        Format.JSONL: export.write_interruptions_jsonl,
        Format.CSV: export.write_interruptions_csv,
    }[form]
    write((each for each in read_interruptions(folder) if each.incident in numbers), sys.stdout)
