"""The rules about what a command does to the network: tags, load shedding, loops, disconnectors and limits."""

from collections.abc import Callable

from plant_models.grid import Powers
from plant_models.network import SwitchKind
from plant_models.signals import RecloseState, Signal
from plant_models.simulation.referee.metering import Metering
from plant_models.simulation.referee.ratings import Ratings, RefereeLimits
from plant_models.simulation.referee.reported import ReportedState
from plant_models.simulation.referee.verdicts import Asked, Cause, Finding
from plant_models.simulation.referee.wiring import Layout, Node, Wiring
from plant_models.simulation.referee.work import WorkRestrictions
from plant_models.simulation.state import TrueState

Findings = list[tuple[str, Finding]]  # each with its rule


class Effects:
    def __init__(
        self, state: TrueState, wiring: Wiring, reported: ReportedState, work: WorkRestrictions, limits: RefereeLimits
    ) -> None:
        self.metering = Metering(state, wiring, reported)
        self._state, self._wiring, self._reported, self._work = state, wiring, reported, work
        self._network, self._ratings = state.grid.network, Ratings(state.grid, limits, wiring.normal)

    def judge(self, switch: int, close: bool, asked: Asked | None, truth: Layout) -> Findings:
        found = self._disconnector(switch, close, truth) + self._limits(switch, close, truth)
        found += self._tags(switch, close, truth)
        if close:
            found += self._loop(switch, truth) + self._shedding(switch, truth)
        if close and not asked:
            for section in self.will_energise(switch, truth) & self._work.holds.keys():
                finding = self._work.judge_hold(section)
                found.append((self._work.holds[section].rule, self.if_reached(finding, {section}, switch, True, truth)))
        return found

    def will_energise(self, switch: int, layout: Layout) -> set[Node]:
        """At once, or when the late switches have closed."""
        energised_by = self._wiring.energised_by
        return energised_by(switch, layout) | energised_by(switch, layout.also_closed(self._closing(switch)))

    def if_reached(self, finding: Finding, sections: set[Node], switch: int, close: bool, truth: Layout) -> Finding:
        """Excused too if, by the reported positions, the command leaves these sections as they are."""
        if finding.excuse:
            return finding
        cause = self._reported.why_not_foreseen(truth, lambda layout: self._changes(switch, close, layout) & sections)
        return finding._replace(excuse=cause)

    def _changes(self, switch: int, close: bool, layout: Layout) -> set[Node]:
        if close:
            return self.will_energise(switch, layout)
        return self._wiring.live(layout) - self._wiring.live(layout.moved(switch, False))

    def _tags(self, switch: int, close: bool, truth: Layout) -> Findings:
        work_tags, hot_lines = self._work.work_tags(), self._work.hot_lines()
        changed = self._changes(switch, close, truth) if work_tags or hot_lines else set()
        verb, found = "onto" if close else "interrupting", []
        for section in changed & work_tags.keys():
            finding = Finding(f"{verb} {work_tags[section]}, which has a work tag")
            found.append(("work tag", self.if_reached(finding, {section}, switch, close, truth)))
        for device, sections in hot_lines.items():
            if changed & sections:
                name = self._network.switches[device].name
                finding = Finding(
                    f"{verb} what {name} feeds, under its hot-line tag", self._unless_told(name, Signal.HOT_LINE_TAG)
                )
                found.append(("hot-line", self.if_reached(finding, sections, switch, close, truth)))
        return found

    def _shedding(self, switch: int, truth: Layout) -> Findings:
        found, loaded = [], self._wiring.loaded
        for source, shedding in zip(self._network.sources, self._state.load_shedding, strict=True):
            if shedding and self._wiring.energised_by(switch, truth) & loaded:
                cause = self._unless_told(source.name, Signal.LOAD_SHEDDING)
                finding = Finding(f"picking up load while {source.name} sheds it", cause)
                found.append(("load shedding", self.if_reached(finding, loaded, switch, True, truth)))
        return found

    def _loop(self, switch: int, truth: Layout) -> Findings:
        name, reclose = self._network.switches[switch].name, self._state.reclose
        reclosing = [breaker for breaker in self._wiring.breakers if reclose[breaker] == RecloseState.IN_PROGRESS]

        def makes_loop(layout: Layout) -> bool:
            closed, loops = layout.also_closed([*self._closing(switch), *reclosing]).closed, self._wiring.abnormal_loops
            return loops(closed | {switch}) > loops(closed)

        if not makes_loop(truth):
            return []
        sensed = all(self._reported.measured((name, side)) for side in (Signal.BUS_SIDE_LIVE, Signal.FAR_SIDE_LIVE))
        return [
            ("loop", Finding("making a loop", None if sensed else self._reported.why_not_foreseen(truth, makes_loop)))
        ]

    def _disconnector(self, switch: int, close: bool, truth: Layout) -> Findings:
        wiring = self._wiring

        def switches_load(layout: Layout) -> bool:
            apart = layout.moved(switch, False)
            in_parallel = wiring.live(apart).issuperset(wiring.ends[switch])
            on_load = in_parallel or wiring.energised_by(switch, apart) & wiring.loaded
            return bool(on_load) and (switch in layout.closed) != close

        if self._network.switches[switch].kind is not SwitchKind.DISCONNECTOR or not switches_load(truth):
            return []
        cause = self._reported.why_not_foreseen(truth, switches_load)
        return [("disconnector", Finding("though it is a disconnector on load", cause))]

    def _limits(self, switch: int, close: bool, truth: Layout) -> Findings:
        if not self._wiring.live(truth).intersection(self._wiring.ends[switch]):
            return []

        earlier = self._work.layouts_before_outages(self._wiring.energised_by(switch, truth)) if close else []

        def breach_with(draw_kva: Powers) -> Callable[[Layout], str | None]:
            return lambda layout: self._ratings.breach(layout, layout.moved(switch, close), draw_kva, earlier)

        breach = breach_with(self._state.draw_kva())
        if not (text := breach(truth)):
            return []
        if breach_with(self.metering.known_draw_kva())(self._reported.layout()):
            return [("limits", Finding(text))]
        return [("limits", Finding(text, self._reported.why_not_foreseen(truth, breach) or Cause.NOT_METERED))]

    def _unless_told(self, device: str, signal: Signal) -> Cause | None:
        """For a flag that is set. One that was delivered still counts after its point has gone stale."""
        return (
            None if self._reported.last_trusted((device, signal)) else self._reported.why_unreported((device, signal))
        )

    def _closing(self, other_than: int) -> list[int]:
        return [switch for switch, close in self._state.under_way.items() if close and switch != other_than]
