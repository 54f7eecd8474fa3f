"""Charts of customers restored: one of the whole incident, and a close-up of each period of switching."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

from markupsafe import Markup

from gridmend.journal import Event
from gridmend.reporting.history import Record
from gridmend.reporting.pages import Axis, Series, line_chart

_PAUSE = timedelta(seconds=30)  # a longer one ends a period of switching
_MARGIN = timedelta(seconds=1)
_MOST_CLOSE_UPS = 4
_UNITS = (("Days", 86_400), ("Hours", 3600), ("Minutes", 60), ("Seconds", 1))


class Curves(NamedTuple):
    interrupted: int  # by the fault itself
    whole: Markup
    close_ups: list[Markup]
    dips_below_zero: bool


def curves(record: Record) -> Curves | None:
    """The charts; None if no customer was ever dark."""
    events, began, end = record.events, record.interruption.began, record.interruption.counted_until
    if not record.interruption.customers_interrupted:
        return None
    unswitched = takewhile(lambda event: event.event != "command_sent", events)
    interrupted = max((dark for _, dark in _counts(list(unswitched))), default=0)
    restored = [(time, interrupted - dark) for time, dark in _counts(events)]
    y = Axis.covering("Customers restored", [0, interrupted, *(count for _, count in restored)], whole=True)

    def chart(start: datetime, stop: datetime, origin: str, width: int) -> Markup:
        span_s = (stop - start).total_seconds()
        unit, unit_s = next((unit for unit in _UNITS if span_s >= 3 * unit[1]), _UNITS[-1])
        earlier = [(start, count) for time, count in restored if time < start][-1:]
        inside = earlier + [(time, count) for time, count in restored if start <= time <= stop]
        inside += [(stop, count) for _, count in inside[-1:]]
        points = [((time - start).total_seconds() / unit_s, count) for time, count in inside]
        series = Series("Restored", points, step=True, band=[(0, count) for _, count in points])
        x = Axis.covering(f"{unit} after {origin}", [0, span_s / unit_s], intervals=width // 60)
        return line_chart(f"Customers restored after {origin}", [series], x, y, width, 190)

    periods = [(start, stop) for start, stop in _switching_periods(events) if 4 * (stop - start) < end - began]
    if len(periods) > _MOST_CLOSE_UPS:
        periods[_MOST_CLOSE_UPS - 1 : -1] = []
    width = 720 if len(periods) == 1 else 350
    close_ups = [chart(start, stop + _MARGIN, f"{start:%Y-%m-%d %H:%M:%S}", width) for start, stop in periods]
    return Curves(interrupted, chart(began, end, "the incident began", 720), close_ups, y.ticks[0] < 0)


def _counts(events: Sequence[Event]) -> list[tuple[datetime, int]]:
    return [(event.time, event.details["customers"]) for event in events if event.event == "customers_dark"]


def _switching_periods(events: Sequence[Event]) -> list[tuple[datetime, datetime]]:
    """The start and end of each run of commands that changed the number of dark customers."""
    groups: list[list[Event]] = []
    for event in (event for event in events if event.event in ("customers_dark", "command_sent")):
        if not groups or event.time - groups[-1][-1].time > _PAUSE:
            groups.append([])
        groups[-1].append(event)
    return [(group[0].time, group[-1].time) for group in groups if len({event.event for event in group}) == 2]
