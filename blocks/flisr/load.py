"""Each section's load, as a multiple of the model's, from whatever power and current readings there are."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blocks.devices import FieldState
from plant_models.grid import Flags, Floats
from plant_models.power_flow import PowerFlow
from solvers.restoration import Metering, measured_load_factor, path_to_source

METER_LAG_S = 1.0
"""For a measurement to follow a change, before its report delay."""
_RISE = 1.02
_ACCURACY = 0.01  # of a meter and its instrument transformers
_FAULT_CURRENT_RATIO = 2.0  # a reading that leaps by more just before a trip is the fault's, not the load's


class _Sample(NamedTuple):
    time: float
    values: Floats  # a row of power and a row of current


class LoadEstimate:
    """A reading counts only if what its meter feeds has not changed for as long as reports can take.

    A dark section keeps the load that it had just before it went dark.
    """

    def __init__(self, field: FieldState, factor: Floats, trip_s: float, reconnecting: Callable[[], Flags]) -> None:
        """`reconnecting` gives the sections whose generation may or may not be back."""
        self._field, self._factor, self._trip_s, self._reconnecting = field, factor, trip_s, reconnecting
        self._power_flow = PowerFlow(field.grid)
        self._samples: deque[_Sample] = deque()
        self._settled_at = np.full(len(field.power_kw), -np.inf)
        self._rose_at = np.full(len(field.power_kw), -np.inf)
        self._absorbed = b""

    @property
    def factor(self) -> Floats:
        """As last worked out. The model's load is the least that is assumed."""
        return np.maximum(self._factor.round(4), 1.0)

    @property
    def least_measured(self) -> Floats:
        """What the readings prove, as customers are interrupted again only for an overload that is certain."""
        return self._factor * (1 - _ACCURACY)

    def is_settled(self, now: float) -> bool:
        return bool((self._settled_at <= now).all())

    def observe(self, field: FieldState, now: float) -> None:
        before, self._field = self._field, field
        lag_s = METER_LAG_S + float(field.report_delay_s.max())
        while len(self._samples) > 1 and self._samples[1].time <= now - lag_s - self._trip_s:
            self._samples.popleft()
        if self._samples:
            affected = _affected_meters(before, field)
            if affected.any() or field.data_losses != before.data_losses:
                # A meter may show what was picked up before the close is reported.
                has_grown = (field.steadily_live & ~before.steadily_live).any()
                self._absorb(before, self._before_the_change(now, at_peak=not has_grown), now)
                settled_at = _changed_at(before, field, now) + METER_LAG_S + field.report_delay_s
                self._settled_at[affected] = np.maximum(self._settled_at, settled_at)[affected]
        values = np.where(field.carries_current, (field.power_kw, field.current_a), np.nan)
        if not self._samples or values.tobytes() != self._samples[-1].values.tobytes():
            if self._samples:
                self._rose_at[(np.abs(values) > _RISE * np.abs(self._samples[-1].values)).any(axis=0)] = now
            self._samples.append(_Sample(now, values))

    def refresh(self, now: float) -> Floats:
        """`factor`, with the present readings taken in."""
        if self._samples:
            self._absorb(self._field, np.where(self._settled_at <= now, self._samples[-1].values, np.nan), now)
        return self.factor

    def _before_the_change(self, now: float, at_peak: bool) -> Floats:
        """A meter may fall to nothing, or leap to fault current, before the trip itself is reported."""
        first = peak = np.full_like(self._samples[0].values, np.nan)
        ends = [*(sample.time for sample in self._samples), now][1:]
        for sample, until in zip(self._samples, ends, strict=True):
            values = np.where(self._settled_at < until, sample.values, np.nan)
            first = np.where(np.isnan(first), values, first)
            is_higher = ~(np.abs(values) <= np.abs(peak)) & (np.abs(values) <= _FAULT_CURRENT_RATIO * np.abs(first))
            peak = np.where(is_higher, values, peak)
        return peak if at_peak else first

    def _may_lag(self, field: FieldState, now: float) -> Flags:
        """Line meters that have not yet followed a rise elsewhere. They would put all of it in the sections above."""
        latest, delay_s = self._rose_at.max(), field.report_delay_s
        on_the_line = np.concatenate((~field.grid.is_breaker, ~field.grid.all_sources))
        return on_the_line & (now < latest + delay_s) & (self._rose_at < latest - delay_s)

    def _absorb(self, field: FieldState, values: Floats, now: float) -> None:
        values = np.where(self._may_lag(field, now), np.nan, values)
        grid, closed, reconnecting = field.grid, field.closed & ~field.tripped, self._reconnecting()
        if (key := closed.tobytes() + values.tobytes() + reconnecting.tobytes()) == self._absorbed:
            return
        self._absorbed, before = key, self._factor
        metering = Metering(values[0], values[1])
        factor = measured_load_factor(grid, closed, field.supplying, metering, before, self._power_flow, reconnecting)
        # A lower reading may only mean that generation has come back.
        factor = np.where(grid.reach(reconnecting, closed), np.maximum(factor, before), factor)
        self._factor = np.where(field.steadily_live, factor, before)


def _changed_at(before: FieldState, after: FieldState, now: float) -> float:
    """If the only news is that a reclose has held, the load came back when that breaker closed."""
    is_same = (before.closed == after.closed).all() and (before.supplying == after.supplying).all()
    if not is_same or (after.tripped & ~before.tripped).any():
        return now
    return float(np.fmin(after.moved_at[before.tripped & ~after.tripped].max(initial=-np.inf), now))


def _affected_meters(before: FieldState, after: FieldState) -> Flags:
    """The meters that feed something else than they did."""
    grid, switch_count = after.grid, len(after.closed)
    closed = [field.closed & ~field.tripped for field in (before, after)]
    moved, affected = closed[0] != closed[1], np.zeros(len(after.power_kw), dtype=np.bool_)
    if not moved.any() and (before.supplying == after.supplying).all():
        return affected
    changed = before.steadily_live != after.steadily_live
    affected[:switch_count] = moved | grid.within(changed)
    for positions, field in zip(closed, (before, after), strict=True):
        feeding, ends = grid.feeding_switches(positions, field.supplying), grid.flags(grid.sides[moved].ravel())
        for section in np.flatnonzero(ends).tolist():
            affected[path_to_source(grid, feeding, section)] = True
        affected[switch_count:] |= grid.reach(ends | changed, positions)[grid.source_section]
    return affected
