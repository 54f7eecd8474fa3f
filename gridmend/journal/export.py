"""Events and interruptions, as text for other programs and for people."""

import csv
import json
from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import TextIO

from gridmend.files.text import spreadsheet_safe
from gridmend.journal.event import Event, iso_time
from gridmend.journal.interruptions import Interruption
from gridmend.journal.narration import narrate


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


def write_interruptions_jsonl(interruptions: Iterable[Interruption], out: TextIO) -> None:
    for interruption in interruptions:
        out.write(json.dumps(_row(interruption)) + "\n")


def write_interruptions_csv(interruptions: Iterable[Interruption], out: TextIO) -> None:
    writer = csv.DictWriter(out, [field.name for field in fields(Interruption)], lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(_row, interruptions))


def write_interruptions_table(interruptions: Iterable[Interruption], out: TextIO) -> None:
    out.write("Incident  Began                Interrupted  Restored  Customer-minutes  Not supplied (kWh)\n")
    for each in interruptions:
        remark = f"  still open, counted to {each.counted_until:%Y-%m-%d %H:%M:%S}" if each.is_open else ""
        out.write(
            f"{each.incident:>8}  {each.began:%Y-%m-%d %H:%M:%S}  {each.customers_interrupted:>11,}  "
            f"{each.customers_restored:>8,}  {each.customer_minutes:>16,.1f}  "
            f"{each.energy_not_supplied_kwh:>18,.1f}{remark}\n"
        )


def _row(interruption: Interruption) -> dict[str, object]:
    return asdict(interruption) | {
        "began": iso_time(interruption.began),
        "counted_until": iso_time(interruption.counted_until),
        "customer_minutes": round(interruption.customer_minutes, 3),
        "energy_not_supplied_kwh": round(interruption.energy_not_supplied_kwh, 3),
    }
