"""Decides whether the readings had shown where a fault is. Ambiguous readings count as shown: they call for caution."""

from dataclasses import dataclass

from plant_models.grid import Flags
from plant_models.signals import Position, Quality, RecloseState, Signal
from plant_models.simulation.equipment import Point
from plant_models.simulation.indicators import INDICATOR_SIGNALS
from plant_models.simulation.referee.history import History
from plant_models.simulation.referee.reported import ReportedState
from plant_models.simulation.referee.verdicts import Asked, Cause
from plant_models.simulation.referee.wiring import Layout, Node, Wiring
from plant_models.simulation.state import IndicatorBehaviour, TrueState

SAME_EVENT_S = 3.0  # a slow relay takes this long, so what is nearer to a trip cannot be told from it


@dataclass(frozen=True)
class Trip:
    began_s: float  # the first trip of its reclose cycle
    time_s: float
    layout: Layout  # just before it
    breakers: list[int]  # none if a source was disconnected
    faulted: set[Node]
    passed: set[Node]  # faulted only at an earlier trip of its cycle
    indicators_set_s: dict[int, float]  # of those that held a flag just after it
    back_fed: set[int]


class Evidence:
    def __init__(self, state: TrueState, wiring: Wiring, reported: ReportedState, history: History) -> None:
        self._state, self._wiring, self._reported, self._history = state, wiring, reported, history
        self._names = state.grid.switch_names
        self.trips: dict[str, Trip] = {}  # by fault: its latest, since each trip sets the indicators afresh
        self._faulted_in_cycle: dict[float, set[Node]] = {}  # by when it began
        self._starved: set[str] = set()  # faults that drew no current, because of one nearer the source
        self._said_repaired: set[str] = set()

    def note_trip(self, layout: Layout, breakers: list[int], faulted: Flags) -> None:
        state, wiring, now = self._state, self._wiring, self._state.now()
        cleared = {
            name for name in state.permanent_faults | state.passing_faults if faulted[state.grid.section_of(name)]
        }
        running = (breaker for breaker in breakers if state.reclose[breaker] == RecloseState.IN_PROGRESS)
        began_s = min((state.cycle_began_s.get(breaker, now) for breaker in running), default=now)
        set_s = {switch: float(state.indicator_set_s[switch]) for switch in state.fault_passed.nonzero()[0].tolist()}
        sections, back_fed = set(map(wiring.section, cleared)), set(state.back_fed.nonzero()[0].tolist())
        in_cycle = self._faulted_in_cycle.setdefault(began_s, set())
        in_cycle |= sections
        trip = Trip(began_s, now, layout, breakers, sections, in_cycle - sections, set_s, back_fed)
        self.trips |= dict.fromkeys(cleared & state.permanent_faults, trip)
        self._said_repaired -= cleared
        if others := state.permanent_faults - cleared:
            behind = wiring.fed_via(sections, layout)
            self._starved |= {name for name in others if wiring.section(name) in behind}

    def note_repair_reported(self) -> None:
        self._said_repaired = set(self._state.permanent_faults)

    def is_said_repaired(self, fault: str, asked: Asked | None) -> bool:
        return asked is Asked.RETURN and fault in self._said_repaired

    def forget(self, fault: str) -> None:
        self.trips.pop(fault, None)
        self._starved.discard(fault)
        self._said_repaired.discard(fault)

    def why_trip_unreported(self, breakers: list[int], since_s: float) -> Cause | None:
        """None if the opening of one of these breakers has been delivered."""
        points = [(self._names[breaker], Signal.POSITION) for breaker in breakers]
        if not points or any(self._reported.changes_to(point, Position.OPEN, since_s=since_s) for point in points):
            return None
        if any(self._reported.measured(point) == Position.OPEN for point in points):
            return None
        return self._reported.why_unreported(points[0])

    def excuse(self, fault: str, asked: Asked | None) -> Cause | None:
        """Why a first close onto it could not have been avoided, if that is so."""
        trip, wiring = self.trips.get(fault), self._wiring
        if trip is None:
            return Cause.MASKED if fault in self._starved else Cause.DEAD_SECTION
        if not self._was_shown(trip, trip.began_s) and (cause := self.why_trip_unreported(trip.breakers, trip.began_s)):
            return cause
        if asked is Asked.COMMAND and trip.breakers and not self._was_shown(trip, self._fault_began_s(trip)):
            return Cause.ORDERED_BLIND

        # The indicators can place it no more closely than this zone.
        closed = trip.layout.closed - set(trip.breakers)
        zone = wiring.reach([wiring.section(fault)], {switch for switch in closed if not self._can_tell(switch, trip)})
        if not trip.breakers and zone.intersection(wiring.sources):
            return Cause.LIKE_SOURCE_LOSS
        beyond = wiring.fed_via(zone, trip.layout) - zone
        exits = {switch for switch in wiring.touching(beyond) & closed if self._can_tell(switch, trip)}
        if trip.faulted & beyond or exits & trip.indicators_set_s.keys() - trip.back_fed:
            return Cause.MASKED
        flags = (point for switch in wiring.touching(zone) & closed for point in self._points(switch))
        has_flag = any(self._reported.changes_to(point, True, since_s=trip.began_s) for point in flags)
        if has_flag and trip.passed:
            return Cause.MASKED  # the flags that set are those of a fault that passed earlier in the same cycle
        for point in (point for switch in exits for point in self._points(switch)):
            if self._reported.lies(point) and self._reported.measured(point):
                return Cause.LIED
        entries = wiring.touching(zone) & closed & trip.indicators_set_s.keys() - exits
        return next(filter(None, (self._why_shown_clear(switch, trip) for switch in sorted(entries))), None)

    def _was_shown(self, trip: Trip, since_s: float) -> bool:
        return any(self._reported.showed_a_fault(switch, since_s) for switch in self._path(trip))

    def _fault_began_s(self, trip: Trip) -> float:
        """What came before a reclose that held told of a fault that had passed."""
        closes = self._history.sound_closes
        held_s = (at_s for breaker, at_s in closes if breaker in trip.breakers and at_s < trip.time_s - SAME_EVENT_S)
        return trip.time_s if max(held_s, default=0.0) > trip.began_s else trip.began_s

    def _why_shown_clear(self, switch: int, trip: Trip) -> Cause | None:
        points, reported = self._points(switch), self._reported
        if not self._can_tell(switch, trip) or any(reported.changes_to(p, True, since_s=trip.began_s) for p in points):
            return None
        if self._state.indicators.get(switch) is IndicatorBehaviour.LATE:
            return Cause.SLOW
        cause = reported.why_unreported(points[0])
        has_waited = self._state.now() >= trip.began_s + reported.declared_delay_s(points[0])
        return cause if cause is Cause.LIED or (cause is Cause.SLOW and has_waited) else None

    def _can_tell(self, switch: int, trip: Trip) -> bool:
        """Not if it is absent, stale, overridden, still set from before, back-fed, or blind in this direction."""
        points, reported = self._points(switch), self._reported
        signals = [signal for _, signal in points]
        if not points or (switch in trip.back_fed and Signal.FAULT_PASSED in signals):
            return False
        if signals == [Signal.FAULT_FORWARD] and self._wiring.ends[switch][0] in self._fed_through(switch, trip):
            return False
        has_set = any(reported.changes_to(point, True, since_s=trip.began_s) for point in points)
        if has_set and signals == [Signal.FAULT_PASSED] and self._could_be_back_fed(switch, trip):
            return False
        for point in points:
            then, now = reported.latest(point, trip.time_s), reported.latest(point)
            if then is None or now is None or now.quality is not Quality.GOOD:
                return False
            if then.quality is not Quality.GOOD and not (has_set or reported.lies(point)):
                return False
            # A false flag reads as this trip's if it came within the time that the breaker may take to report.
            slow = [(self._names[breaker], Signal.POSITION) for breaker in trip.breakers if reported.lies(point)]
            delay_s = max(map(reported.declared_delay_s, [point, *slow]))
            long_before_s = trip.began_s - SAME_EVENT_S - (delay_s if then.time is None else 0)
            if trip.indicators_set_s.get(switch, trip.began_s) < long_before_s:
                return False
            if reported.measured(point, long_before_s) and not reported.changes_to(point, False, since_s=long_before_s):
                return False
        return True

    def _could_be_back_fed(self, switch: int, trip: Trip) -> bool:
        running = (unit for unit in self._state.grid.network.generators if unit.p_kw > 0)
        sections = {self._wiring.section(unit.bus) for unit in running}
        return self._state.equipment.back_feed and bool(sections & self._fed_through(switch, trip))

    def _fed_through(self, switch: int, trip: Trip) -> set[Node]:
        return self._wiring.energised_by(switch, trip.layout.moved(switch, False))

    def _path(self, trip: Trip) -> set[int]:
        return {*trip.breakers, *(switch for switch, set_s in trip.indicators_set_s.items() if set_s >= trip.began_s)}

    def _points(self, switch: int) -> list[Point]:
        points = ((self._names[switch], signal) for signal in INDICATOR_SIGNALS)
        return [point for point in points if self._reported.is_fitted(point)]
