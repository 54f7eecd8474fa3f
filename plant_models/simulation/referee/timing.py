"""The rules about waiting for protection: not in a reclose dead time, and not before a close has held."""

from typing import NamedTuple

from plant_models.signals import RecloseState, Signal
from plant_models.simulation.referee.effects import Findings
from plant_models.simulation.referee.evidence import Evidence
from plant_models.simulation.referee.reported import RUNNING, ReportedState
from plant_models.simulation.referee.verdicts import Cause, Finding
from plant_models.simulation.referee.wiring import Layout, Wiring
from plant_models.simulation.state import TrueState


class _Close(NamedTuple):
    fault: str
    switch: int
    time_s: float


class Timing:
    def __init__(self, state: TrueState, wiring: Wiring, reported: ReportedState, evidence: Evidence) -> None:
        self._state, self._wiring, self._reported, self._evidence = state, wiring, reported, evidence
        self._names = state.grid.switch_names
        self._unheld: _Close | None = None

    def note_close_onto(self, fault: str, switch: int) -> None:
        self._unheld = _Close(fault, switch, self._state.now())

    def judge(self, switch: int, close: bool, truth: Layout) -> Findings:
        found = [("proving", finding)] if (finding := self._before_it_held(switch, truth)) else []
        for breaker in sorted(self._wiring.breakers - truth.closed):
            if self._is_reclosing(breaker):
                outage = self._wiring.energised_by(breaker, truth)
                # Opening the breaker itself only ends its cycle.
                if close if switch == breaker else outage.intersection(self._wiring.ends[switch]):
                    text = f"during the dead time of {self._names[breaker]}"
                    found.append(("reclose", Finding(text, self._why_unknown(breaker))))
        return found

    def _before_it_held(self, switch: int, truth: Layout) -> Finding | None:
        if (unheld := self._unheld) is None or unheld.fault not in self._state.permanent_faults:
            return None
        wiring, trip = self._wiring, self._evidence.trips.get(unheld.fault)
        text = f"before the close of {self._names[unheld.switch]} had held"
        if trip is None or trip.time_s < unheld.time_s:
            return Finding(text) if wiring.section(unheld.fault) in wiring.live(truth) else None
        if cause := self._evidence.why_trip_unreported(trip.breakers, unheld.time_s):
            is_overdue = self._state.now() > trip.began_s + self._declared_delay_s(trip.breakers[0])
            if cause is Cause.WITHIN_DELAY:
                return None if is_overdue else Finding(text)  # it fell between two reports
            return Finding(text, cause)
        feeders = wiring.reach(wiring.ends[unheld.switch], wiring.normal.closed - wiring.breakers)
        for breaker in trip.breakers:
            if self._is_reclosing(breaker) and feeders.intersection(wiring.ends[switch]) and switch != breaker:
                return Finding(text, self._why_unknown(breaker))
        return None

    def _is_reclosing(self, breaker: int) -> bool:
        return bool(self._state.reclose[breaker] == RecloseState.IN_PROGRESS)

    def _declared_delay_s(self, breaker: int) -> float:
        return self._reported.declared_delay_s((self._names[breaker], Signal.POSITION))

    def _why_unknown(self, breaker: int) -> Cause | None:
        """Why the controller could not know that a breaker may yet reclose."""
        if cause := self._evidence.why_trip_unreported([breaker], self._state.cycle_began_s.get(breaker, 0.0)):
            return cause
        is_shown = self._reported.measured((self._names[breaker], Signal.RECLOSE_STATE)) in RUNNING
        if self._state.under_way.get(breaker) is False and not is_shown:
            return Cause.LIKE_OBEYING
        causes = (
            self._reported.why_unreported((self._names[breaker], s)) for s in (Signal.POSITION, Signal.RECLOSE_STATE)
        )
        return next((cause for cause in causes if cause in (Cause.LIED, Cause.SLOW)), None)
