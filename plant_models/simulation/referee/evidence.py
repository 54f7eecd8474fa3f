"""Which faults have shown where they are."""

from dataclasses import dataclass

from plant_models.simulation.referee.hearsay import TELEMETRY_DELAY_S, now_s
from plant_models.simulation.referee.wiring import Layout, Node, Wiring
from plant_models.simulation.state import IndicatorBehaviour, TrueState

_LYING = (IndicatorBehaviour.LATE, IndicatorBehaviour.STUCK_ON, IndicatorBehaviour.STUCK_OFF)


@dataclass(frozen=True)
class _Showing:
    time_s: float
    witnesses: set[int]  # the switches whose indicators place the fault


class Evidence:
    def __init__(self, state: TrueState, wiring: Wiring) -> None:
        self._state, self._wiring = state, wiring
        self._shown: dict[str, _Showing] = {}

    def note_trip(self, layout: Layout) -> None:
        """Each trip sets the indicators afresh, so a fault has shown itself only if its latest trip pointed to it."""
        state, wiring = self._state, self._wiring
        live = wiring.live(layout)
        burning = {wiring.section(name) for name in state.permanent_faults | state.passing_faults} & live
        tripping = {breaker for breaker in wiring.breakers if not state.fails_to_trip[breaker]}
        # With no breaker and no working indicator between them, a fault looks like the loss of its source.
        mute = {switch for switch in layout.closed - tripping if not self._indicates(switch)}
        like_source_loss = wiring.reach(wiring.sources, mute)
        for name in state.permanent_faults:
            section = wiring.section(name)
            if section not in live:
                continue
            zone = wiring.reach([section], layout.closed - tripping)
            overshot = burning & live - self._live_without({section}, layout) - {section}  # by a fault further out
            other_zones = wiring.reach(burning - zone, layout.closed - tripping)
            starved = section not in self._live_without(other_zones, layout)  # of current, by a fault nearer in
            witnesses = wiring.touching(zone) & layout.closed
            if overshot or starved or section in like_source_loss or self._any_lies(witnesses):
                self._shown.pop(name, None)
            else:
                self._shown[name] = _Showing(self._shown[name].time_s if name in self._shown else now_s(), witnesses)

    def forget(self, fault: str) -> None:
        self._shown.pop(fault, None)

    def has_shown(self, fault: str) -> bool:
        showing = self._shown.get(fault)
        if showing is None or self._any_lies(showing.witnesses):
            return False
        return showing.time_s + TELEMETRY_DELAY_S <= now_s()

    def _live_without(self, sections: set[Node], layout: Layout) -> set[Node]:
        return self._wiring.live(layout._replace(closed=layout.closed - self._wiring.touching(sections)))

    def _any_lies(self, switches: set[int]) -> bool:
        return any(self._state.indicators.get(switch) in _LYING for switch in switches)

    def _indicates(self, switch: int) -> bool:
        state, device = self._state, self._state.grid.network.switches[switch]
        missing = state.indicators.get(switch) is IndicatorBehaviour.MISSING or device.name in state.stale
        return device.has_indicator and not missing
