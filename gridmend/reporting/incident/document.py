"""Puts the parts of a report together."""

from functools import partial

from markupsafe import Markup

from gridmend.journal.reading import Source
from gridmend.reporting.diagram import STYLE, legend
from gridmend.reporting.history import Record, replay
from gridmend.reporting.history.loading import as_record
from gridmend.reporting.incident import summary, times
from gridmend.reporting.incident.course import Course, ending_of, last_of
from gridmend.reporting.incident.curve import curves
from gridmend.reporting.incident.sheets import switching_sheets
from gridmend.reporting.incident.timeline import timeline
from gridmend.reporting.incident.views import is_cropped, views
from gridmend.reporting.pages import render

_OWN_STYLE = """
.view svg.diagram { display: block; width: 100%; height: auto; max-height: 620px; border: 1px solid var(--rule); }
.key { margin-top: 14px; }
@media print { .view svg.diagram { max-height: 105mm; } }
"""


def incident_report(folder: "Source | Record", incident: int | None = None) -> str:
    """The HTML for an incident in a state folder or an open journal; or for a Record, which needs no number."""
    record = as_record(folder, incident)
    events, cost = record.events, record.interruption
    course = None if record.model is None else Course.of(replay(record), events)
    everything = [frame.event for frame in course.replay.frames[1:]] if course else [e for e, _ in record.moments]
    rows, rows_left_out = timeline(everything, cost.incident)
    manual = (event for event, _ in record.moments if event.incident is None)
    return render(
        "gridmend.reporting.incident",
        "incident.html",
        style=STYLE + _OWN_STYLE,
        cost=cost,
        network=course.replay.network.name if course else "",
        model_changed=record.model_changed,
        events_lost=any(event.event == "events_lost" for event in everything),
        headline=summary.headline(events),
        facts=list(summary.facts(events, course)),
        restoration=last_of(events, "restoration_complete"),
        ending=ending_of(events),
        curves=curves(record),
        views=views(course, events) if course else [],
        is_cropped=course is not None and is_cropped(course),
        legend=Markup(legend()),
        sheets=switching_sheets(events)
        + switching_sheets(manual, "Manual commands meanwhile, anywhere on the network"),
        dark=summary.left_dark(events, course) if course else None,
        timeline=rows,
        rows_left_out=rows_left_out,
        duration=times.duration,
        offset=partial(times.offset, began=cost.began),
        at=partial(times.time_of_day, began=cost.began),
    )
