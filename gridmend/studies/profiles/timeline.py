"""Sorts a profile's rows by time, and checks that the steps are even."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from gridmend.files.text import counted
from gridmend.studies.profiles.errors import quoted, raise_if_any
from gridmend.studies.profiles.timestamps import DAY_S, EPOCH, Timestamp, read_timestamps, shown
from plant_models.errors import InputError

# One zone for each widespread rule of when the clocks change.
_CLOCK_RULES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki"),
    *("America/New_York", "Australia/Sydney", "Pacific/Auckland"),
)


class Timeline:
    """One interpretation of the time column. `order` lists the rows from the earliest on."""

    def __init__(self, stamps: Sequence[Timestamp], lines: Sequence[int], instants_s: Sequence[int], note: str = ""):
        self._stamps, self._lines, self._instants_s, self.note = stamps, lines, instants_s, note
        self.order = sorted(range(len(stamps)), key=instants_s.__getitem__)
        steps = Counter(instants_s[after] - instants_s[before] for before, after in pairwise(self.order))
        self.step_s = min((step for step in steps if step), key=lambda step: (-steps[step], step), default=DAY_S)
        self.uneven_steps = steps.total() - steps[self.step_s]

    def time(self, row: int, later_s: int = 0) -> str:
        return shown(self._stamps[row].wall_s + later_s, self._stamps[row].has_date)

    def errors(self) -> Iterator[str]:
        for before, after in pairwise(self.order):
            step_s = self._instants_s[after] - self._instants_s[before]
            if step_s != self.step_s:
                yield f"line {self._lines[after]}: {self._cause(before, after, step_s)}"

    def _cause(self, before: int, after: int, step_s: int) -> str:
        if step_s == 0:
            return f"the time {self.time(after)} is repeated from line {self._lines[before]}"
        usual = f"the usual step is {_duration(self.step_s)}"
        if step_s % self.step_s:
            return f"uneven step: {self.time(after)} is {_duration(step_s)} after {self.time(before)}, and {usual}"
        first, last = self.time(before, self.step_s), self.time(after, -self.step_s)
        count = step_s // self.step_s - 1
        missing = f"{first} is" if count == 1 else f"the {count:,} times from {first} to {last} are"
        return f"gap after {self.time(before)}: {missing} missing ({usual})"


def read_timeline(cells: Sequence[str], lines: Sequence[int], heading: str, day_first: bool | None) -> Timeline:
    orders = (True, False) if day_first is None else (day_first,)
    readings = [read_timestamps(cells, order) for order in orders]
    fewest = min(reading.count(None) for reading in readings)
    readings = [reading for reading in readings if reading.count(None) == fewest]
    raise_if_any(
        f"line {line}, column {heading!r}: {_unreadable(cell)}"
        for stamp, cell, line in zip(readings[0], cells, lines, strict=True)
        if stamp is None
    )
    if readings[0] == readings[-1]:
        del readings[1:]
    timelines = [_most_even([stamp for stamp in reading if stamp], lines) for reading in readings]
    if len(timelines) > 1:
        # Hours that run on through midnight into the next day settle it. Steps of a day might be steps of a month.
        even = [timeline for timeline in timelines if not timeline.uneven_steps and timeline.step_s < DAY_S]
        if len(even) == 1:
            return even[0]
        row = next(row for row, (one, other) in enumerate(zip(*readings, strict=True)) if one != other)
        either = " or ".join(timeline.time(row)[:10] for timeline in timelines)
        cause = f"the date {quoted(cells[row])} is ambiguous: it may be {either}; give --day-first or --month-first"
        anyway = min((list(timeline.errors()) for timeline in timelines), key=len)
        raise_if_any([f"line {lines[row]}, column {heading!r}: {cause}", *anyway])
    raise_if_any(timelines[0].errors())
    return timelines[0]


def _unreadable(cell: str) -> str:
    if not cell:
        return "the cell is empty"
    for day_first in (True, False):
        if read_timestamps([cell], day_first)[0] and not read_timestamps([cell], not day_first)[0]:
            return f"{quoted(cell)} has the {'day' if day_first else 'month'} first, unlike the column as it is read"
    return f"{quoted(cell)} is not a date and time, such as 2026-12-31 23:00"


def _most_even(stamps: Sequence[Timestamp], lines: Sequence[int]) -> Timeline:
    for stamp, line in zip(stamps, lines, strict=True):
        if stamp.has_date != stamps[0].has_date:
            raise InputError(f"line {line}: either this time or that on line {lines[0]} lacks a date")
        if (stamp.offset_s is None) != (stamps[0].offset_s is None):
            raise InputError(f"line {line}: either this time or that on line {lines[0]} lacks a time zone")
    best = Timeline(stamps, lines, [stamp.wall_s - (stamp.offset_s or 0) for stamp in stamps])
    if not best.uneven_steps or not stamps[0].has_date:
        return best
    if best.step_s >= DAY_S:  # Local midnights are a day apart, even when the clocks change.
        return Timeline(stamps, lines, [stamp.wall_s for stamp in stamps])
    for zone in _CLOCK_RULES if stamps[0].offset_s is None else ():
        note = f"The times skip or repeat an hour just when the clocks change in {zone}, and were read as local time."
        local = Timeline(stamps, lines, _instants_s(stamps, ZoneInfo(zone)), note)
        if not local.uneven_steps:
            return local
        if local.uneven_steps < best.uneven_steps:
            best = local
    return best


def _instants_s(stamps: Sequence[Timestamp], zone: ZoneInfo) -> list[int]:
    """Of two rows with the same local time in autumn, the one nearer the profile's start is in summer time."""
    direction = -1 if stamps[0].wall_s > stamps[-1].wall_s else 1
    seen: set[int] = set()
    instants_s = []
    for stamp in stamps[::direction]:
        local = (EPOCH + timedelta(seconds=stamp.wall_s)).replace(tzinfo=zone, fold=stamp.wall_s in seen)
        instants_s.append(round(local.timestamp()))
        seen.add(stamp.wall_s)
    return instants_s[::direction]


def _duration(seconds: int) -> str:
    units = (("day", DAY_S), ("hour", 3600), ("minute", 60), ("second", 1))
    return next(counted(seconds // size_s, name) for name, size_s in units if seconds % size_s == 0)
