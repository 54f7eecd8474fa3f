"""How a scenario ended, and how that compares with what it expects."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from gridmend.journal import Event
from gridmend.verification.scenarios.expectations import EventPattern, Expectations
from plant_models.grid import Grid
from plant_models.simulation import Excusal, Violation

_TOLERANCE_KW = 0.5


@dataclass(frozen=True)
class State:
    """The plant's true state, and what the controller has done so far."""

    closed: dict[str, bool]
    dark: tuple[str, ...]  # sections that are live in the normal state
    unserved_kw: float
    commands: tuple[str, ...]  # that left the controller, such as "open ROS1"
    refusals: tuple[str, ...]
    incidents: dict[int, str]  # the stage of each open one
    closes_onto_fault: dict[str, int]


@dataclass(frozen=True)
class Outcome:
    """How a scenario ended.

    `failures` are unmet expectations, unjournalled commands, block alarms, and a controller that never came to rest.
    `violations` are the safety rules that it broke, and `excusals` those that no controller could have foreseen.
    """

    failures: tuple[str, ...]
    violations: tuple[Violation, ...]
    events: tuple[Event, ...]
    final: State
    duration_s: float
    excusals: tuple[Excusal, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.failures and not self.violations

    def as_dict(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "failures": self.failures,
            "violations": [str(violation) for violation in self.violations],
            "excused": [str(excusal) for excusal in self.excusals],
            "duration_s": self.duration_s,
            "final": asdict(self.final),
            "events": [event.as_dict() for event in self.events],
        }


def unmet(expected: Expectations, state: State, events: Sequence[Event], grid: Grid) -> Iterator[str]:
    yield from (f"{name} should be open, but is closed" for name in expected.open if state.closed[name])
    yield from (f"{name} should be closed, but is open" for name in expected.closed if not state.closed[name])
    if expected.dark is not None:
        sections = {grid.sections[grid.section_of(name)].name for name in expected.dark}
        yield from _differs("dark sections", sorted(sections), sorted(state.dark))
    if expected.unserved_kw is not None and abs(expected.unserved_kw - state.unserved_kw) > _TOLERANCE_KW:
        yield f"unserved load: expected {expected.unserved_kw:g} kW, found {state.unserved_kw:g} kW"
    if expected.commands is not None:
        yield from _differs("commands", list(expected.commands), list(state.commands))
    if expected.commands_in_any_order is not None:
        yield from _differs("commands in any order", sorted(expected.commands_in_any_order), sorted(state.commands))
    yield from (f"'{command}' should not be sent" for command in expected.no_commands if command in state.commands)
    for pattern in (*expected.events, *(EventPattern(event=name, times=0) for name in expected.no_events)):
        found = sum(_matches(pattern, event) for event in events)
        if not found if pattern.times is None else found != pattern.times:
            which = pattern.model_dump(exclude={"event", "times"}, exclude_none=True)
            wanted = "at least 1" if pattern.times is None else pattern.times
            yield f"{pattern.event} events{f' with {which}' if which else ''}: expected {wanted}, found {found}"
    for what, count, actual in (
        ("refusals", expected.refusals, list(state.refusals)),
        ("closes onto a fault", expected.closes_onto_fault, list(Counter(state.closes_onto_fault).elements())),
        ("open incidents", expected.open_incidents, state.incidents),
    ):
        if count is not None and count != len(actual):
            yield f"{what}: expected {count}, found {len(actual)}: {actual}"


def _differs(what: str, expected: list[str], found: list[str]) -> Iterator[str]:
    if expected != found:
        yield f"{what}: expected {', '.join(expected) or 'none'}; found {', '.join(found) or 'none'}"


def _matches(pattern: EventPattern, event: Event) -> bool:
    return (
        event.event == pattern.event
        and pattern.device in (None, event.device)
        and pattern.incident in (None, event.incident)
        and (pattern.saying is None or pattern.saying in json.dumps(event.details, ensure_ascii=False))
    )
