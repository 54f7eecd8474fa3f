"""Turns the plant's true state into readings, and sends those that change."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from plant_models.grid import Floats, Powers
from plant_models.power_flow import NotConverged, PowerFlow
from plant_models.signals import MEASUREMENTS, Position, Quality, Reading, Signal, offered_signals
from plant_models.simulation.indicators import INDICATOR_SIGNALS, Indicators
from plant_models.simulation.reporting import Reporting
from plant_models.simulation.state import TrueState

# In the order of reporting: the cause of a movement is reported before the new position.
_STATUS = (
    *INDICATOR_SIGNALS,
    Signal.PROTECTION_TRIP,
    Signal.RECLOSE_STATE,
    Signal.LOCAL,
    Signal.HOT_LINE_TAG,
    Signal.OPENINGS,
    Signal.POSITION,
    Signal.BUS_SIDE_LIVE,
    Signal.FAR_SIDE_LIVE,
    Signal.LOAD_SHEDDING,
)
_SIGNALS = (*_STATUS, *MEASUREMENTS)
_ROW = {signal: row for row, signal in enumerate(_SIGNALS)}
_TYPES = [signal.value_type for signal in _SIGNALS]
_BAD = np.inf  # unlike NaN, it equals itself


class Telemetry:
    """A table with a row for each signal, and a column for each switch and then each source."""

    def __init__(self, state: TrueState, indicators: Indicators, reporting: Reporting) -> None:
        self._state, self._indicators, self._reporting = state, indicators, reporting
        grid = state.grid
        offered = offered_signals(grid.network) if state.equipment.signals is None else state.equipment.signals
        self._devices = [*grid.switch_names, *grid.source_index]
        self._offers = np.zeros((len(_SIGNALS), len(self._devices)), dtype=np.bool_)
        for column, device in enumerate(self._devices):
            self._offers[[_ROW[signal] for signal in offered.get(device, ())], column] = True
        self._bus = np.concatenate((grid.switch_bus, grid.source_bus))
        self._kv = np.array([bus.nominal_kv for bus in grid.network.buses])[self._bus]
        self._measured: dict[bytes, Floats] = {}
        self._values = np.concatenate((self._status(), self._measurements()))
        self._changed_s = np.full(self._values.shape, state.now())
        reporting.start(self._readings(*np.nonzero(self._offers)))

    def report_status(self) -> None:
        self._report(0, self._status())

    def report_measurements(self) -> None:
        self._report(len(_STATUS), self._measurements())

    def report_device(self, device: str) -> None:
        """Report a device's points again, after they have been forced, released or made stale."""
        column = self._devices.index(device)
        rows = np.flatnonzero(self._offers[:, column])
        self._reporting.send(self._readings(rows, np.full(len(rows), column)))

    def _report(self, first_row: int, values: Floats) -> None:
        part = slice(first_row, first_row + len(values))
        rows, columns = np.nonzero((values != self._values[part]) & self._offers[part])
        if len(rows):
            self._values[part] = values
            self._changed_s[rows + first_row, columns] = self._state.now()
            self._reporting.send(self._readings(rows + first_row, columns))

    def _readings(self, rows: np.ndarray, columns: np.ndarray) -> Iterator[Reading]:
        state = self._state
        values, times = self._values[rows, columns].tolist(), self._changed_s[rows, columns].tolist()
        for row, column, value, time_s in zip(rows.tolist(), columns.tolist(), values, times, strict=True):
            device, signal = self._devices[column], _SIGNALS[row]
            if device in state.stale:
                yield Reading(device, signal, None)
            elif state.forced and (device, signal) in state.forced:
                yield Reading(device, signal, *state.forced[device, signal], state.now())
            elif value == _BAD:
                yield Reading(device, signal, None)
            else:
                yield Reading(device, signal, _TYPES[row](value), Quality.GOOD, time_s)

    def _status(self) -> Floats:
        state, grid = self._state, self._state.grid
        live, switches = state.live(), len(state.closed)
        position = np.where(state.closed & ~state.seems_open, Position.CLOSED.value, Position.OPEN.value)
        position[state.moving], position[state.jammed] = Position.MOVING.value, Position.BAD.value
        table, shown = np.zeros((len(_STATUS), len(self._devices))), self._indicators.shown()
        table[: len(shown), :switches] = np.where(np.isnan(shown), _BAD, shown)
        for signal, values in (
            (Signal.PROTECTION_TRIP, state.trip_signal),
            (Signal.RECLOSE_STATE, state.reclose_shown),
            (Signal.LOCAL, state.local),
            (Signal.HOT_LINE_TAG, state.hot_line_tag),
            (Signal.OPENINGS, state.openings),
            (Signal.POSITION, position),
            (Signal.BUS_SIDE_LIVE, live[grid.sides[:, 0]]),
            (Signal.FAR_SIDE_LIVE, live[grid.sides[:, 1]]),
        ):
            table[_ROW[signal], :switches] = values
        table[_ROW[Signal.BUS_SIDE_LIVE], switches:] = state.supplying
        table[_ROW[Signal.LOAD_SHEDDING], switches:] = state.load_shedding
        return table

    def _measurements(self) -> Floats:
        """The measured values. The last few are cached, since a reclose cycle alternates between two states."""
        state = self._state
        if not self._offers[len(_STATUS) :].any():
            return np.zeros((len(MEASUREMENTS), len(self._devices)))
        draw_kva = state.draw_kva()
        key = state.closed.tobytes() + state.supplying.tobytes() + draw_kva.tobytes()
        if key not in self._measured:
            self._measured = dict(list(self._measured.items())[-3:]) | {key: self._measure(draw_kva)}
        return self._measured[key]

    @cached_property
    def _power_flow(self) -> PowerFlow:
        return PowerFlow(self._state.grid)

    def _measure(self, draw_kva: Powers) -> Floats:
        try:
            flow = self._power_flow.solve(self._state.closed, self._state.supplying, draw_kva)
        except NotConverged:
            return np.full((len(MEASUREMENTS), len(self._devices)), _BAD)
        kva: Powers = np.concatenate((flow.switch_kva, flow.source_kva))
        kv = flow.voltage_pu[self._bus] * self._kv
        current_a = np.divide(np.abs(kva), np.sqrt(3) * kv, out=np.zeros_like(kv), where=kv > 0)
        return np.array([current_a.round(1), kva.real.round(), kva.imag.round(), kv.round(2)]) + 0.0  # no -0.0
