"""The checks that every command must pass, against the live state, just before it is sent."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blocks.flisr.incidents import IncidentBook
from blocks.flisr.live_state import LiveState
from plant_models.grid import Flags
from solvers.restoration import LimitCheck


@dataclass(frozen=True)
class Command:
    """A proposed operation, with everything needed to judge it."""

    switch: int
    close: bool
    state: LiveState
    book: IncidentBook
    check: LimitCheck

    @cached_property
    def after(self) -> Flags:
        closed = self.state.closed.copy()
        closed[self.switch] = self.close
        return closed

    @cached_property
    def live_sides(self) -> Flags:
        return self.state.live()[self.state.grid.sides[self.switch]]

    @cached_property
    def joined(self) -> Flags:
        """What a close may connect to its dead sides, were every switch of doubtful position closed."""
        grid = self.state.grid
        dead_sides = grid.sides[self.switch][~self.live_sides] if self.close else []
        return grid.reach(grid.flags(dead_sides), self.state.maybe_closed())

    def first(self, sections: Flags) -> str:
        return self.state.grid.sections[np.flatnonzero(sections)[0]].name


class Objection(NamedTuple):
    rule: str
    reason: str
    may_pass: bool  # worth waiting for


def _inoperable(command: Command) -> str | None:
    state, switch = command.state, command.switch
    if not state.grid.remote[switch]:
        return "it is not remotely operable"
    if not state.certain[switch]:
        return "its position is stale or bad"
    if state.failed[switch]:
        return "it failed its last command"
    if state.closed[switch] == command.close:
        return "it is in that position already"
    return None


def _unlocated_fault(command: Command) -> str | None:
    return "a new fault has yet to be located" if command.book.has_unlocated_fault() else None


def _reclose_running(command: Command) -> str | None:
    running = np.flatnonzero(command.state.reclosing)
    return f"{command.state.grid.switch_names[running[0]]} is in its reclose cycle" if len(running) else None


def _onto_fault(command: Command) -> str | None:
    suspect = command.joined & command.book.suspect()
    return f"it would close onto {command.first(suspect)}, which may be faulted" if suspect.any() else None


def _loop(command: Command) -> str | None:
    state, grid = command.state, command.state.grid
    if not command.close:
        return None
    # A lost source counts, because it may come back at any time.
    if grid.abnormal_loops(command.after, grid.all_sources) > grid.abnormal_loops(state.closed, grid.all_sources):
        return "it would close a loop"
    if (command.joined & state.live()).any():
        return "a switch of doubtful position could make it close a loop"
    return None


def _disconnector_on_load(command: Command) -> str | None:
    on_load = command.state.grid.is_disconnector[command.switch] and command.live_sides.any()
    return "a disconnector may move only when both its sides are dead" if on_load else None


def _unexpected_voltage(command: Command) -> str | None:
    surprising = command.close and (command.state.senses_voltage[command.switch] & ~command.live_sides).any()
    return "it senses voltage on a side that should be dead" if surprising else None


def _beyond_limits(command: Command) -> str | None:
    if not command.live_sides.any():
        return None
    verdict = command.check.judge(command.after, command.state.supplying)
    return None if verdict.safe else f"it would mean {command.check.objection(verdict)}"


RULES: dict[str, Callable[[Command], str | None]] = {
    "unlocated fault": _unlocated_fault,
    "reclose running": _reclose_running,
    "operable": _inoperable,
    "fault": _onto_fault,
    "loop": _loop,
    "disconnector": _disconnector_on_load,
    "voltage sensed": _unexpected_voltage,
    "limits": _beyond_limits,
}
_PASSING = {"reclose running", "voltage sensed"}


def first_objection(command: Command) -> Objection | None:
    for rule, objection_of in RULES.items():
        if reason := objection_of(command):
            return Objection(rule, reason, rule in _PASSING)
    return None
