"""Turns the plant's true state into readings, and reports only those that change."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plant_models.grid import Floats, Powers
from plant_models.power_flow import NotConverged, PowerFlow
from plant_models.signals import MEASUREMENTS, Position, Reading, Signal, offered_signals
from plant_models.simulation.indicators import Indicators
from plant_models.simulation.state import LinkState, TrueState

Columns = dict[Signal, NDArray[Any]]
_DECIMALS = {Signal.CURRENT_A: 1, Signal.POWER_KW: 0, Signal.REACTIVE_KVAR: 0, Signal.VOLTAGE_KV: 2}


class Telemetry:
    """Each signal is one column, with a row for each switch and then each source. NaN is a reading of bad quality."""

    def __init__(self, state: TrueState, indicators: Indicators) -> None:
        self._state, self._indicators = state, indicators
        grid = state.grid
        offered = offered_signals(grid.network)
        self._devices = list(offered)
        self._row = {device: row for row, device in enumerate(offered)}
        self._offers = {signal: np.array([signal in points for points in offered.values()]) for signal in Signal}
        self._bus = np.concatenate((grid.switch_bus, grid.source_bus))
        self._kv = np.array([bus.nominal_kv for bus in grid.network.buses])[self._bus]
        self._power_flow = PowerFlow(grid)
        self._listeners: list[Callable[[Reading], None]] = []
        self._reported = self._status() | self._measurements()

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._listeners.append(listener)
        for signal, column in self._reported.items():
            for reading in self._readings(signal, column, self._offers[signal]):
                listener(reading)

    def report_status(self) -> None:
        self._report(self._status())

    def report_measurements(self) -> None:
        self._report(self._measurements())

    def report_all(self) -> None:
        self._report(self._status() | self._measurements())

    def _report(self, columns: Columns) -> None:
        state = self._state
        if state.link is LinkState.SILENT:
            return
        bad = slice(None) if state.link is LinkState.DOWN else [self._row[device] for device in state.stale]
        for signal, column in columns.items():
            column[bad] = np.nan
            before, self._reported[signal] = self._reported[signal], column
            changed = self._offers[signal] & (column != before) & ~(np.isnan(column) & np.isnan(before))
            for reading in self._readings(signal, column, changed):
                for listener in self._listeners:
                    listener(reading)

    def _readings(self, signal: Signal, column: Floats, rows: NDArray[np.bool_]) -> Iterator[Reading]:
        convert = signal.value_type
        for row, value in zip(np.flatnonzero(rows).tolist(), column[rows].tolist(), strict=True):
            yield Reading(self._devices[row], signal, None if value != value else convert(value))

    def _status(self) -> Columns:
        state, grid = self._state, self._state.grid
        live = state.live()
        position = np.where(state.moving, Position.MOVING, np.where(state.closed, Position.CLOSED, Position.OPEN))
        position[state.jammed] = Position.BAD
        by_switch: Columns = {
            Signal.FAULT_PASSED: self._indicators.shown(),
            Signal.RECLOSE_STATE: state.reclose,
            Signal.LOCAL: state.local,
            Signal.HOT_LINE_TAG: state.hot_line_tag,
            Signal.OPENINGS: state.openings,
            Signal.POSITION: position,
            Signal.BUS_SIDE_LIVE: live[grid.sides[:, 0]],
            Signal.FAR_SIDE_LIVE: live[grid.sides[:, 1]],
        }
        columns = {
            signal: np.concatenate((column, state.supplying), dtype=float) for signal, column in by_switch.items()
        }
        return columns | {Signal.LOAD_SHEDDING: np.concatenate((np.zeros(len(position)), state.load_shedding))}

    def _measurements(self) -> Columns:
        try:
            flow = self._power_flow.solve(self._state.closed, self._state.supplying, self._state.draw_kva())
        except NotConverged:
            return {signal: np.full(len(self._devices), np.nan) for signal in MEASUREMENTS}
        kva: Powers = np.concatenate((flow.switch_kva, flow.source_kva))
        kv = flow.voltage_pu[self._bus] * self._kv
        columns: Columns = {
            Signal.CURRENT_A: np.divide(np.abs(kva), np.sqrt(3) * kv, out=np.zeros_like(kv), where=kv > 0),
            Signal.POWER_KW: kva.real,
            Signal.REACTIVE_KVAR: kva.imag,
            Signal.VOLTAGE_KV: kv,
        }
        return {signal: column.round(_DECIMALS[signal]) + 0.0 for signal, column in columns.items()}  # no -0.0
