"""An incident as a series of states of the network, each as the controller saw it."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import TypeAlias

import numpy as np

from gridmend.journal import Event
from gridmend.journal.excerpt import Moment, Record
from gridmend.journal.narration import BOOKKEEPING
from gridmend.journal.reading import Source
from gridmend.reporting.diagram import Condition
from gridmend.reporting.history.loading import as_record
from plant_models import Network
from plant_models.errors import InputError
from plant_models.grid import Flags, Grid

Facts: TypeAlias = dict[str, list[str]]

CAUSES = ("lockout", "source_lost")
_BY_SWITCH = ("moving", "stale", "tagged", "local", "failed", "locked_out", "fault_passed")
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


def replay(source: "Source | Record", incident: int | None = None) -> Replay:
    """From the first sign of the fault until the incident closed, on the network model of the time that it began."""
    record = as_record(source, incident)
    number = record.interruption.incident
    if record.model is None:
        raise NotReplayable(f"incident {number} began under a journal format that did not keep the network")
    grid = Grid(record.model.network())
    stage, (before, signs) = _Stage(grid), _before_fault(record)
    moments = [*signs, *record.moments]
    before = _without_lapsed(before, signs, record.moments[0])
    opening = Event(moments[0].event.seq - 1, moments[0].event.time, "before_fault", incident=number)
    frames = [shown := stage.frame(opening, before)]
    for event, facts in moments:
        shown = replace(shown, event=event) if facts is None else stage.frame(event, json.loads(facts))
        if event.event not in BOOKKEEPING:
            frames.append(shown)
    if shown.condition is not frames[-1].condition:
        frames.append(shown)
    return Replay(grid, tuple(frames))


def _before_fault(record: Record) -> tuple[Facts, tuple[Moment, ...]]:
    """The last state in which all was well with the incident's breakers and sources, and the changes since."""
    causes, lead_in = {event.device for event in record.events if event.event in CAUSES}, record.lead_in
    troubles = ("open", "tripped", "locked_out", "lost")
    next_time, found = record.moments[0].event.time, False
    for index in reversed(range(len(lead_in))):
        event, facts = lead_in[index].event, json.loads(lead_in[index].facts or "{}")
        found = found or all(causes.isdisjoint(facts.get(trouble, ())) for trouble in troubles)
        is_sign = event.event in _FIRST_SIGNS and next_time - event.time < _SAME_FAULT
        closed_onto_it = event.event == "command_sent" and event.device in causes
        if (found and not is_sign) or closed_onto_it:
            return facts, lead_in[index + 1 :]
        next_time = event.time
    # The controller never saw it well, so all that can be said is that the causes had not struck yet.
    facts = json.loads((*lead_in, *record.moments)[0].facts or "{}")
    mended = {trouble: [name for name in facts.get(trouble, ()) if name not in causes] for trouble in troubles}
    return facts | mended | {"fault_passed": []}, lead_in[1:]


def _without_lapsed(before: Facts, signs: Sequence[Moment], first: Moment) -> Facts:
    """Some facts end with no event, so only a later scene shows it: indicators reset, devices report at start-up."""
    scenes = [json.loads(facts) for _, facts in (*signs, first) if facts is not None]
    if not scenes:
        return before
    lasting = {fact: set(scenes[0].get(fact, ())) for fact in ("fault_passed", "faulted", "moving")}
    lasting["fault_passed"] -= {event.device for event, _ in signs if event.event == "fault_indicated"}
    if not any(event.event == "devices_fresh" for event, _ in signs):
        lasting["stale"] = set(scenes[-1].get("stale", ()))
    return before | {fact: [name for name in before.get(fact, ()) if name in names] for fact, names in lasting.items()}


class _Stage:
    """Sets facts on a grid. A name that it lacks is from a later model, and is passed over."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._normal = grid, Condition.normal(grid)
        self._opening: set[str | None] = set()
        self._sections = {name: index for index, section in enumerate(grid.sections) for name in section.equipment}

    def frame(self, event: Event, facts: Facts) -> Frame:
        grid = self._grid
        flags = {fact: _flags(grid.switch_index, facts.get(fact, ()), len(grid.normal)) for fact in _BY_SWITCH}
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
