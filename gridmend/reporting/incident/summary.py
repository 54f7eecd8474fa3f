"""What happened, on what evidence, and what stayed dark."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blocks.flisr.names import switch_names
from gridmend.files.text import listed
from gridmend.journal import Event
from gridmend.journal.narration import narrate
from gridmend.reporting.history.frames import CAUSES
from gridmend.reporting.incident.milestones import Milestones, ending_of, last_of
from gridmend.reporting.incident.times import offset

_WHY_DARK = {
    "faulted": "It holds the fault, or may do",
    "no path": "There is no path to a supply",
    "limit": "Picking it up would break a limit",
}


class DarkGroup(NamedTuple):
    sections: list[str]
    customers: int
    load_kw: float
    reason: str


def headline(events: Sequence[Event]) -> str:
    if located := last_of(events, "fault_located"):
        return f"fault in {listed(located.details['sections'], 3)}"
    return listed([narrate(event) for event in events if event.event in CAUSES], 3) or "cause not recorded"


def facts(events: Sequence[Event], milestones: Milestones | None) -> Iterator[tuple[str, str]]:
    began = events[0].time
    yield "Cause", "; ".join(narrate(event) for event in events if event.event in CAUSES) or "Not recorded"
    if located := last_of(events, "fault_located"):
        yield "Located in", listed(located.details["sections"], 12)
        yield "Evidence", _evidence(located, events, milestones)
    yield "Approval", _approval(events)
    ending = ending_of(events)
    yield "Outcome", narrate(ending) if ending else "The restoration had not ended"
    after_repair = ("repair_reported", "return_refused", "return_complete", "incident_closed")
    if steps := [f"{narrate(each)} ({offset(each.time, began)})" for each in events if each.event in after_repair]:
        yield "Afterwards", ". ".join(steps[-4:])


def left_dark(events: Sequence[Event], milestones: Milestones) -> list[DarkGroup]:
    """The sections with load that were dark when the restoration ended, grouped by the reason."""
    grid, ending = milestones.replay.grid, ending_of(events)
    reported = ending.details if ending else {}
    sections = milestones.interrupted(events) & ~milestones.live(milestones.after) & (grid.load_kw > 0)
    sections |= np.array([section.name in reported.get("dark", ()) for section in grid.sections])
    plans = [event for event in events if event.event == "plan_ready" and event.seq < milestones.after.event.seq]
    planned = {dark["section"]: dark for plan in plans[-1:] for dark in plan.details.get("dark", ())}
    otherwise = reported.get("reason") or "; ".join(reported.get("reasons", ())) or "It had not been restored yet"
    if ending and ending.event == "overload_relieved":
        otherwise = "It was dropped to relieve an overload, or could not be restored before that"

    by_reason = defaultdict(list)
    for section in np.flatnonzero(sections).tolist():
        if milestones.after.condition.faulted[section]:
            reason = _WHY_DARK["faulted"]
        elif dark := planned.get(grid.sections[section].name):
            reason = _WHY_DARK[dark["reason"]] + (f": {dark['detail']}" if dark["detail"] else "")
        else:
            reason = f"Restoration stopped: {otherwise}" if "reason" in reported else otherwise
        by_reason[reason].append(section)
    return [
        DarkGroup(
            [grid.sections[s].name for s in alike], grid.customers[alike].sum(), grid.load_kw[alike].sum(), reason
        )
        for reason, alike in by_reason.items()
    ]


def _evidence(located: Event, events: Sequence[Event], milestones: Milestones | None) -> str:
    passed, nearest, clear = located.details["indicators"], [], []
    if milestones is not None:
        grid, seen = milestones.replay.grid, milestones.lockout.condition
        border = grid.border(np.array([section.name in located.details["sections"] for section in grid.sections]))
        nearest = [name for name in switch_names(grid, border) if name in passed]
        silent = (grid.network.switches[s] for s in np.flatnonzero(border & seen.closed & ~seen.stale))
        clear = [switch.name for switch in silent if switch.has_indicator and switch.name not in passed]
    sentences = [f"Fault current passed {listed(passed)}" if passed else "No indicator was set"]
    if nearest and len(passed) > len(nearest):
        sentences.append(f"It was last seen at {listed(nearest)}")
    if clear:
        sentences.append(f"None was indicated at {listed(clear)}")
    return ". ".join(sentences + [narrate(event) for event in events if event.event == "tripped_after_close"])


def _approval(events: Sequence[Event]) -> str:
    decisions = [event for event in events if event.event in ("plan_approved", "plan_rejected", "job_aborted")]
    if decisions:
        return "; ".join(f"{narrate(event)} ({offset(event.time, events[0].time)})" for event in decisions)
    plans = [event for event in events if event.event == "plan_ready" and event.details["task"] != "return"]
    if any(plan.details["needs_approval"] for plan in plans):
        return "Asked for, and not given"
    return "None needed: the controller acted automatically" if plans else "There was no plan to approve"
