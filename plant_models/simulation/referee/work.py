"""Tracks work tags, hot-line tags and sections that somebody has switched off, which restrict switching."""

from typing import NamedTuple

from plant_models.signals import Position, RecloseState, Signal
from plant_models.simulation.indicators import INDICATOR_SIGNALS
from plant_models.simulation.referee.evidence import SAME_EVENT_S
from plant_models.simulation.referee.history import History, layout_at
from plant_models.simulation.referee.reported import REACTION_S, ReportedState
from plant_models.simulation.referee.verdicts import Cause, Finding
from plant_models.simulation.referee.wiring import Layout, Node, Wiring
from plant_models.simulation.state import TrueState

_LASTING_S = 10.0  # beyond the report delay: a voltage that is missing for this long is no passing dip


class SwitchedOff(NamedTuple):
    """Why a dark section may be energised only when an operator asks."""

    rule: str
    text: str
    time_s: float
    switch: int | None = None  # that was opened
    excuse: Cause | None = None


class WorkRestrictions:
    def __init__(self, state: TrueState, wiring: Wiring, reported: ReportedState, history: History) -> None:
        self._state, self._wiring, self._reported, self._history = state, wiring, reported, history
        self._names = state.grid.switch_names
        self.holds: dict[Node, SwitchedOff] = {}
        self._tagged_at_s: dict[str, float] = {}
        self._hot_lines: dict[int, set[Node]] = {}  # what each device was feeding when it was tagged

    def tag(self, name: str, tagged: bool) -> None:
        if tagged:
            self._tagged_at_s.setdefault(name, self._state.now())
        elif self._tagged_at_s.pop(name, None) is not None and name not in self._state.grid.switch_index:
            self.hold(name, "switched off", f"{name}, which was dark when its tag was removed")

    def tags(self) -> list[str]:
        return [name for name, time_s in self._tagged_at_s.items() if time_s + REACTION_S <= self._state.now()]

    def hold(self, equipment: str, rule: str, text: str) -> None:
        """If its section is dark, and is known to be."""
        section, live = self._wiring.section(equipment), self._wiring.live
        if section not in live(self._history.layout()) | live(self._reported.layout()):
            self.holds.setdefault(section, SwitchedOff(rule, text, self._state.now()))

    def note_hot_line_tag(self, switch: int, tagged: bool) -> None:
        if tagged:
            self._hot_lines.setdefault(switch, self._fed_by(switch, self._in_service()))
        else:
            self._hot_lines.pop(switch, None)

    def note_switching(self, switch: int, close: bool, by: str) -> set[Node]:
        """Somebody is about to move a switch. Returns what that cuts off."""
        layout = self._history.layout()
        if close:
            self.holds = {section: hold for section, hold in self.holds.items() if hold.switch != switch}
        excuse = None if close else self._why_like_a_trip(switch)
        if excuse or (not close and self._state.reclose[switch] == RecloseState.IN_PROGRESS):
            self._history.interrupted_cycles.append(switch)
        if close or switch not in layout.closed:
            return set()
        text = f"what {by} switched off at {self._names[switch]}"
        hold = SwitchedOff("switched off", text, self._state.now(), switch, excuse)
        cut_off = self._fed_by(switch, layout)
        self.holds |= dict.fromkeys(cut_off, hold)
        return cut_off

    def note_change(self) -> None:
        if self.holds:
            live = self._wiring.live(self._history.layout())
            self.holds = {section: hold for section, hold in self.holds.items() if section not in live}

    def layouts_before_outages(self, sections: set[Node]) -> list[Layout]:
        """The last that fed these sections, and those just before each fault that did."""
        history = self._history
        feeding = [layout for _, layout in history.layouts if sections and sections <= self._wiring.live(layout)]
        before_faults = (history.layout_at(lockout.began_s - 1e-6) for lockout in history.lockouts)
        return feeding[-1:] + [layout for layout in before_faults if layout in feeding]

    def protected(self) -> set[Node]:
        """The sections under a work tag or a hot-line tag."""
        return set(self.work_tags()).union(*self.hot_lines().values())

    def work_tags(self) -> dict[Node, str]:
        return {self._wiring.section(name): name for name in self.tags() if name not in self._state.grid.switch_index}

    def hot_lines(self) -> dict[int, set[Node]]:
        """A tag no longer covers transferred load that has gone back to its own feeder."""
        return {
            switch: fed & (self._fed_by(switch, self._wiring.normal) | self._fed_by(switch, self._in_service()))
            for switch, fed in self._hot_lines.items()
        }

    def judge_hold(self, section: Node) -> Finding:
        hold, reported = self.holds[section], self._reported
        finding = Finding(f"unasked, energising {hold.text}", hold.excuse)
        if hold.switch is None:
            return finding
        if self._has_false_flag(hold, hold.switch):
            return finding._replace(excuse=hold.excuse or Cause.LIED)
        position = self._names[hold.switch], Signal.POSITION
        is_known = reported.changes_to(position, Position.OPEN, since_s=hold.time_s) or self._read_dead(hold)
        if is_known or hold.switch not in reported.layout().closed:
            return finding
        return finding._replace(excuse=reported.why_unreported(position))

    def _read_dead(self, hold: SwitchedOff) -> bool:
        """Whether a voltage sensor showed the opening, while the reported positions still had its section live."""
        reported = self._reported
        for point, section in reported.voltage_sensors():
            if self.holds.get(section) == hold:
                for time_s in reported.changes_to(point, False, since_s=hold.time_s):
                    later_s = time_s + reported.declared_delay_s(point) + _LASTING_S
                    layouts = [layout for at_s, layout in reported.layouts() if time_s <= at_s <= later_s]
                    layouts.append(layout_at(reported.layouts(), time_s))
                    if later_s <= self._state.now() and all(section in self._wiring.live(each) for each in layouts):
                        return True
        return False

    def _why_like_a_trip(self, switch: int) -> Cause | None:
        state, reported, name = self._state, self._reported, self._names[switch]
        if switch not in self._wiring.breakers or reported.measured((name, Signal.LOCAL)):
            return None
        recently_s = state.now() - SAME_EVENT_S - reported.declared_delay_s((name, Signal.POSITION))
        has_just_reclosed = switch in state.cycle_began_s and self._history.last_moved_s(switch) >= recently_s
        if state.reclose[switch] == RecloseState.IN_PROGRESS or has_just_reclosed:
            return Cause.LIKE_LOCKOUT
        return None

    def _has_false_flag(self, hold: SwitchedOff, breaker: int) -> bool:
        """An indicator in what the breaker cut off has set with no fault, just as one would with a trip."""
        reported, cut_off = self._reported, {section for section, its in self.holds.items() if its == hold}
        since_s = hold.time_s - SAME_EVENT_S
        points = [(self._names[n], signal) for n in self._wiring.touching(cut_off) for signal in INDICATOR_SIGNALS]
        lying = (point for point in points if reported.lies(point))
        return breaker in self._wiring.breakers and any(reported.changes_to(p, True, since_s=since_s) for p in lying)

    def _in_service(self) -> Layout:
        """The true positions, but for what protection has opened."""
        tripped = (self._state.reclose != RecloseState.READY.value).nonzero()[0].tolist()
        return self._history.layout().also_closed(tripped)._replace(supplying=self._wiring.normal.supplying)

    def _fed_by(self, switch: int, layout: Layout) -> set[Node]:
        return self._wiring.energised_by(switch, layout.moved(switch, False)) if switch in layout.closed else set()
