"""The record of the plant's true switch positions, lockouts and openings over time."""

from bisect import bisect_right
from typing import NamedTuple

from plant_models.signals import RecloseState
from plant_models.simulation.referee.wiring import Layout, Node, Wiring
from plant_models.simulation.state import TrueState


class Lockout(NamedTuple):
    breaker: int
    began_s: float  # its first trip
    time_s: float


class Opening(NamedTuple):
    """Of a switch that was feeding something, by somebody other than the controller."""

    switch: int
    time_s: float


class History:
    def __init__(self, state: TrueState, wiring: Wiring) -> None:
        self._state, self._wiring = state, wiring
        self.layouts = [(state.now(), self.layout())]
        self.lockouts: list[Lockout] = []
        self.openings: list[Opening] = []
        self.interrupted_cycles: list[int] = []  # a breaker for each time that somebody opened it just after a trip
        self.sound_closes: list[tuple[int, float]] = []  # of breakers, with no fault behind them
        self.held_recloses: list[tuple[int, float]] = []  # to the end of the reclaim time, if only for want of supply
        self.interrupted: set[Node] = set()  # by lockouts and lost sources
        self.starts_s: list[float] = []  # of controllers
        self._locked_out: set[int] = set()
        self._reclosing: set[int] = set()

    def layout(self) -> Layout:
        state = self._state
        return Layout(frozenset(state.closed.nonzero()[0].tolist()), frozenset(state.supplying.nonzero()[0].tolist()))

    def layout_at(self, time_s: float) -> Layout:
        return layout_at(self.layouts, time_s)

    def last_moved_s(self, switch: int) -> float:
        is_closed = switch in self.layouts[-1][1].closed
        since_s = self.layouts[-1][0]
        for time_s, layout in reversed(self.layouts):
            if (switch in layout.closed) != is_closed:
                break
            since_s = time_s
        return since_s

    def note_change(self) -> bool:
        """True if a switch or a source has changed."""
        state, wiring, now = self._state, self._wiring, self._state.now()
        before, layout = self.layouts[-1][1], self.layout()
        locked_out = set((state.reclose == RecloseState.LOCKED_OUT.value).nonzero()[0].tolist())
        for breaker in sorted(locked_out - self._locked_out):
            self.lockouts.append(Lockout(breaker, state.cycle_began_s.get(breaker, now), now))
            self.interrupted |= wiring.energised_by(breaker, layout)
        reclosing = set((state.reclose == RecloseState.IN_PROGRESS.value).nonzero()[0].tolist())
        self.held_recloses += ((breaker, now) for breaker in (self._reclosing - reclosing) & layout.closed)
        self._locked_out, self._reclosing = locked_out, reclosing
        if layout == before:
            return False
        self.layouts.append((now, layout))
        if before.supplying - layout.supplying:
            lost = wiring.live(before) - wiring.live(layout)
            if state.lost_sources or lost.intersection(map(wiring.section, state.permanent_faults)):
                self.interrupted |= lost
        for breaker in (layout.closed - before.closed) & wiring.breakers:
            faulted = {wiring.section(name) for name in state.permanent_faults | state.passing_faults}
            if not faulted & wiring.energised_by(breaker, before):
                self.sound_closes.append((breaker, now))
        return True


def layout_at(layouts: list[tuple[float, Layout]], time_s: float) -> Layout:
    return layouts[max(bisect_right(layouts, time_s, key=lambda entry: entry[0]) - 1, 0)][1]
