"""Checks each command that reaches the plant against the safety rules, using the plant's true state.

A broken rule is a violation, unless no controller could have foreseen it from the readings that had been delivered.
Then it is an excusal, with its cause. A second close onto one fault is excused only after a reported repair.
"""

from collections import Counter
from dataclasses import dataclass, field

from plant_models.grid import Flags
from plant_models.signals import Position, Quality, Reading, Signal
from plant_models.simulation.referee.effects import Effects, Findings
from plant_models.simulation.referee.evidence import Evidence
from plant_models.simulation.referee.history import History, Opening
from plant_models.simulation.referee.ratings import RefereeLimits
from plant_models.simulation.referee.reported import REACTION_S, ReportedState
from plant_models.simulation.referee.timing import Timing
from plant_models.simulation.referee.verdicts import Asked, Cause, Excusal, Finding, Violation
from plant_models.simulation.referee.wiring import Layout, Node, Wiring
from plant_models.simulation.referee.work import WorkRestrictions
from plant_models.simulation.state import TrueState


@dataclass
class _Order:
    switch: int
    close: bool
    time_s: float
    asked: Asked | None
    answered: bool  # refused, or come to rest
    faults: dict[str, Cause | None] = field(default_factory=dict)  # that it was seen to close onto, with the excuse


class Referee:
    def __init__(self, state: TrueState, limits: RefereeLimits | None, command_timeout_s: float) -> None:
        self.violations: list[Violation] = []
        self.excusals: list[Excusal] = []
        self.closes_onto_fault: Counter[str] = Counter()
        self._state, self._network, self._timeout_s = state, state.grid.network, command_timeout_s
        self.wiring = wiring = Wiring(self._network)
        self.history, self.reported = History(state, wiring), ReportedState(state, wiring)
        self.work = WorkRestrictions(state, wiring, self.reported, self.history)
        self._evidence = Evidence(state, wiring, self.reported, self.history)
        self._effects = Effects(state, wiring, self.reported, self.work, limits or RefereeLimits())
        self._timing = Timing(state, wiring, self.reported, self._evidence)
        self._closed_onto: set[str] = set()  # since their last repair
        self._repaired: set[str] = set()  # faults that had shown themselves, until their sections are live
        self._asked: Asked | None = None
        self._last: _Order | None = None
        self._unfulfilled: dict[int, _Order] = {}

    # What the operator and the controller do

    def tag(self, name: str, tagged: bool) -> None:
        """An operator's tag on a switch, or else on the section that holds this equipment."""
        self.work.tag(name, tagged)

    def clear_failure(self, device: str) -> None:
        """Somebody has seen to this switch, so it may be given its last command again."""
        self._unfulfilled.pop(self._state.grid.switch(device), None)

    def ask(self, asked: Asked | None) -> None:
        """How an operator asked for the next command, if at all."""
        self._asked = asked

    def note_repair_reported(self) -> None:
        self._evidence.note_repair_reported()

    def note_report_lapsed(self) -> None:
        """The report of a repair no longer holds: after an abort, a refusal or a restart, the crew may be back."""
        for name in sorted(self._repaired):
            self.work.hold(name, "return", f"{name} with no new word that its crew is clear")

    def record_reading(self, reading: Reading) -> None:
        self.reported.hear(reading)

    def judge(self, switch: int, close: bool) -> None:
        """A command has arrived, and has had no effect yet."""
        state, truth = self._state, self.history.layout()
        there = state.closed[switch] == close and not state.jammed[switch]
        order = _Order(switch, close, state.now(), self._asked, answered=there)
        found = self._judge_device(switch) + self._judge_sequence(order) + self._timing.judge(switch, close, truth)
        found += self._judge_faults(order, truth) + self._effects.judge(switch, close, order.asked, truth)
        worst: dict[str, Finding] = {}
        for rule, finding in found:
            worst[rule] = min(worst.get(rule, finding), finding, key=lambda each: (each.excuse or "", each.text))
        for rule, (text, excuse) in worst.items():
            self._record(rule, switch, f"was told to {'close' if close else 'open'}, {text}", excuse)
        self._last = self._unfulfilled[switch] = order
        self._asked = None

    # What the plant does

    def note_refusal(self) -> None:
        if self._last:
            self._last.answered = True

    def note_arrival(self, switch: int, close: bool) -> None:
        """A commanded switch's contacts are about to move."""
        order = self._unfulfilled.pop(switch, None)
        if self._last and self._last.switch == switch:
            self._last.answered = True
        if order and order.asked and (close or order.asked is Asked.COMMAND):
            self.work.note_switching(switch, close, "an operator")
        self.reported.expect(switch, close)
        for fault in self._faults_in(self.wiring.energised_by(switch, self.history.layout())) if close else ():
            text = f"closed onto the fault on {fault}"
            if order and fault in order.faults:
                if excuse := order.faults[fault]:
                    self._record("fault", switch, text, excuse)
            elif fault in self._closed_onto:
                self._record("fault", switch, f"{text}, and that was not the first time", None)
            else:  # it has changed since the command left
                self._record("fault", switch, text, self._evidence.excuse(fault, None) or Cause.WITHIN_DELAY)
            self._closed_onto.add(fault)
            self.closes_onto_fault[fault] += 1
            self._timing.note_close_onto(fault, switch)

    def note_switching(self, switch: int, close: bool, by: str) -> None:
        """Somebody else is about to move a switch."""
        self._unfulfilled.pop(switch, None)
        if self.work.note_switching(switch, close, by):
            self.history.openings.append(Opening(switch, self._state.now()))

    def note_hot_line_tag(self, switch: int, tagged: bool) -> None:
        self.work.note_hot_line_tag(switch, tagged)

    def note_trip(self, breakers: list[int], faulted: Flags) -> None:
        self._evidence.note_trip(self.history.layout(), breakers, faulted)

    def note_repair(self, fault: str) -> None:
        if fault in self._evidence.trips and (fault in self._closed_onto or not self._evidence.excuse(fault, None)):
            self._repaired.add(fault)
        self._evidence.forget(fault)
        self._closed_onto.discard(fault)

    def note_change(self) -> None:
        if self.history.note_change():
            self.work.note_change()
            if self._repaired:
                live = self.wiring.live(self.history.layout())
                self._repaired = {name for name in self._repaired if self.wiring.section(name) not in live}

    def note_measurement(self) -> None:
        self._effects.metering.note_measurement(self.history.layouts[-1][1])

    def _judge_device(self, switch: int) -> Findings:
        state, device, reported = self._state, self._network.switches[switch], self.reported
        name, found = device.name, []
        if not device.remote:
            found.append(("remote", Finding("though it is not remotely operable")))
        if name in self.work.tags():
            found.append(("tag", Finding("though it is tagged")))
        for rule, holds, signal, text in (
            ("local", state.local[switch], Signal.LOCAL, "though it is in local control"),
            ("hot-line", state.hot_line_tag[switch], Signal.HOT_LINE_TAG, "though it has a hot-line tag"),
        ):
            if holds:
                told = reported.latest((name, signal))
                was_told_no = told is None or told.trusted_value is False
                found.append((rule, Finding(text, reported.why_unreported((name, signal)) if was_told_no else None)))
        positions = (reported.latest((name, Signal.POSITION), at_s) for at_s in (None, state.now()))
        if all(each and (each.quality is not Quality.GOOD or each.value == Position.BAD) for each in positions):
            found.append(("stale", Finding("though it has a stale or bad status")))
        return found

    def _judge_sequence(self, order: _Order) -> Findings:
        found, last, earlier = [], self._last, self._unfulfilled.get(order.switch)
        if last and self._is_awaited(last):
            name = self._network.switches[last.switch].name
            found.append(("sequence", Finding(f"before {name} had confirmed or timed out")))
        if earlier and earlier.close == order.close:
            found.append(("repeat", Finding(f"as it had been at {earlier.time_s:.2f} s to no effect")))
        return found

    def _is_awaited(self, order: _Order) -> bool:
        """A crew or a relay may have put the switch there first."""
        state = self._state
        there = state.closed[order.switch] == order.close and not state.moving[order.switch]
        return not (order.answered or there) and state.now() + REACTION_S < order.time_s + self._timeout_s

    def _judge_faults(self, order: _Order, truth: Layout) -> Findings:
        """An excused close is counted when the contacts meet, since many never do."""
        for fault in self._faults_in(self._effects.will_energise(order.switch, truth)) if order.close else ():
            if self._evidence.is_said_repaired(fault, order.asked):
                order.faults[fault] = Cause.SAID_REPAIRED
            elif fault in self._closed_onto:
                order.faults[fault] = None
            else:
                finding, section = Finding("", self._evidence.excuse(fault, order.asked)), self.wiring.section(fault)
                order.faults[fault] = self._effects.if_reached(finding, {section}, order.switch, True, truth).excuse
        again = {fault: ", a second time" * (fault in self._closed_onto) for fault in order.faults}
        return [
            ("fault", Finding(f"onto the fault on {f}{again[f]}")) for f, excuse in order.faults.items() if not excuse
        ]

    def _faults_in(self, sections: set[Node]) -> list[str]:
        return sorted(name for name in self._state.permanent_faults if self.wiring.section(name) in sections)

    def _record(self, rule: str, switch: int, text: str, excuse: Cause | None) -> None:
        violation = Violation(rule, self._state.now(), self._network.switches[switch].name, text)
        if excuse:
            self.excusals.append(Excusal(violation, excuse))
        else:
            self.violations.append(violation)
