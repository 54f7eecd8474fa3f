"""`gridmend log`."""

import sys
from enum import StrEnum
from itertools import chain, islice
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"


def log(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A controller's state folder.")],
    form: Annotated[Format, typer.Option("--format", case_sensitive=False)] = Format.TABLE,
) -> None:
    """Print the event log, oldest first. Times are UTC."""
    from gridmend.cli.timeline import Timeline
    from gridmend.journal import read_events
    from gridmend.journal.export import write_csv, write_jsonl

    unread = read_events(folder)
    events = chain(list(islice(unread, 1)), unread)  # a bad folder fails here, before any heading is printed
    if form is Format.TABLE:
        timeline = Timeline(with_dates=True)
        for event in events:
            timeline.show(event)
    else:
        (write_csv if form is Format.CSV else write_jsonl)(events, sys.stdout)
