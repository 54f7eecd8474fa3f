"""The diagrams of a report."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from gridmend.journal import Event
from gridmend.reporting.diagram import Diagram, css_classes
from gridmend.reporting.incident.milestones import Milestones

_MOST_SWITCHES_UNCROPPED = 60
_LAST_TITLES = {
    "restoration_complete": "After restoration",
    "overload_relieved": "After restoration and overload relief",
    "restoration_stopped": "When restoration stopped",
    "repair_reported": "When the repair was reported",
}


class View(NamedTuple):
    title: str
    time: datetime
    customers_dark: int
    svg: Markup


def is_cropped(milestones: Milestones) -> bool:
    return len(milestones.replay.grid.switch_names) > _MOST_SWITCHES_UNCROPPED


def views(milestones: Milestones, events: Sequence[Event]) -> list[View]:
    grid, last = milestones.replay.grid, milestones.after.event
    # On a map, the switches of one station fall on one spot, and paper cannot be zoomed.
    diagram, focus = Diagram(grid, "schematic"), _focus(milestones, events) if is_cropped(milestones) else []
    titled = (
        ("Before the fault", milestones.before),
        (
            "At lockout" if any(event.event == "lockout" for event in events) else "At the loss of supply",
            milestones.lockout,
        ),
        (_LAST_TITLES.get(last.event, "Latest state") if last in events else "Latest state", milestones.after),
    )
    found = []
    for number, (title, frame) in enumerate(titled):
        svg = diagram.svg(css_classes(grid, frame.condition), prefix=f"v{number}-", focus=focus)
        found.append(View(title, frame.event.time, frame.customers_dark, Markup(svg)))
    return found


def _focus(milestones: Milestones, events: Sequence[Event]) -> list[str]:
    """The switches that took part, the fault, and what stayed dark."""
    grid = milestones.replay.grid
    sections = milestones.interrupted(events) & (
        milestones.lockout.condition.faulted | ~milestones.live(milestones.after)
    )
    planned = [step["device"] for event in events if event.event == "plan_ready" for step in event.details["steps"]]
    switches = [name for name in (*planned, *(event.device for event in events)) if name in grid.switch_index]
    return [*switches, *(grid.sections[section].name for section in np.flatnonzero(sections))]
