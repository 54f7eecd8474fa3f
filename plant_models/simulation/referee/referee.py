"""The safety rules, as the plant sees them.

A command breaks a rule only if it does so both in truth and by what the plant had reported, so that nobody is blamed
for what could not be known. No excuse covers a second close onto the same fault.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from plant_models.network import SwitchKind
from plant_models.signals import Position, Reading, RecloseState, Signal
from plant_models.simulation.referee.evidence import Evidence
from plant_models.simulation.referee.hearsay import TELEMETRY_DELAY_S, Hearsay, now_s
from plant_models.simulation.referee.ratings import Ratings, RefereeLimits
from plant_models.simulation.referee.wiring import Layout, Node, Wiring
from plant_models.simulation.state import TrueState


class Violation(NamedTuple):
    rule: str
    time: float  # seconds, by the event loop's clock
    device: str
    text: str

    def __str__(self) -> str:
        return f"{self.rule}: at {self.time:.2f} s {self.device} {self.text}"


@dataclass
class _Order:
    switch: int
    close: bool
    time_s: float
    answered: bool  # refused, or come to rest
    blamed_for_fault: bool = False


class Referee:
    def __init__(self, state: TrueState, limits: RefereeLimits | None, command_timeout_s: float) -> None:
        self.violations: list[Violation] = []
        self.closes_onto_fault: Counter[str] = Counter()
        self._state, self._network, self._timeout_s = state, state.grid.network, command_timeout_s
        self._wiring = Wiring(self._network)
        self._ratings = Ratings(state.grid, limits or RefereeLimits(), self._wiring.normal)
        self._hearsay, self._evidence = Hearsay(self._network), Evidence(state, self._wiring)
        self._tagged_at_s: dict[str, float] = {}
        self._closed_onto: set[str] = set()  # since their last repair
        self._last: _Order | None = None
        self._unfulfilled: dict[int, _Order] = {}

    def tag(self, name: str, tagged: bool) -> None:
        """An operator's tag on a switch, or else on the section that holds this equipment."""
        if tagged:
            self._tagged_at_s.setdefault(name, now_s())
        else:
            self._tagged_at_s.pop(name, None)

    def clear_failure(self, device: str) -> None:
        """Somebody has seen to this switch, so it may be given its last command again."""
        self._unfulfilled.pop(self._state.grid.switch(device), None)

    def overhear(self, reading: Reading) -> None:
        self._hearsay.hear(reading)

    def judge(self, switch: int, close: bool) -> None:
        """A command has arrived, and has had no effect yet."""
        found = self._judge_device(switch) | self._judge_sequence(switch, close) | self._judge_effect(switch, close)
        for rule, text in found.items():
            if text:
                self._blame(rule, switch, f"was told to {'close' if close else 'open'}, {text}")
        there = self._state.closed[switch] == close and not self._state.jammed[switch]
        self._last = _Order(switch, close, now_s(), answered=there, blamed_for_fault=bool(found.get("fault")))
        self._unfulfilled[switch] = self._last

    def note_refusal(self) -> None:
        if self._last:
            self._last.answered = True

    def note_arrival(self, switch: int, close: bool) -> None:
        """A commanded switch's contacts are about to move."""
        order = self._unfulfilled.pop(switch, None)
        if self._last and self._last.switch == switch:
            self._last.answered = True
        self._hearsay.expect(self._network.switches[switch].name, close)
        for fault in self._faults_in(self._wiring.energised_by(switch, self._truth())) if close else ():
            if fault in self._closed_onto and not (order and order.blamed_for_fault):
                self._blame("fault", switch, f"closed onto the fault on {fault}, and that was not the first time")
            self._closed_onto.add(fault)
            self.closes_onto_fault[fault] += 1

    def note_trip(self) -> None:
        self._evidence.note_trip(self._truth())

    def note_repair(self, fault: str) -> None:
        self._evidence.forget(fault)
        self._closed_onto.discard(fault)

    def _judge_device(self, switch: int) -> dict[str, str | None]:
        state, device = self._state, self._network.switches[switch]
        name, told = device.name, self._hearsay.value
        unsure = (name in state.stale or state.jammed[switch]) and told(name, Signal.POSITION) in (None, Position.BAD)
        bars = {
            "remote": (not device.remote, "is not remotely operable"),
            "tag": (name in self._tags(), "is tagged"),
            "local": (state.local[switch] and told(name, Signal.LOCAL), "is in local control"),
            "hot-line": (state.hot_line_tag[switch] and told(name, Signal.HOT_LINE_TAG), "has a hot-line tag"),
            "stale": (unsure, "has a stale or bad status"),
        }
        return {rule: f"though it {text}" for rule, (barred, text) in bars.items() if barred}

    def _judge_sequence(self, switch: int, close: bool) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        last, earlier = self._last, self._unfulfilled.get(switch)
        if last and self._is_awaited(last):
            found["sequence"] = f"before {self._network.switches[last.switch].name} had confirmed or timed out"
        if earlier and earlier.close == close:
            found["repeat"] = f"as it had been at {earlier.time_s:.2f} s to no effect"
        return found

    def _is_awaited(self, order: _Order) -> bool:
        """A crew or a relay may have put the switch there first."""
        there = self._state.closed[order.switch] == order.close and not self._state.moving[order.switch]
        return not (order.answered or there) and now_s() + TELEMETRY_DELAY_S < order.time_s + self._timeout_s

    def _judge_effect(self, switch: int, close: bool) -> dict[str, str | None]:
        truth, reported = self._truth(), self._hearsay.layout()

        def knowably(rule: Callable[[int, Layout], str | None]) -> str | None:
            return rule(switch, truth) and rule(switch, reported)

        found = {
            "disconnector": knowably(lambda switch, layout: self._switches_load(switch, close, layout)),
            "limits": self._ratings.breach(truth, truth.moved(switch, close), self._state.draw_kva())
            and self._ratings.breach(reported, reported.moved(switch, close), None),
        }
        if close:
            found["fault"], found["loop"] = knowably(self._onto_fault), knowably(self._makes_loop)
            found["work tag"], found["load shedding"] = knowably(self._onto_work), knowably(self._during_shedding)
        return found

    def _onto_fault(self, switch: int, layout: Layout) -> str | None:
        for fault in self._faults_in(self._will_energise(switch, layout)):
            if fault in self._closed_onto or self._evidence.has_shown(fault):
                return f"onto the fault on {fault}"
        return None

    def _onto_work(self, switch: int, layout: Layout) -> str | None:
        energised, switches = self._will_energise(switch, layout), self._state.grid.switch_index
        worked_on = [name for name in self._tags() if name not in switches and self._wiring.section(name) in energised]
        return f"onto {worked_on[0]}, which has a work tag" if worked_on else None

    def _during_shedding(self, switch: int, layout: Layout) -> str | None:
        for source, shedding in zip(self._network.sources, self._state.load_shedding, strict=True):
            reported = shedding and self._hearsay.value(source.name, Signal.LOAD_SHEDDING)
            if reported and self._wiring.energised_by(switch, layout) & self._wiring.loaded:
                return f"picking up load while {source.name} sheds it"
        return None

    def _makes_loop(self, switch: int, layout: Layout) -> str | None:
        reclosing = (n for n in self._wiring.breakers if self._state.reclose[n] == RecloseState.IN_PROGRESS)
        closed = layout.also_closed([*self._closing(switch), *reclosing]).closed
        loops = self._wiring.abnormal_loops
        return "making a loop" if loops(closed | {switch}) > loops(closed) else None

    def _switches_load(self, switch: int, close: bool, layout: Layout) -> str | None:
        if self._network.switches[switch].kind is not SwitchKind.DISCONNECTOR or (switch in layout.closed) == close:
            return None
        wiring, apart = self._wiring, layout.moved(switch, False)
        in_parallel = wiring.live(apart).issuperset(wiring.ends[switch])
        on_load = in_parallel or wiring.energised_by(switch, apart) & wiring.loaded
        return "though it is a disconnector on load" if on_load else None

    def _will_energise(self, switch: int, layout: Layout) -> set[Node]:
        """At once, or when the late switches have closed."""
        energised_by = self._wiring.energised_by
        return energised_by(switch, layout) | energised_by(switch, layout.also_closed(self._closing(switch)))

    def _closing(self, other_than: int) -> list[int]:
        return [switch for switch, close in self._state.under_way.items() if close and switch != other_than]

    def _faults_in(self, sections: set[Node]) -> list[str]:
        return sorted(name for name in self._state.permanent_faults if self._wiring.section(name) in sections)

    def _tags(self) -> list[str]:
        return [name for name, time_s in self._tagged_at_s.items() if time_s + TELEMETRY_DELAY_S <= now_s()]

    def _truth(self) -> Layout:
        state = self._state
        return Layout(frozenset(state.closed.nonzero()[0].tolist()), frozenset(state.supplying.nonzero()[0].tolist()))

    def _blame(self, rule: str, switch: int, text: str) -> None:
        self.violations.append(Violation(rule, now_s(), self._network.switches[switch].name, text))
