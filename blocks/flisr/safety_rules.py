"""The checks that every command must pass just before it is sent. Each is a pure function of one snapshot.

A rule returns the reason for its objection, or None. To add one, write the function and list it in `RULES`.
A new fact goes into `Snapshot`, which `snapshots.py` fills. If a bar ends by time alone, wake the coordinator with
`is_due` and raise `evidence_revision` then, so that incidents are planned again.
The `DEVICE_RULES` read only the switch itself, so the peer scheme applies them too.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from blocks.devices import FieldState
from plant_models.grid import Flags, Grid
from solvers.restoration import Demand, LimitCheck

Subject = TypeVar("Subject")


class SwitchCondition(NamedTuple):
    is_remote: bool
    is_stale: bool
    is_local: bool
    is_tagged: bool
    has_failed: bool


class HasCondition(Protocol):
    @property
    def condition(self) -> SwitchCondition: ...


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that the rules read, as it stood at one moment. Nothing changes it, or its arrays, afterwards."""

    time: float
    revision: object
    field: FieldState
    demand: Demand
    job_is_void: str  # why the job may not go on, if it may not
    block: str  # why nothing may be restored, if that is so
    may_have_lost_tags: bool
    has_unlocated_fault: bool
    awaits_an_answer: bool
    proving_left_s: float

    # By switch
    tagged: Flags
    failed: Flags
    may_close: Flags  # last seen open, but may close with no further command
    may_move: Flags  # has a command that it has not answered
    unexplained_indicators: Flags

    # By section
    suspect: Flags
    under_work: Flags
    may_be_reclosed: Flags  # behind a breaker that went stale in its reclose cycle
    switched_off: Flags  # dark, and not through a fault or our own switching


@dataclass(frozen=True)
class Command:
    """A proposed operation, with all that the rules need. `check` has been given the snapshot's demand."""

    switch: int
    close: bool
    is_manual: bool
    snapshot: Snapshot
    check: LimitCheck

    @property
    def field(self) -> FieldState:
        return self.snapshot.field

    @property
    def grid(self) -> Grid:
        return self.field.grid

    @cached_property
    def condition(self) -> SwitchCondition:
        field, snapshot, switch = self.field, self.snapshot, self.switch
        is_stale, is_local = not field.certain[switch], field.certain[switch] and not field.remote[switch]
        return SwitchCondition(
            self.grid.remote[switch], is_stale, is_local, snapshot.tagged[switch], snapshot.failed[switch]
        )

    @cached_property
    def after(self) -> Flags:
        closed = self.field.closed.copy()
        closed[self.switch] = self.close
        return closed

    @cached_property
    def changes(self) -> Flags:
        """The sections that it energises or interrupts."""
        return self.field.live != self.grid.live(self.after, self.field.supplying)

    @cached_property
    def live_sides(self) -> Flags:
        return self.field.live[self.grid.sides[self.switch]]

    @cached_property
    def may_close(self) -> Flags:
        """The other switches that may close by themselves."""
        flags = self.snapshot.may_close.copy()
        flags[self.switch] = False
        return flags

    @cached_property
    def joined(self) -> Flags:
        """What a close may connect to its dead sides, were every switch of doubtful position closed."""
        field, grid = self.field, self.grid
        dead_sides = grid.sides[self.switch][~self.live_sides] if self.close else []
        return grid.reach(grid.flags(dead_sides), field.closed | ~field.certain | self.may_close)

    def first(self, sections: Flags) -> str:
        return self.grid.sections[np.flatnonzero(sections)[0]].name


class Objection(NamedTuple):
    rule: str
    reason: str


def _load_shedding(command: Command) -> str | None:
    applies = command.close or not command.is_manual or command.snapshot.may_have_lost_tags
    return (command.snapshot.block or None) if applies else None


def _unlocated_fault(command: Command) -> str | None:
    return "a new fault has yet to be located" if command.snapshot.has_unlocated_fault else None


def _reclose_running(command: Command) -> str | None:
    running = np.flatnonzero(command.field.reclosing)
    return f"{command.grid.switch_names[running[0]]} may be in its reclose cycle" if len(running) else None


def _stale_recloser(command: Command) -> str | None:
    is_beside = command.snapshot.may_be_reclosed[command.grid.sides[command.switch]].any()
    return "its supply comes through a stale breaker that may be in its reclose cycle" if is_beside else None


def _proving(command: Command) -> str | None:
    return "the last close has yet to hold" if command.snapshot.proving_left_s > 0 else None


def _unanswered_command(command: Command) -> str | None:
    return "an earlier command may still be under way" if command.snapshot.awaits_an_answer else None


def _onto_fault(command: Command) -> str | None:
    suspect = command.joined & command.snapshot.suspect
    return f"it would close onto {command.first(suspect)}, which may be faulted" if suspect.any() else None


def _unexplained_indicator(command: Command) -> str | None:
    grid = command.grid
    warning = np.flatnonzero(command.snapshot.unexplained_indicators & grid.beside(command.joined))
    return f"{grid.switch_names[warning[0]]} has seen fault current that nothing explains" if len(warning) else None


def _onto_work(command: Command) -> str | None:
    under_work = command.joined & command.snapshot.under_work
    return f"it would close onto {command.first(under_work)}, which is under a tag" if under_work.any() else None


def _interrupts_work(command: Command) -> str | None:
    """A tagged section may not be interrupted, because it could not be energised again while the tag stands."""
    under_work = command.changes & command.snapshot.under_work & (not command.close)
    return f"it would interrupt {command.first(under_work)}, which is under a tag" if under_work.any() else None


def _onto_switched_off(command: Command) -> str | None:
    off = command.joined & command.snapshot.switched_off & (not command.is_manual)
    return f"it would energise {command.first(off)}, which somebody has switched off" if off.any() else None


def _loop(command: Command) -> str | None:
    grid, sources = command.grid, command.grid.all_sources  # a lost source may come back at any time
    if not command.close:
        return None
    before, after = command.field.closed | command.may_close, command.after | command.may_close
    if grid.abnormal_loops(after, sources) > grid.abnormal_loops(before, sources):
        return "it would close a loop"
    if (command.joined & command.field.live).any():
        return "a switch of doubtful position could make it close a loop"
    return None


def _disconnector_on_load(command: Command) -> str | None:
    field, grid = command.field, command.grid
    if not grid.is_disconnector[command.switch]:
        return None
    may_be_live = grid.live(field.closed | ~field.certain | command.may_close, grid.all_sources)
    is_dead = not (may_be_live[grid.sides[command.switch]] & ~field.reads_dead[command.switch]).any()
    return None if is_dead and not command.live_sides.any() else "a disconnector may move only when both sides are dead"


def _unexpected_voltage(command: Command) -> str | None:
    field, grid, switch = command.field, command.grid, command.switch
    sensing, sides = np.nonzero(field.reads_live & (command.joined & ~field.live)[grid.sides])
    if len(sensing):
        section = grid.sections[grid.sides[sensing[0], sides[0]]].name
        return f"{grid.switch_names[sensing[0]]} senses voltage on {section}, which should be dead"
    # Load that a plan takes for healthy and moves must really be live: it may be dead behind a stale breaker.
    if (command.close or not command.is_manual) and (field.reads_dead[switch] & command.live_sides).any():
        return "it senses no voltage on a side that should be live"
    return None


def _unseen_supply(command: Command) -> str | None:
    """A trip behind a stale switch would go unseen, so a close could not be proved, nor load be known to be live."""
    field, sides = command.field, command.grid.sides[command.switch]
    is_unseen = command.live_sides & ~field.surely_live[sides] & ~field.reads_live[command.switch]
    applies = not command.is_manual and command.changes.any()
    return "its supply comes through a stale switch, and it senses no voltage" if applies and is_unseen.any() else None


def _beyond_limits(command: Command) -> str | None:
    if not command.live_sides.any():
        return None
    check, field = command.check, command.field
    for also_closed in (False, command.may_close):
        after = check.judge(command.after | also_closed, field.supplying)
        if not after.safe and (
            worse := check.worsened(check.judge(field.closed | also_closed, field.supplying), after)
        ):
            return f"it would mean {worse}"
    return None


DEVICE_RULES: dict[str, Callable[[HasCondition], str | None]] = {
    "remote": lambda switch: None if switch.condition.is_remote else "it is not remotely operable",
    "stale": lambda switch: "its position is stale or bad" if switch.condition.is_stale else None,
    "local": lambda switch: "it is in local control, or does not say" if switch.condition.is_local else None,
    "tag": lambda switch: "it is tagged" if switch.condition.is_tagged else None,
    "failed before": lambda switch: "it failed its last command" if switch.condition.has_failed else None,
}
RULES: dict[str, Callable[[Command], str | None]] = {
    "load shedding": _load_shedding,
    "unlocated fault": _unlocated_fault,
    "reclose running": _reclose_running,
    "proving": _proving,
    "unanswered command": _unanswered_command,
    "remote": DEVICE_RULES["remote"],
    "stale": DEVICE_RULES["stale"],
    "stale recloser": _stale_recloser,
    "local": DEVICE_RULES["local"],
    "tag": DEVICE_RULES["tag"],
    "failed before": DEVICE_RULES["failed before"],
    "fault": _onto_fault,
    "unexplained indicator": _unexplained_indicator,
    "work tag": _onto_work,
    "live work": _interrupts_work,
    "switched off": _onto_switched_off,
    "loop": _loop,
    "disconnector": _disconnector_on_load,
    "voltage sensed": _unexpected_voltage,
    "unseen supply": _unseen_supply,
    "limits": _beyond_limits,
}
INTERLOCK, JOURNAL, PREMISE = "interlock", "journal", "premise"
"""Objections that no rule here makes: from site logic, an unwritable journal, and a job that is out of date."""
TEMPORARY_OBJECTIONS = {
    *("load shedding", "unlocated fault", "reclose running", "unanswered command", "stale", "local", "tag"),
    *(JOURNAL, PREMISE),
}
"""Objections that say nothing against the switch. After any other, plans avoid it until the network changes."""


def first_objection(command: Command) -> Objection | None:
    return apply_rules(RULES, command)


def apply_rules(rules: Mapping[str, Callable[[Subject], str | None]], subject: Subject) -> Objection | None:
    """The objection of the first rule that has one."""
    return next((Objection(name, reason) for name, rule in rules.items() if (reason := rule(subject))), None)
