"""One breaker's reclose cycle, and the values of AutoRecSt that it shows on the way."""

from collections.abc import Callable

from plant_models.signals import RecloseState
from plant_models.simulation.equipment import RecloseStyle, Relay
from plant_models.simulation.state import Simulation, Timer

_TRANSIENT_STATE_S = 0.1  # how long a transient value of AutoRecSt is shown
_LAST_STATE = {
    RecloseStyle.ENDS_ON_9: RecloseState.CYCLE_UNSUCCESSFUL,
    RecloseStyle.STANDS_AT_12: RecloseState.NOT_READY,
}


class Recloser:
    def __init__(self, breaker: int, relay: Relay, simulation: Simulation) -> None:
        self.relay = relay
        self.is_picked_up = False  # its relay sees a fault, and has yet to trip
        self._breaker = breaker
        self._state, self._scheduler, self._timings, self._changed = simulation
        self._shows_every_state = relay.style in (RecloseStyle.FULL, RecloseStyle.ENDS_ON_9)
        never_ready = relay.style is RecloseStyle.STANDS_AT_12 and not relay.dead_times_s
        self._at_rest = RecloseState.NOT_READY if never_ready else RecloseState.READY
        self._shots_used = 0
        self._timers: dict[str, Timer] = {}
        self._show(self._at_rest)

    def pick_up(self) -> None:
        self.is_picked_up = True
        if self._shows_every_state and self._shots_used == 0:
            self._show(RecloseState.WAITING_FOR_TRIP)

    def drop_off(self) -> None:
        self.is_picked_up = False
        if self._state.reclose_shown[self._breaker] == RecloseState.WAITING_FOR_TRIP:
            self._show(self._at_rest)

    def trip(self) -> None:
        state, breaker, relay = self._state, self._breaker, self.relay
        self.is_picked_up = False
        if state.reclose[breaker] != RecloseState.IN_PROGRESS:
            state.cycle_began_s[breaker] = state.now()
        state.move(breaker, close=False)
        state.trip_signal[breaker] = True
        if relay.trip_signal_s is not None:
            self._after("signal", relay.trip_signal_s, self._end_trip_signal)
        if self._shots_used >= len(relay.dead_times_s) or state.hot_line_tag[breaker]:
            self._lock_out()
            return
        state.reclose[breaker] = RecloseState.IN_PROGRESS
        self._after("cycle", relay.dead_times_s[self._shots_used], self._reclose)
        if not self._shows_every_state:
            self._show(RecloseState.IN_PROGRESS)
        elif self._shots_used:
            self._show(RecloseState.CYCLE_UNSUCCESSFUL, RecloseState.IN_PROGRESS)
        else:
            self._show(RecloseState.TRIP_FROM_PROTECTION, RecloseState.FAULT_DISAPPEARED, RecloseState.IN_PROGRESS)

    def commanded(self, close: bool) -> None:
        """A command ends any cycle and lockout. A breaker closed onto a fault does not try again."""
        state, breaker = self._state, self._breaker
        was_reclosing = state.reclose[breaker] == RecloseState.IN_PROGRESS
        state.reclose[breaker] = RecloseState.READY
        self._shots_used = len(self.relay.dead_times_s)
        self._after("cycle", self._timings.travel_s + self.relay.reclaim_s, self._reclaim)
        if not (close or state.closed[breaker]) and self.relay.locks_out_on_opening:
            self.opened()
        elif self._shows_every_state:
            self._show(RecloseState.ABORTED if was_reclosing else RecloseState.NOT_READY)
        else:
            self._show(self._at_rest)

    def opened(self) -> None:
        """The breaker has been opened by a command or by hand."""
        if self.relay.locks_out_on_opening:
            self._show(_LAST_STATE.get(self.relay.style, RecloseState.LOCKED_OUT))

    def _lock_out(self) -> None:
        self._state.reclose[self._breaker] = RecloseState.LOCKED_OUT
        self._cancel("cycle")
        if self.relay.style is RecloseStyle.GAP_BEFORE_LOCKOUT:
            self._show(RecloseState.READY, RecloseState.LOCKED_OUT)
        else:
            self._show(_LAST_STATE.get(self.relay.style, RecloseState.LOCKED_OUT))

    def _reclose(self) -> None:
        if self._state.hot_line_tag[self._breaker]:
            self._lock_out()
            return
        self._state.move(self._breaker, close=True)
        self._shots_used += 1
        self._after("cycle", self.relay.reclaim_s, self._reclaim)
        if self._shows_every_state:
            self._show(RecloseState.BREAKER_CLOSED, RecloseState.WAIT_TO_COMPLETE)

    def _reclaim(self) -> None:
        state, breaker = self._state, self._breaker
        if self.is_picked_up:  # or a slow relay would reclose onto its fault for ever
            self._after("cycle", self.relay.trip_s, self._reclaim)
            return
        has_reclosed = state.reclose[breaker] == RecloseState.IN_PROGRESS
        self._shots_used, state.reclose[breaker] = 0, RecloseState.READY
        if has_reclosed and self._shows_every_state:
            self._show(RecloseState.SUCCESSFUL, RecloseState.READY)
        elif state.closed[breaker]:
            self._show(self._at_rest)

    def _end_trip_signal(self) -> None:
        self._state.trip_signal[self._breaker] = False

    def _show(self, now: RecloseState, *next_states: RecloseState) -> None:
        self._state.reclose_shown[self._breaker] = now
        self._cancel("shown")
        if next_states:
            self._after("shown", _TRANSIENT_STATE_S, lambda: self._show(*next_states))

    def _after(self, timer: str, delay_s: float, step: Callable[[], None]) -> None:
        def take_step() -> None:
            step()
            self._changed()

        self._cancel(timer)
        self._timers[timer] = self._scheduler.call_later(delay_s, take_step)

    def _cancel(self, timer: str) -> None:
        if running := self._timers.pop(timer, None):
            running.cancel()
