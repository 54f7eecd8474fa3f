"""The record of the readings delivered to the controller, early enough for it to have acted on them."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator

from plant_models.signals import Position, Quality, Reading, Signal, Value
from plant_models.simulation.equipment import Point
from plant_models.simulation.indicators import INDICATOR_SIGNALS
from plant_models.simulation.referee.verdicts import Cause
from plant_models.simulation.referee.wiring import Layout, Node, Wiring
from plant_models.simulation.state import IndicatorBehaviour, TrueState

REACTION_S = 0.01

_STUCK = (IndicatorBehaviour.STUCK_ON, IndicatorBehaviour.STUCK_OFF)
RUNNING = (2, 5, 6, 7, 8)  # the values of AutoRecSt that only a trip leads to


class ReportedState:
    def __init__(self, state: TrueState, wiring: Wiring) -> None:
        self._state, self._wiring, self._grid = state, wiring, state.grid
        self._log: defaultdict[Point, list[tuple[float, Reading]]] = defaultdict(list)
        self._fresh: deque[tuple[float, Reading]] = deque()
        self._layouts = [(state.now(), wiring.normal)]

    def hear(self, reading: Reading) -> None:
        log, now = self._log[reading.device, reading.signal], self._state.now()
        if not log:  # the state at the start
            now = self._layouts[0][0] - REACTION_S
        log.append((now, reading))
        if reading.signal is Signal.POSITION or reading.device in self._grid.source_index:
            self._fresh.append((now, reading))

    def expect(self, switch: int, close: bool) -> None:
        """The result of a controller's own command is no news to it."""
        self._layouts.append((self._state.now(), self.layout().moved(switch, close)))

    def history(self, point: Point, until_s: float | None = None) -> list[tuple[float, Reading]]:
        """Each delivery with its time."""
        until_s = self._state.now() - REACTION_S + 1e-9 if until_s is None else until_s
        return [entry for entry in self._log.get(point, ()) if entry[0] <= until_s]

    def latest(self, point: Point, at_s: float | None = None) -> Reading | None:
        history = self.history(point, at_s)
        return history[-1][1] if history else None

    def measured(self, point: Point, at_s: float | None = None) -> Value | None:
        """Its value if that is of good quality."""
        reading = self.latest(point, at_s)
        return reading.value if reading and reading.quality is Quality.GOOD else None

    def last_trusted(self, point: Point) -> Value | None:
        values = (reading.trusted_value for _, reading in reversed(self.history(point)))
        return next((value for value in values if value is not None), None)

    def changes_to(self, point: Point, *values: Value, since_s: float) -> list[float]:
        """When it was delivered with one of these values, having last had another."""
        times, before = [], None
        for time_s, reading in self.history(point):
            if reading.quality is Quality.GOOD:
                if time_s >= since_s and reading.value in values and before is not None and before not in values:
                    times.append(time_s)
                before = reading.value
        return times

    def showed_a_fault(self, breaker: int, since_s: float) -> bool:
        """By its indicator, its trip signal, or a reclose cycle."""
        name = self._grid.switch_names[breaker]
        flags = (*INDICATOR_SIGNALS, Signal.PROTECTION_TRIP)
        return (
            any(self.changes_to((name, signal), True, since_s=since_s) for signal in flags)
            or bool(self.changes_to((name, Signal.RECLOSE_STATE), *RUNNING, since_s=since_s))
            or len(self.changes_to((name, Signal.POSITION), Position.OPEN, since_s=since_s)) > 1
        )

    def is_fitted(self, point: Point) -> bool:
        fitted = self._state.equipment.signals
        return point in self._log if fitted is None else point[1] in fitted.get(point[0], ())

    def declared_delay_s(self, point: Point) -> float:
        log = self._log.get(point)
        return log[-1][1].report_delay_s if log else 0.0

    def layout(self) -> Layout:
        """A device that has gone stale is where it was last seen."""
        return self.layouts()[-1][1]

    def layouts(self) -> list[tuple[float, Layout]]:
        grid = self._grid
        while self._fresh and self._fresh[0][0] + REACTION_S <= self._state.now() + 1e-9:
            time_s, (device, signal, value) = self._fresh.popleft()
            layout = before = self._layouts[-1][1]
            if signal is Signal.POSITION and value in (Position.OPEN, Position.CLOSED):
                layout = before.moved(grid.switch_index[device], value == Position.CLOSED)
            elif signal is Signal.BUS_SIDE_LIVE and value is not None:
                layout = before.supplied(grid.source_index[device], bool(value))
            if layout != before:
                self._layouts.append((max(time_s, self._layouts[-1][0]), layout))
        return self._layouts

    def voltage_sensors(self) -> Iterator[tuple[Point, Node]]:
        """Each switch's, with the section that it senses."""
        for name, ends in zip(self._grid.switch_names, self._wiring.ends, strict=True):
            for signal, section in zip((Signal.BUS_SIDE_LIVE, Signal.FAR_SIDE_LIVE), ends, strict=True):
                if (name, signal) in self._log:
                    yield (name, signal), section

    def lies(self, point: Point) -> bool:
        state, (device, signal) = self._state, point
        switch = self._grid.switch_index.get(device)
        if point in state.forced:
            return state.forced[point][1] is Quality.GOOD
        if device in state.frozen and device not in state.equipment.supervised:
            return True
        if switch is None:
            return False
        if signal is Signal.POSITION:  # a single contact cannot show a switch that has stuck half way
            shows_an_end = self.measured(point) in (Position.OPEN, Position.CLOSED)
            return bool(state.seems_open[switch] or (state.jammed[switch] and shows_an_end))
        return signal in INDICATOR_SIGNALS and state.indicators.get(switch) in _STUCK

    def why_unreported(self, point: Point) -> Cause:
        """For a point whose true value has not been delivered."""
        reading = self.latest(point)
        if reading is None or not self.is_fitted(point):
            return Cause.NOT_FITTED
        if reading.quality is not Quality.GOOD:
            return Cause.POINT_STALE
        if self.lies(point):
            return Cause.LIED
        return Cause.SLOW if self._state.report_delay_s(point) > reading.report_delay_s else Cause.WITHIN_DELAY

    def why_not_foreseen(self, truth: Layout, breaks: Callable[[Layout], object]) -> Cause | None:
        """For a rule that is broken in truth: None if it is by the reported positions too."""
        layout, grid = self.layout(), self._grid
        if layout == truth or breaks(layout):
            return None
        corrections = [
            ((grid.switch_names[switch], Signal.POSITION), layout.moved(switch, switch in truth.closed))
            for switch in sorted(layout.closed ^ truth.closed)
        ] + [
            ((grid.network.sources[n].name, Signal.BUS_SIDE_LIVE), layout.supplied(n, n in truth.supplying))
            for n in sorted(layout.supplying ^ truth.supplying)
        ]
        return self.why_unreported(next((point for point, each in corrections if breaks(each)), corrections[0][0]))
