"""Raises an alarm for readings that the model cannot explain, and finds indicators left set on a healthy line."""

import math

import numpy as np

from blocks.flisr.cross_check import disagreements, sensed_live
from blocks.flisr.load import METER_LAG_S
from blocks.flisr.names import section_names
from blocks.flisr.state import ControllerState
from plant_models.grid import Flags

_REASONS_IN_ONE_EVENT = 3


class Plausibility:
    def __init__(self, state: ControllerState) -> None:
        self._state, self._grid = state, state.grid
        self._since: dict[str, float] = {}  # by the text of each disagreement
        self._dead_since = np.full(len(self._grid.sections), np.nan)
        self._journalled_dead = state.memory.dead_behind_stale
        self._dark_at = np.full(len(self._grid.normal), -np.inf)  # when each switch last had a dead side
        self._reset_for = np.full(len(self._grid.normal), np.nan)  # the `found_latched_at` of its last reset

    def notice(self) -> None:
        """Call after any change, and when a report delay has run out."""
        self._dark_at[~self._grid.within(self._state.field.steadily_live)] = self._state.now()
        self._look_for_contradictions()
        self._look_behind_unknown_positions()

    def assess(self) -> Flags:
        """Call once nothing has changed for `settle_s`. Returns the indicators that are due to be reset."""
        state, field, memory = self._state, self._state.field, self._state.memory
        if (memory.dead_behind_stale != self._journalled_dead).any():
            self._journalled_dead = memory.dead_behind_stale
            state.note("warning", "voltage_unexplained", sections=section_names(self._grid, self._journalled_dead))
        healthy = field.surely_live & ~state.pending.unproven & ~self._grid.flags(self._grid.sides[field.reads_dead])
        standing = field.fault_passed & ~memory.left_latched & self._grid.within(healthy)
        # An indicator may be reported before the trip that goes with it.
        trip_s = state.settings.prove_s + float(field.report_delay_s.max())
        for switch in standing.nonzero()[0].tolist():
            standing[switch] = state.is_due(memory.set_at[switch] + trip_s)
        memory.found_latched_at[standing] = state.now()
        memory.last_trip_at[standing] = np.fmax(memory.last_trip_at, memory.set_at)[standing]
        return self._due_for_reset(memory.left_latched & field.fault_passed & self._grid.within(healthy))

    def _due_for_reset(self, standing: Flags) -> Flags:
        """One that set with no outage is kept for `window_s`: its breaker may have tripped, and not have said so."""
        state, memory = self._state, self._state.memory
        due = standing & (self._reset_for != memory.found_latched_at)
        is_stray = memory.set_at > self._dark_at + state.field.report_delay_s[: len(due)] + state.settings.prove_s
        for switch in (due & is_stray).nonzero()[0].tolist():
            due[switch] = state.is_due(memory.set_at[switch] + state.settings.window_s)
        self._reset_for[due] = memory.found_latched_at[due]
        return due

    def _look_for_contradictions(self) -> None:
        state, field = self._state, self._state.field
        found = list(disagreements(field, state.pending.awaited(field)))
        self._since = {one.text: self._since.get(one.text, state.now()) for one in found}
        lag_s = METER_LAG_S + state.settings.settle_s + float(field.report_delay_s.max())
        before = set(state.contradictions)
        state.contradictions = tuple(one for one in found if state.is_due(self._since[one.text] + lag_s))
        if before - set(state.contradictions):
            state.evidence_revision += 1
        # One cause shows at many sensors in turn, so what is joined to a known contradiction is no news.
        known = self._grid.reach(self._grid.flags(one.section for one in before), field.closed) if before else None
        is_ongoing = bool(before.intersection(state.contradictions))
        if news := [one for one in state.contradictions if known is None or not (is_ongoing and known[one.section])]:
            devices = list(dict.fromkeys(one.device for one in news))
            reason = "; ".join(one.text for one in news[:_REASONS_IN_ONE_EVENT])
            state.note("error", "telemetry_contradicts", device=devices[0], devices=devices, reason=reason)
        elif before and not state.contradictions:
            state.note("info", "telemetry_agrees")

    def _look_behind_unknown_positions(self) -> None:
        """What reads dead behind a stale switch stays suspect until it reads live, or the switch tells what happened.

        What reads dead behind a switch with no telemetry stays switched off until it reads live.
        """
        state, grid, field, memory = self._state, self._grid, self._state.field, self._state.memory
        known = field.certain & ~field.assumed
        if known.all():
            state.reading_dead = memory.dead_behind_stale = memory.dead_behind_manual = grid.flags([])
            return
        closed = field.closed & ~field.tripped & ~state.pending.told_to(False, field)
        live = grid.live(closed, field.supplying)
        signs = sensed_live(field, closed) | grid.flags(grid.source_section[field.supplying])
        shown_live = grid.reach(grid.between(signs & live, closed), closed & known)
        doubtful = live & ~shown_live
        dead = grid.reach(grid.flags(grid.sides[field.reads_dead]) & doubtful, closed & grid.within(doubtful))
        state.reading_dead, lasting = dead, grid.flags([])
        # A trip hides the reading, but is not taken to explain one that came well before it.
        delay_s = min(field.report_delay_s[np.append(grid.is_breaker, grid.all_sources)].max(), state.settings.hold_s)
        dead_before_trip = ~live & (self._dead_since < state.now() - state.settings.prove_s - delay_s)
        self._dead_since = np.where(dead, np.fmin(self._dead_since, state.now()), math.nan)
        # A position may be reported after the voltage that it took away.
        due_at = self._dead_since + field.report_delay_s.max() + state.settings.hold_s * field.surely_live
        for section in dead.nonzero()[0].tolist():
            lasting[section] = state.is_due(due_at[section])

        behind_stale = (memory.dead_behind_stale | lasting & ~field.surely_live) & ~shown_live
        beside_stale = grid.flags(grid.sides[~field.certain].ravel())
        behind_stale = grid.reach(behind_stale & beside_stale, grid.within(behind_stale))
        behind_manual = (memory.dead_behind_manual | dead_before_trip | lasting & field.surely_live) & ~shown_live
        state.evidence_revision += bool(
            (memory.dead_behind_stale & ~behind_stale | memory.dead_behind_manual & ~behind_manual).any()
        )
        memory.dead_behind_stale, memory.dead_behind_manual = behind_stale, behind_manual
