"""Follows a breaker's reclose cycle, from an uncommanded opening until it has held closed or has locked out."""

import math
from enum import Enum, auto

from blocks.devices.link import Cycle, Protection, Status
from blocks.devices.readings import Readings
from plant_models.signals import Position, RecloseState, Signal
from runtime import (
    ANY_STATE,
    BOOL,
    TIME,
    Action,
    BasicBlock,
    Chart,
    DataIn,
    DataOut,
    EventIn,
    EventOut,
    State,
    Transition,
)

RUNNING = {
    RecloseState.IN_PROGRESS,
    RecloseState.WAITING_FOR_TRIP,
    RecloseState.TRIP_FROM_PROTECTION,
    RecloseState.FAULT_DISAPPEARED,
    RecloseState.WAIT_TO_COMPLETE,
    RecloseState.BREAKER_CLOSED,
}
MOST_SHOTS = 3
GIVEN_UP = {RecloseState.LOCKED_OUT, RecloseState.ABORTED}
_AFTER_A_TRIP = RUNNING | GIVEN_UP | {RecloseState.CYCLE_UNSUCCESSFUL}
_AFTER_A_FAULT = RUNNING - {RecloseState.WAITING_FOR_TRIP}  # some controls show the others after any opening
_PROTECTION_IN = {"tripped": Protection.TRIPPED, "locked_out": Protection.LOCKED_OUT}


class LastSeen(Enum):
    """How a breaker stood when the controller last ran."""

    UNKNOWN = auto()
    IN_SERVICE = auto()
    TRIPPED = auto()
    OPEN = auto()
    LOCKED_OUT = auto()


class LockoutDetector(BasicBlock):
    """An open breaker may reclose until its recloser says that it has given up, or it has been still for `lockout_s`.

    A reclose has held once it has stood for `prove_s`. The device's report delay is added to both times. Position and
    recloser state may arrive in either order, and neither says why the breaker opened.
    """

    IND, CHANGED = EventIn("STATUS", "READINGS"), EventOut("PROTECTION", "CYCLE")
    OPERATE, ERROR = EventIn("CLOSE"), EventIn()
    WAIT, WAITED = EventOut("DT"), EventIn()

    STATUS, READINGS, CLOSE = DataIn(Status, Status()), DataIn(Readings, Readings()), DataIn(BOOL)
    PROTECTION, CYCLE, DT = DataOut(Protection, Protection.QUIET), DataOut(Cycle, Cycle()), DataOut(TIME)

    def __init__(self, lockout_s: float, prove_s: float, last_seen: LastSeen = LastSeen.UNKNOWN) -> None:
        self._lockout_s, self._prove_s, self._last_seen = lockout_s, prove_s, last_seen
        self._before = Status()
        self._recloser: int | None = None  # its last trusted state
        self._entered: int | None = None  # a state that it has just entered
        self._has_moved = self._is_told_to_close = self._had_held = False
        self._closed_at = math.nan, math.nan  # by its arrival, and by its time stamp
        self._has_given_up = self._has_opened = self._has_closed_again = self._has_reclosed = False
        self._is_closed_by_somebody, self._still_waits = False, 0

    def observe(self) -> None:
        status, before, self._before = self.STATUS, self._before, self.STATUS
        self._has_moved = (status.position, status.reclose_state) != (before.position, before.reclose_state)
        self._entered, self._had_held = None, False
        if status.position != before.position:
            self._time_position()
        if status.position is None:  # what it does next may be no part of this cycle
            self._has_opened = self._has_closed_again = self._has_reclosed = False
        if self._has_moved:
            self._still_waits = 0
        if status.reclose_state not in (None, self._recloser):
            # A lockout that stands while the breaker is in service says nothing of its next opening.
            is_news = self._recloser is not None or status.reclose_state in RUNNING
            self._entered = status.reclose_state if is_news else None
            self._has_given_up = status.reclose_state in GIVEN_UP and (is_news or not self.is_closed())
            self._recloser = status.reclose_state

    def begin_cycle(self) -> None:
        self.CYCLE, self._had_held = Cycle(self.CYCLE.number + 1), False
        self._has_opened = self._has_closed_again = self._has_reclosed = self._is_told_to_close = False
        self._is_closed_by_somebody = False
        self._has_given_up |= self.STATUS.reclose_state == RecloseState.NOT_READY

    def follow_cycle(self) -> None:
        has_tripped_again = self._has_closed_again and self.is_open() and not self._is_closed_by_somebody
        self._has_reclosed |= self._entered in _AFTER_A_FAULT or has_tripped_again
        self._has_closed_again |= self._has_opened and self.is_closed()
        self._has_opened |= self.is_open()
        self.CYCLE = Cycle(self.CYCLE.number, self._has_reclosed, is_overdue=self._still_waits > MOST_SHOTS)
        is_holding = self.is_closed() and (self._has_opened or self._recloser not in RUNNING)
        self.DT = (self._prove_s if is_holding else self._lockout_s) + self.READINGS.report_delay_s

    def count_wait(self) -> None:
        self._still_waits += 1

    def follow_close_after_lockout(self) -> None:
        """It is one of the cycle's own recloses only if its report can have been overtaken by the lockout's."""
        closed_at, locked_at = map(self.READINGS.changed_at, (Signal.POSITION, Signal.RECLOSE_STATE))
        lag_s = math.inf if closed_at is None or locked_at is None else closed_at - locked_at
        self._is_closed_by_somebody |= not self._has_given_up or lag_s > self.READINGS.report_delay_s

    def end_cycle(self) -> None:
        self._has_given_up = self._is_told_to_close = False

    def take_command(self) -> None:
        self._is_told_to_close, self._entered = self.CLOSE, None

    def announce(self) -> None:
        self.PROTECTION = _PROTECTION_IN.get(self.state, Protection.QUIET)
        self._has_moved, self._entered = False, None

    def is_open(self) -> bool:
        return self.STATUS.position is Position.OPEN

    def is_closed(self) -> bool:
        return self.STATUS.position is Position.CLOSED

    def has_moved(self) -> bool:
        return self._has_moved

    def had_held(self) -> bool:
        return self._had_held and self._has_closed_again

    def is_reclosing(self) -> bool:
        return self._entered in RUNNING

    def has_tripped(self) -> bool:
        return self.is_open() or self._entered in _AFTER_A_TRIP

    def has_given_up(self) -> bool:
        return self._has_given_up and self.is_open()

    def has_stayed_open(self) -> bool:
        return self.is_open() and self.STATUS.reclose_state not in RUNNING

    def is_not_yet_overdue(self) -> bool:
        return self.is_open() and not self.CYCLE.is_overdue

    def has_obeyed_close(self) -> bool:
        return self._is_told_to_close and self.is_closed()

    def has_tripped_on_closing(self) -> bool:
        """It may close and trip between two reports of its position."""
        return self._is_told_to_close and self._entered in _AFTER_A_TRIP

    def is_told_to_open(self) -> bool:
        return not self.CLOSE

    def is_still_locked_out(self) -> bool:
        return self.is_open() and self._last_seen is LastSeen.LOCKED_OUT

    def was_found_tripped(self) -> bool:
        has_sign = self._last_seen is LastSeen.UNKNOWN and (self._has_given_up or bool(self.STATUS.fault_passed))
        if self._last_seen is LastSeen.TRIPPED:
            return self.is_open() or self.is_closed()
        return self.is_open() and (self._last_seen is LastSeen.IN_SERVICE or has_sign)

    def _time_position(self) -> None:
        """An opening that comes later than protection takes is not the next trip of the same fault."""
        reading = self.READINGS.get(Signal.POSITION)
        times = self.READINGS.changed_at(Signal.POSITION), reading.time if reading else None
        arrival, stamp = (math.nan if time is None else time for time in times)
        if self.is_closed():
            self._closed_at = arrival, stamp
        elif self.is_open():
            by_arrival_s, by_stamp_s = arrival - self._closed_at[0], stamp - self._closed_at[1]
            self._had_held = (by_arrival_s if math.isnan(by_stamp_s) else by_stamp_s) > self._prove_s
            self._closed_at = math.nan, math.nan

    chart = Chart(
        State("starting"),
        State("in_service", Action(end_cycle), Action(announce, CHANGED)),
        State("open", Action(announce, CHANGED)),
        State("tripped", Action(follow_cycle, WAIT), Action(announce, CHANGED)),
        State("locked_out", Action(announce, CHANGED)),
        Transition(ANY_STATE, on=IND, run=observe),
        # As it is found
        Transition(("starting", "opening", "open"), when=is_reclosing, to="tripped", run=begin_cycle),
        Transition("starting", when=is_still_locked_out, to="locked_out"),
        Transition("starting", when=was_found_tripped, to="tripped", run=begin_cycle),
        # The reclose cycle
        Transition("in_service", when=has_tripped, to="tripped", run=begin_cycle),
        Transition("tripped", when=had_held, to="tripped", run=begin_cycle),
        Transition("tripped", when=has_moved, to="tripped"),
        Transition("tripped", when=has_given_up, to="locked_out"),
        Transition("tripped", on=WAITED, when=has_stayed_open, to="locked_out"),
        Transition("tripped", on=WAITED, when=is_closed, to="in_service"),
        Transition("tripped", on=WAITED, when=is_not_yet_overdue, to="tripped", run=count_wait),
        # By command, ours or somebody's
        Transition("in_service", on=OPERATE, when=is_told_to_open, to="opening"),
        Transition(ANY_STATE, on=OPERATE, run=take_command),
        Transition("opening", on=ERROR, to="in_service"),
        Transition(("open", "locked_out"), when=has_tripped_on_closing, to="tripped", run=begin_cycle),
        Transition(("starting", "opening"), when=is_open, to="open"),
        Transition(("starting", "open"), when=is_closed, to="in_service"),
        Transition("locked_out", when=has_obeyed_close, to="in_service"),
        Transition("locked_out", when=is_closed, to="tripped", run=follow_close_after_lockout),
        Transition("locked_out", when=is_reclosing, to="tripped"),
    )
