"""Turns each device's reports into the state of the field."""

import math

import numpy as np

from blocks.devices import Cycle, FieldState, Measurements, Protection, Readings, Status
from blocks.devices.field_state import INDICATORS
from blocks.flisr.cross_check import supply_by_sensors
from plant_models.signals import Position, Quality, Signal

_NOTABLE_SHARE, _NOTABLE_A = 0.002, 0.1  # a reading has to move by both to count as a change of load
_LEAST_CURRENT_A = 3.0  # a current transformer on an open line may read a little
_LIVE_PU, _DEAD_PU = 0.5, 0.2


class ProcessImage:
    """Owns the arrays of `field`, and writes each report into them."""

    def __init__(self, remembered: FieldState) -> None:
        grid = remembered.grid
        self.field = remembered.writable_copy()
        self._remembered_set_at = remembered.indicated_at.copy()
        self._switch_count, self._unplanned_changes, self._data_losses = len(grid.normal), 0, 0
        buses = np.concatenate((grid.switch_bus, grid.source_bus))
        self._nominal_kv = [grid.network.buses[bus].nominal_kv for bus in buses.tolist()]
        self._sensed: list[bool | None] = [None] * len(buses)  # voltage at each device's bus, by its status point
        self._measured: list[bool | None] = [None] * len(buses)  # and by its measurement
        self._notified = [(math.nan, math.nan)] * len(buses)

    def snapshot(self) -> FieldState:
        return self.field.snapshot(self._unplanned_changes, self._data_losses)

    def report_switch(self, switch: int, status: Status, readings: Readings, commanded: bool) -> None:
        field = self.field
        certain = status.position in (Position.OPEN, Position.CLOSED)
        closed = status.position is Position.CLOSED if certain else field.closed[switch]
        hot_line = _as_last_reported(readings, Signal.HOT_LINE_TAG, field.hot_line[switch])
        remote = status.local is False and status.hot_line_tag is not None
        moved = (certain, closed) != (field.certain[switch], field.closed[switch])
        is_barred_anew = (remote, hot_line) != (field.remote[switch], field.hot_line[switch])
        self._unplanned_changes += bool((moved and not commanded) or is_barred_anew)
        self._data_losses += bool(status.position is None and field.certain[switch])
        field.certain[switch], field.closed[switch] = certain, closed
        field.remote[switch], field.hot_line[switch] = remote, hot_line
        field.local[switch] = _as_last_reported(readings, Signal.LOCAL, field.local[switch])
        field.assumed[switch] = readings.has_quality(Signal.POSITION, Quality.ASSUMED)
        if certain:
            is_seen, stamp = readings.was_seen_to_change(Signal.POSITION), _stamp(readings, Signal.POSITION)
            field.moved_at[switch] = readings.changed_at(Signal.POSITION) if is_seen else stamp
            field.moved_stamp[switch], field.moved_unseen[switch] = stamp, not is_seen
        if status.protection_trip:
            field.protection_at[switch] = readings.changed_at(Signal.PROTECTION_TRIP)
        self._report_indicators(switch, readings)
        far_side = _sensed(readings, Signal.FAR_SIDE_LIVE)
        field.reads_live[switch, 1], field.reads_dead[switch, 1] = far_side is True, far_side is False
        self._report_voltage(switch, _sensed(readings, Signal.BUS_SIDE_LIVE))
        field.openings[switch], field.report_delay_s[switch] = status.openings, readings.report_delay_s

    def report_source(self, source: int, readings: Readings) -> None:
        field, device = self.field, self._switch_count + source
        shedding = _as_last_reported(readings, Signal.LOAD_SHEDDING, field.shedding[source])
        self._unplanned_changes += bool(shedding != field.shedding[source])
        field.shedding[source], field.report_delay_s[device] = shedding, readings.report_delay_s
        self._report_voltage(device, _sensed(readings, Signal.BUS_SIDE_LIVE))

    def report_protection(self, breaker: int, protection: Protection, cycle: Cycle, commanded: bool) -> None:
        field = self.field
        now = protection is Protection.TRIPPED, protection is Protection.LOCKED_OUT
        changed = now != (field.tripped[breaker], field.locked_out[breaker])
        self._unplanned_changes += bool(changed and (any(now) or not commanded))
        field.tripped[breaker], field.locked_out[breaker] = now
        field.cycles[breaker] = cycle

    def report_measurements(self, device: int, measured: Measurements) -> tuple[bool, bool]:
        """Whether they tell anew of what is live, and whether the load has changed enough to look at."""
        field, kv = self.field, self._nominal_kv[device]
        amps, kw = (math.nan if value is None else value for value in (measured.current_a, measured.power_kw))
        field.current_a[device], field.power_kw[device] = abs(amps), kw
        in_amps = abs(amps), kw / (math.sqrt(3) * kv)
        carries = any(abs(value) >= _LEAST_CURRENT_A for value in in_amps)
        pu = math.nan if measured.voltage_kv is None else measured.voltage_kv / kv
        live = True if pu > _LIVE_PU else False if pu < _DEAD_PU else None
        is_news = carries != field.carries_current[device] or live != self._measured[device]
        field.carries_current[device], self._measured[device] = carries, live
        self._report_voltage(device, self._sensed[device])
        if has_changed := any(map(_differs_notably, in_amps, self._notified[device])):
            self._notified[device] = in_amps
        return is_news, has_changed

    def judge_supplies(self) -> list[int]:
        """After a burst of reports. Returns the sources that have failed or come back."""
        supplying = supply_by_sensors(self.field)
        changed = np.flatnonzero(supplying != self.field.supplying).tolist()
        self.field.supplying[:] = supplying
        self._unplanned_changes += len(changed)
        return changed

    def restore_supply(self, source: int) -> None:
        self.field.supplying[source] = True
        self._unplanned_changes += 1

    def _report_indicators(self, switch: int, readings: Readings) -> None:
        field = self.field
        for column, signal in enumerate(INDICATORS):
            if (reading := readings.get(signal)) is None:
                continue
            value, at = reading.trusted_value, (switch, column)
            field.is_set[at], field.is_clear[at] = bool(value), value is not None and not value
            if value is not None:
                if not value:
                    self._remembered_set_at[at] = np.nan
                changed_at = readings.changed_at(signal)
                field.indicated_at[at] = self._remembered_set_at[at] if changed_at is None else changed_at
                field.indicated_stamp[at] = reading.time

    def _report_voltage(self, device: int, sensed: bool | None) -> None:
        """A measurement stands in where there is no status point."""
        field, self._sensed[device] = self.field, sensed
        live = self._measured[device] if sensed is None else sensed
        if (source := device - self._switch_count) < 0:
            field.reads_live[device, 0], field.reads_dead[device, 0] = live is True, live is False
        else:
            field.source_reads_live[source], field.source_reads_dead[source] = live is True, live is False


def _as_last_reported(readings: Readings, signal: Signal, before: bool) -> bool:
    """A restriction holds while its point is stale. An override can impose one, but not lift it."""
    reading = readings.get(signal)
    if reading is None or reading.value is None:
        return before
    return bool(reading.value) or (before and reading.quality is Quality.OVERRIDDEN)


def _sensed(readings: Readings, signal: Signal) -> bool | None:
    reading = readings.get(signal)
    return bool(reading.value) if reading is not None and reading.quality is Quality.GOOD else None


def _stamp(readings: Readings, signal: Signal) -> float | None:
    return reading.time if (reading := readings.get(signal)) else None


def _differs_notably(value: float, before: float) -> bool:
    if math.isnan(value) or math.isnan(before):
        return math.isnan(value) != math.isnan(before)
    return abs(value - before) >= max(_NOTABLE_SHARE * abs(before), _NOTABLE_A)
