"""Puts the parts of a report together."""

from functools import partial

from markupsafe import Markup

from gridmend.journal.reading import Source
from gridmend.reporting.diagram import STYLE, legend
from gridmend.reporting.history import Record, replay
from gridmend.reporting.history.loading import as_record
from gridmend.reporting.incident import summary, times
from gridmend.reporting.incident.curve import curves
from gridmend.reporting.incident.milestones import Milestones, ending_of, last_of
from gridmend.reporting.incident.sheets import switching_sheets
from gridmend.reporting.incident.timeline import timeline
from gridmend.reporting.incident.views import is_cropped, views
from gridmend.reporting.pages import render

_OWN_STYLE = """
.view svg.diagram { display: block; width: 100%; height: auto; max-height: 620px; border: 1px solid var(--rule); }
.key { margin-top: 14px; }
@media print { .view svg.diagram { max-height: 105mm; } }
"""


def incident_report(folder: Source | Record, incident: int | None = None) -> str:
    """Make the report of an incident, as one self-contained HTML page.

    Parameters
    ----------
    folder, incident
        A state folder or an open `Journal`, and the incident's number; or a `Record`, which needs no number.

    Returns
    -------
    str

    Raises
    ------
    InputError, JournalError
        If there is no such incident, or if the journal is missing or damaged.

    Examples
    --------
    >>> import gridmend, datetime
    >>> journal = gridmend.Journal()
    >>> journal.append(gridmend.Event(0, datetime.datetime(2026, 3, 1), "lockout", incident=1, device="CB1"))
    >>> "CB1 locked out" in gridmend.incident_report(journal, 1)
    True
    """
    record = as_record(folder, incident)
    events, cost = record.events, record.interruption
    milestones = None if record.model is None else Milestones.of(replay(record), events)
    everything = (
        [frame.event for frame in milestones.replay.frames[1:]] if milestones else [e for e, _ in record.entries]
    )
    rows, rows_left_out = timeline(everything, cost.incident)
    manual = (event for event, _ in record.entries if event.incident is None)
    return render(
        "gridmend.reporting.incident",
        "incident.html",
        style=STYLE + _OWN_STYLE,
        cost=cost,
        network=milestones.replay.network.name if milestones else "",
        model_changed=record.model_changed,
        events_lost=any(event.event == "events_lost" for event in everything),
        headline=summary.headline(events),
        facts=list(summary.facts(events, milestones)),
        restoration=last_of(events, "restoration_complete"),
        ending=ending_of(events),
        curves=curves(record),
        views=views(milestones, events) if milestones else [],
        is_cropped=milestones is not None and is_cropped(milestones),
        legend=Markup(legend()),
        sheets=switching_sheets(events)
        + switching_sheets(manual, "Manual commands meanwhile, anywhere on the network"),
        dark=summary.left_dark(events, milestones) if milestones else None,
        timeline=rows,
        rows_left_out=rows_left_out,
        duration=times.duration,
        offset=partial(times.offset, began=cost.began),
        at=partial(times.time_of_day, began=cost.began),
    )
