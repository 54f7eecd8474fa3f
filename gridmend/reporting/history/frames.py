"""An incident as a series of states of the network, each as the controller saw it."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import TypeAlias

import numpy as np

from gridmend.journal import Event
from gridmend.journal.incident_record import Record, RecordEntry
from gridmend.journal.narration import BOOKKEEPING
from gridmend.journal.reading import Source
from gridmend.reporting.diagram import Condition
from gridmend.reporting.diagram.condition import SWITCH_FLAGS
from gridmend.reporting.history.loading import as_record
from plant_models import Network
from plant_models.errors import InputError
from plant_models.grid import Flags, Grid

Facts: TypeAlias = dict[str, list[str]]

CAUSES = ("lockout", "source_lost")
_FIRST_SIGNS = ("fault_indicated", "breaker_tripped", "supply_failed")
_SAME_FAULT = timedelta(seconds=5)  # indicators and other breakers may report this long before the one that locks out


class NotReplayable(InputError):
    """The journal has the incident's events, but not the network that they happened on."""


@dataclass(frozen=True)
class Frame:
    """The network just after an event. `customers_dark` counts the whole network's, whatever the cause."""

    event: Event
    condition: Condition
    customers_dark: int


@dataclass(frozen=True)
class Replay:
    """The first frame is the state before the fault, and its event is `before_fault`."""

    grid: Grid
    frames: tuple[Frame, ...]

    @property
    def network(self) -> Network:
        return self.grid.network


def replay(source: Source | Record, incident: int | None = None) -> Replay:
    """Replay an incident from the first sign of the fault until it closed, on the network model of that time."""
    record = as_record(source, incident)
    number = record.interruption.incident
    if record.model is None:
        raise NotReplayable(f"incident {number} began under a journal format that did not keep the network")
    grid = Grid(record.model.network())
    builder, (before, signs) = _FrameBuilder(grid), _before_fault(record)
    entries = [*signs, *record.entries]
    before = _without_expired(before, signs, record.entries[0])
    opening = Event(entries[0].event.seq - 1, entries[0].event.time, "before_fault", incident=number)
    frames = [shown := builder.frame(opening, before)]
    for event, facts in entries:
        shown = replace(shown, event=event) if facts is None else builder.frame(event, json.loads(facts))
        if event.event not in BOOKKEEPING:
            frames.append(shown)
    if shown.condition is not frames[-1].condition:
        frames.append(shown)
    return Replay(grid, tuple(frames))


def _before_fault(record: Record) -> tuple[Facts, tuple[RecordEntry, ...]]:
    """The last state in which the incident's breakers and sources were normal, and the changes since."""
    causes, pre_fault = {event.device for event in record.events if event.event in CAUSES}, record.pre_fault
    abnormal = ("open", "tripped", "locked_out", "lost")
    next_time, found = record.entries[0].event.time, False
    for index in reversed(range(len(pre_fault))):
        event, facts = pre_fault[index].event, json.loads(pre_fault[index].facts or "{}")
        found = found or all(causes.isdisjoint(facts.get(fact, ())) for fact in abnormal)
        is_sign = event.event in _FIRST_SIGNS and next_time - event.time < _SAME_FAULT
        closed_onto_it = event.event == "command_sent" and event.device in causes
        if (found and not is_sign) or closed_onto_it:
            return facts, pre_fault[index + 1 :]
        next_time = event.time
    # No snapshot shows them normal, so take the earliest and assume that they were.
    facts = json.loads((*pre_fault, *record.entries)[0].facts or "{}")
    healthy = {fact: [name for name in facts.get(fact, ()) if name not in causes] for fact in abnormal}
    return facts | healthy | {"fault_passed": []}, pre_fault[1:]


def _without_expired(before: Facts, signs: Sequence[RecordEntry], first: RecordEntry) -> Facts:
    """Remove the states that the next snapshot shows to have ended without an event, such as a fault flag."""
    snapshots = [json.loads(facts) for _, facts in (*signs, first) if facts is not None]
    if not snapshots:
        return before
    lasting = {fact: set(snapshots[0].get(fact, ())) for fact in ("fault_passed", "faulted", "moving")}
    lasting["fault_passed"] -= {event.device for event, _ in signs if event.event == "fault_indicated"}
    if not any(event.event == "devices_fresh" for event, _ in signs):
        lasting["stale"] = set(snapshots[-1].get("stale", ()))
    return before | {fact: [name for name in before.get(fact, ()) if name in names] for fact, names in lasting.items()}


class _FrameBuilder:
    """Turns snapshots into frames. A name that the grid lacks is from a later model, and is ignored."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._normal = grid, Condition.normal(grid)
        self._opening: set[str | None] = set()
        self._sections = {name: index for index, section in enumerate(grid.sections) for name in section.equipment}

    def frame(self, event: Event, facts: Facts) -> Frame:
        grid = self._grid
        flags = {fact: _flags(grid.switch_index, facts.get(fact, ()), len(grid.normal)) for fact in SWITCH_FLAGS}
        for fact in ("faulted", "under_work"):
            flags[fact] = _flags(self._sections, facts.get(fact, ()), len(grid.sections))
        flags["closed"] = ~_flags(grid.switch_index, self._open(event, facts), len(grid.normal))
        flags["supplying"] = ~_flags(grid.source_index, facts.get("lost", ()), len(grid.all_sources))
        dark = grid.normally_live & ~grid.live(flags["closed"], flags["supplying"])
        condition = Condition(**flags, loading_percent=self._normal.loading_percent)
        return Frame(event, condition, int(grid.customers[dark].sum()))

    def _open(self, event: Event, facts: Facts) -> list[str]:
        """A breaker reports its trip a moment before its position, and counts as open from the trip on."""
        if event.event == "breaker_tripped":
            self._opening.add(event.device)
        reported = facts.get("open", [])
        opening = [name for name in facts.get("tripped", ()) if name in self._opening and name not in reported]
        self._opening = set(opening)
        return reported + opening


def _flags(index: Mapping[str, int], names: Iterable[str], count: int) -> Flags:
    flags = np.zeros(count, dtype=np.bool_)
    flags[[index[name] for name in names if name in index]] = True
    return flags
