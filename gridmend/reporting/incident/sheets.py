"""The switching sheet: each plan, against what was done."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from gridmend.journal import Event
from gridmend.journal.narration import narrate
from solvers.restoration import Margin, Quantity

_TITLES = {"restore": "Restoration", "relieve": "Overload relief", "return": "Return to normal"}
_ANSWERS = {"command_confirmed": "confirmed", "command_failed": "failed", "command_lost": "lost"}
_DECISIONS = ("plan_approved", "plan_rejected", "job_aborted", "approval_withdrawn")


@dataclass
class Row:
    """`load_kw` and `customers` are as planned until the step is confirmed, and then as they were."""

    device: str
    action: str
    purpose: str = ""
    load_kw: float = 0.0
    customers: int = 0
    margin: str = ""
    is_planned: bool = False
    sent: datetime | None = None
    result: str = "not sent"
    remark: str = ""
    took_s: float | None = None

    @classmethod
    def planned(cls, step: Mapping[str, Any]) -> Self:
        margin = margin_text(step)
        return cls(
            step["device"], step["action"], step["purpose"], step["picked_up_kw"], step["customers"], margin, True
        )

    def answer(self, event: Event) -> None:
        was_given_up, details = self.result in ("failed", "lost"), event.details
        self.result, self.remark = _ANSWERS[event.event], details.get("reason", "")
        if event.event == "command_confirmed":
            self.took_s, self.remark = details.get("seconds"), "late, after it was given up" if was_given_up else ""
            self.load_kw, self.customers = details.get("load_kw", 0.0), details.get("customers", 0)


@dataclass
class Sheet:
    title: str
    plan: Event | None = None
    rows: list[Row] = field(default_factory=list)
    decisions: list[tuple[datetime, str]] = field(default_factory=list)

    def row_for(self, command: Event) -> Row:
        for row in self.rows:
            if (row.device, row.action, row.result) == (command.device, command.action, "not sent"):
                return row
        self.rows.append(Row(command.device or "", command.action or "", command.details.get("purpose", "")))
        return self.rows[-1]


def switching_sheets(events: Iterable[Event], untitled: str = "Switching") -> list[Sheet]:
    """A sheet for each plan. Commands that come before any plan go on a sheet with the title `untitled`."""
    sheets = [Sheet(untitled)]
    last_sent: dict[str | None, Row] = {}
    for event in events:
        if event.event == "plan_ready":
            sheets.append(Sheet(_TITLES[event.details["task"]], event, list(map(Row.planned, event.details["steps"]))))
        elif event.event in _DECISIONS:
            sheets[-1].decisions.append((event.time, narrate(event)))
        elif event.event == "command_sent":
            row = last_sent[event.device] = sheets[-1].row_for(event)
            row.sent, row.result = event.time, "no answer"
        elif event.event == "command_refused":
            row = sheets[-1].row_for(event)
            row.result, row.remark = "refused", event.details["reason"]
        elif event.event in _ANSWERS and event.device in last_sent:
            last_sent[event.device].answer(event)
    return [sheet for sheet in sheets if sheet.rows]


def margin_text(step: Mapping[str, Any]) -> str:
    """The tightest limit after a step of a `plan_ready` event, as a sentence; "" if the step has none."""
    margin = step["margin"]
    return str(Margin(**margin | {"quantity": Quantity(margin["quantity"])})) if margin else ""
