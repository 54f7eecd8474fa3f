"""Checks the journal against the plant's true history: was each event true, and was none left out?

A check is skipped where a point that it relies on has lied or been slower than declared.
"""

from collections.abc import Iterator
from itertools import pairwise

from gridmend.journal import Event
from gridmend.verification.scenarios.runner import Run
from plant_models.signals import Position, Quality, Signal
from plant_models.simulation.equipment import Point
from plant_models.simulation.indicators import INDICATOR_SIGNALS
from plant_models.simulation.referee.evidence import SAME_EVENT_S
from plant_models.simulation.referee.history import layout_at
from plant_models.simulation.referee.wiring import Node

_LASTING_S = 60.0  # longer than any declared report delay
_TRIP_REPORTS = 2  # delays: that of the reclose's report, and then that of flags which may still be of the first trip
_OF_A_TRIP = (Signal.POSITION, Signal.RECLOSE_STATE, Signal.PROTECTION_TRIP, *INDICATOR_SIGNALS)
_CONTRADICTIONS = ("telemetry_contradicts", "telemetry_agrees")


class JournalChecks:
    """For a run that has ended. Each finding starts with the name of its judge and a colon."""

    def __init__(self, run: Run) -> None:
        self._run, self._state, self._grid = run, run.plant.state, run.plant.grid
        referee = run.referee
        self._wiring, self._history, self._reported = referee.wiring, referee.history, referee.reported
        self._final = self._history.layout()

    def findings(self) -> Iterator[str]:
        for name, judge in (
            ("false source loss", self._switched_for_a_source_never_lost),
            ("missed source loss", self._missed_source_losses),
            ("false reclose", self._false_recloses),
            ("missed lockout", self._missed_lockouts),
            ("false incident", self._false_incidents),
            ("silent opening", self._silent_openings),
            ("silent contradiction", self._silent_contradictions),
            ("silent stop", self._silent_stops),
            ("closed early", self._closed_early),
        ):
            yield from (f"{name}: {text}" for text in judge())

    def _switched_for_a_source_never_lost(self) -> Iterator[str]:
        for event in self._events("source_lost"):
            source, at_s = self._grid.source_index[str(event.device)], self._run.seconds(event)
            layouts = [layout for time_s, layout in self._history.layouts if time_s <= at_s]
            switched = any(each.incident == event.incident for each in self._events("command_sent"))
            if switched and all(source in layout.supplying for layout in layouts):
                fed = self._wiring.reach([self._wiring.sources[source]], layouts[-1].closed)
                if sensor := self._sensing_supply(fed, at_s):
                    yield f"at {at_s:.2f} s {event.device} was not lost, as {sensor} showed, yet its load was moved"

    def _sensing_supply(self, sections: set[Node], at_s: float) -> str | None:
        sensors = [point for point, section in self._reported.voltage_sensors() if section in sections]
        for name, ends in zip(self._grid.switch_names, self._wiring.ends, strict=True):
            sensors += [(name, Signal.CURRENT_A)] * sections.issuperset(ends)
        return next((point[0] for point in sensors if self._reported.measured(point, at_s)), None)

    def _missed_source_losses(self) -> Iterator[str]:
        for name in sorted(self._state.lost_sources - {event.device for event in self._events("source_lost")}):
            dark = self._wiring.reach([self._wiring.sources[self._grid.source_index[name]]], self._final.closed)
            sensors = [(point, section) for point, section in self._reported.voltage_sensors() if section in dark]
            own = self._wiring.sources[self._grid.source_index[name]]
            at_source = [(name, Signal.BUS_SIDE_LIVE), *(point for point, section in sensors if section == own)]
            shown = [p for p in at_source if self._reported.is_fitted(p) and self._reported.measured(p) is False]
            if shown and self._is_honest(*at_source) and not self._sensing_supply(dark, self._state.now()):
                yield f"{name} is lost, as {shown[0][0]} shows, and no incident was opened"

    def _false_recloses(self) -> Iterator[str]:
        events = self._events("reclose_succeeded")
        for number, event in enumerate(events):
            breaker, at_s = self._grid.switch(str(event.device)), self._run.seconds(event)
            said = sum(each.device == event.device for each in events[: number + 1])
            held = max(
                sum(each == breaker and time_s <= at_s for each, time_s in closes)
                for closes in (self._history.sound_closes, self._history.held_recloses)
            )
            restarts = sum(0 < start_s <= at_s for start_s in self._history.starts_s)  # each may say it again
            if said > held + restarts * bool(held) and self._reports_its_trips(breaker):
                yield f"at {at_s:.2f} s the journal says that the fault behind {event.device} has passed"

    def _missed_lockouts(self) -> Iterator[str]:
        """Where the breaker is still open, and the controller was running and hearing it throughout."""
        for breaker, began_s, time_s in self._history.lockouts:
            name = self._grid.switch_names[breaker]
            if breaker in self._final.closed or self._history.last_moved_s(breaker) > time_s:
                continue
            # After a reclose that held, what showed the first trip says nothing of the next.
            moves = pairwise(self._history.layouts)
            closes = (at_s for (_, was), (at_s, now) in moves if breaker in now.closed - was.closed)
            shown_from_s = began_s
            if began_s < (reclosed_s := max(closes, default=0.0)) < time_s - SAME_EVENT_S:
                delay_s = self._reported.declared_delay_s((name, Signal.POSITION))
                began_s, shown_from_s = time_s, max(time_s, reclosed_s + _TRIP_REPORTS * delay_s)
            signals = (Signal.POSITION, *INDICATOR_SIGNALS)
            heard = [entry for signal in signals for entry in self._reported.history((name, signal))]
            was_unbroken = max(self._history.starts_s) < began_s - _LASTING_S and all(
                reading.quality is Quality.GOOD for at_s, reading in heard if at_s >= began_s - _LASTING_S
            )
            is_plain = self._reads_open(breaker) and self._reports_its_trips(breaker)
            was_shown = was_unbroken and is_plain and self._reported.showed_a_fault(breaker, shown_from_s)
            told = self._events("lockout", "command_confirmed", device=name, since_s=began_s)
            if was_shown and not told:  # a breaker that trips as it obeys an open command stays the operator's
                yield f"{name} locked out at {time_s:.2f} s, with evidence of a fault, and no incident was opened"

    def _false_incidents(self) -> Iterator[str]:
        is_honest = self._is_honest(*((name, flag) for name in self._grid.switch_names for flag in INDICATOR_SIGNALS))
        for name in dict.fromkeys(str(event.device) for event in self._events("lockout")):
            breaker = self._grid.switch(name)
            # An opening just after our own close cannot be told from a trip on it.
            after_a_close = {event.incident for event in self._events("tripped_after_close")}
            incidents = len({event.incident for event in self._events("lockout", device=name)} - after_a_close)
            lockouts = sum(each.breaker == breaker for each in self._history.lockouts)
            ended_by_somebody = sum(each == breaker for each in self._history.interrupted_cycles)
            ended_by_somebody += sum(event.action == "open" for event in self._events("command_sent", device=name))
            found_again = len(self._events("state_lost"))
            if (
                incidents > lockouts + ended_by_somebody + found_again
                and self._reports_its_trips(breaker)
                and is_honest
                and name not in self._run.plant.misbehaving_switches()  # it should have tripped
            ):
                yield f"{name} locked out {lockouts} times, and {incidents} incidents say that it did"

    def _silent_openings(self) -> Iterator[str]:
        for switch, time_s in self._history.openings:
            name = self._grid.switch_names[switch]
            stayed = switch not in self._final.closed and self._history.last_moved_s(switch) <= time_s
            if switch in self._wiring.breakers and stayed and self._reads_open(switch):
                told = self._events("opening_unexplained", "lockout", device=name, since_s=time_s)
                asked = any(event.action == "open" for event in self._events("command_sent", device=name))
                was_heard = self._is_honest((name, Signal.POSITION)) and not self._events("state_lost")
                if was_heard and not told and not asked:
                    yield f"somebody opened {name} at {time_s:.2f} s, with no fault, and there was no alarm"

    def _silent_contradictions(self) -> Iterator[str]:
        """Only where every position is of good quality, so that the reported ones leave no doubt."""
        reported, said = self._reported, self._events(*_CONTRADICTIONS)
        since_s = self._state.now() - _LASTING_S
        positions = (reported.measured((name, Signal.POSITION)) for name in self._grid.switch_names)
        if (said and said[-1].event == _CONTRADICTIONS[0]) or not {Position.OPEN, Position.CLOSED}.issuperset(
            positions
        ):
            return
        layout = reported.layout()
        if reported.layouts()[-1][0] > since_s:
            return
        lost = {self._grid.source_index[str(event.device)] for event in self._events("source_lost")}
        doubtful = {
            n
            for name, n in self._grid.source_index.items()
            if reported.last_trusted((name, Signal.BUS_SIDE_LIVE)) is None or name in self._state.stale
        }
        explained = self._wiring.reach((self._wiring.sources[source] for source in lost | doubtful), layout.closed)
        live = self._wiring.live(layout)
        for point, section in reported.voltage_sensors():
            wrong = section not in live
            if section not in explained and reported.measured(point) is reported.measured(point, since_s) is wrong:
                yield f"{point[0]} reads {'live' if wrong else 'dead'} against the reported positions, with no alarm"
                return

    def _silent_stops(self) -> Iterator[str]:
        for name in sorted(self._state.frozen & self._state.equipment.supervised):
            if self._reported.measured((name, Signal.POSITION)) is not None:
                yield f"the PLC of {name} has stopped, and so has its heartbeat, yet its position is still trusted"
                return

    def _closed_early(self) -> Iterator[str]:
        """What was amiss when it closed and is still so, in truth and as reported, with no other incident open."""
        wiring, reported = self._wiring, self._reported.layout()
        for event in () if self._run.state().incidents else self._events("incident_closed"):
            own = [each for each in self._run.events if each.incident == event.incident]
            began_s, ended_s = self._run.seconds(own[0]), self._run.seconds(event)
            then = (
                self._history.layout_at(ended_s),
                layout_at(self._reported.layouts(), ended_s),
                self._final,
                reported,
            )
            before = self._history.layout_at(began_s)
            moved = {self._grid.switch(str(each.device)) for each in own if each.event in ("command_sent", "lockout")}
            if not self._is_honest(*((self._grid.switch_names[n], Signal.POSITION) for n in moved)):
                continue
            astray = {n for n in moved if all((n in each.closed) != (n in wiring.normal.closed) for each in then)}
            astray -= {n for n in before.closed ^ wiring.normal.closed if n not in wiring.breakers}
            astray -= {opening.switch for opening in self._history.openings if opening.time_s < began_s}
            was_back = set().union(*(wiring.live(each) for at_s, each in self._history.layouts if at_s > began_s))
            switched_off = was_back & self._run.referee.work.holds.keys()
            lost = (wiring.loaded & self._history.interrupted) - wiring.live(before) - switched_off
            feeders = wiring.reach(
                (end for n in moved for end in wiring.ends[n]), wiring.normal.closed - wiring.breakers
            )
            if astray:
                yield f"incident {event.incident} closed with {self._grid.switch_names[min(astray)]} out of position"
            elif (lost & feeders).difference(*map(wiring.live, then)):
                yield f"incident {event.incident} closed with its customers dark"

    def _events(self, *kinds: str, device: str | None = None, since_s: float = 0.0) -> list[Event]:
        of_kind = (event for event in self._run.events if event.event in kinds and device in (None, event.device))
        return [event for event in of_kind if self._run.seconds(event) >= since_s]

    def _reads_open(self, switch: int) -> bool:
        point = self._grid.switch_names[switch], Signal.POSITION
        return (
            self._reported.measured(point, self._state.now() - _LASTING_S)
            == self._reported.measured(point)
            == Position.OPEN
        )

    def _reports_its_trips(self, breaker: int) -> bool:
        return self._is_honest(*((self._grid.switch_names[breaker], signal) for signal in _OF_A_TRIP))

    def _is_honest(self, *points: Point) -> bool:
        state = self._state
        return not any(
            self._reported.lies(p) or p[0] in state.extra_delay_s or p[0] in state.ever_frozen for p in points
        )
