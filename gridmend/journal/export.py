"""Events as JSON Lines and CSV."""

import csv
import json
from collections.abc import Iterable
from typing import TextIO

from gridmend.journal.event import Event, iso_time
from gridmend.narration import narrate
from gridmend.text import spreadsheet_safe


def write_jsonl(events: Iterable[Event], out: TextIO) -> None:
    for event in events:
        out.write(json.dumps(event.as_dict()) + "\n")


def write_csv(events: Iterable[Event], out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["seq", "time", "event", "level", "incident", "device", "action", "message", "details"])
    for event in events:
        texts = (event.device or "", event.action or "", narrate(event), json.dumps(event.details))
        head = (event.seq, iso_time(event.time), event.event, event.level, event.incident)
        writer.writerow([*head, *map(spreadsheet_safe, texts)])
