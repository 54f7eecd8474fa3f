"""Follows each uncommanded opening of a breaker, and decides whether there is evidence that a fault caused it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blocks.devices import Cycle
from blocks.devices.lockout import MOST_SHOTS
from blocks.devices.readings import BRIEF_GAP_S
from blocks.flisr.codec import empty_flags
from blocks.flisr.evidence import FaultRecord, read_indicators, set_since, suspects
from blocks.flisr.incident import Stage
from blocks.flisr.names import section_names
from blocks.flisr.state import ControllerState
from blocks.flisr.trip import FaultEvidence, Trip
from plant_models.grid import Flags

_SAME_STAMP_S = 0.1
_LATEST_FIRM_FLAG_S = 30.0  # beyond the declared report delay


class Lockout(NamedTuple):
    breaker: int
    trip: Trip
    entry: int  # the section that it cut off


class TripWatch:
    def __init__(self, state: ControllerState) -> None:
        self._state, self._grid, self._was_closed = state, state.grid, state.field.closed

    def notice(self) -> list[Lockout]:
        """Call after any change. Returns the lockouts that have evidence of a fault, and no incident yet."""
        state, field = self._state, self._state.field
        is_out = field.tripped | field.locked_out
        for breaker, trip in list(state.trips.items()):
            cycle = field.cycles.get(breaker)
            if not is_out[breaker] or (cycle and trip.cycle not in (None, cycle.number)):
                self._end(breaker)
        for breaker in is_out.nonzero()[0].tolist():
            self._follow(breaker, state.trips.get(breaker) or self._begin(breaker))
        self._was_closed = field.closed
        return list(self._weigh_all())

    def assess(self) -> None:
        """Raise an alarm for each breaker that has stayed open with no evidence of a fault after the report delay."""
        state, field = self._state, self._state.field
        for breaker, trip in state.trips.items():
            name = self._grid.switch_names[breaker]
            if field.locked_out[breaker] and trip.is_undecided:
                if state.is_due(trip.heard_at + field.delay_around(trip.zone | self._sides(breaker))):
                    trip.is_unexplained = True
                    self._note_possible_crew(breaker)
                    if not trip.was_commanded:
                        state.note("error", "opening_unexplained", device=name, local=trip.was_local)
            elif field.tripped[breaker] and field.cycles.get(breaker, Cycle()).is_overdue and not trip.is_overdue:
                trip.is_overdue = True
                state.note("error", "reclose_overdue", device=name)
            elif field.tripped[breaker] and not (field.certain[breaker] or trip.has_timed_out):
                trip.has_timed_out = state.is_due(trip.began + (MOST_SHOTS + 1) * state.settings.lockout_s)
                state.evidence_revision += trip.has_timed_out

    def closed_before(self) -> Flags:
        """The positions before the trips that have yet to be located or put down to something else."""
        state = self._state
        closed, unlocated = state.field.closed | state.field.tripped, [i.number for i in state.at(Stage.UNLOCATED)]
        closed[[b for b, trip in state.trips.items() if trip.is_undecided or trip.incident in unlocated]] = True
        return closed

    def _begin(self, breaker: int) -> Trip:
        state, field, now = self._state, self._state.field, self._state.now()
        is_unseen = bool(field.moved_unseen[breaker] and not field.closed[breaker])
        settings, began = state.settings, float(np.fmin(field.moved_at[breaker], now)) if is_unseen else now
        # The flags set before the breaker opens. If we missed that, all that we know of is its last shot.
        lead_s = settings.prove_s + float(field.report_delay_s[breaker]) + is_unseen * MOST_SHOTS * settings.lockout_s
        sent, sides = state.pending.unanswered.get(breaker), self._grid.sides[breaker]
        was_open = not (is_unseen or field.closed[breaker] or self._was_closed[breaker])
        was_commanded = not sent.close if sent else was_open
        trip = Trip(began, began - lead_s, now, is_unseen, was_commanded, lost_at=None, **empty_flags(Trip, self._grid))
        earlier = (other for other in state.trips.values() if other.began < began - settings.prove_s)
        trip.was_dead = not field.live[sides].any() and any(other.zone[sides].any() for other in earlier)
        trip.has_opened, state.trips[breaker] = False, trip
        return trip

    def _follow(self, breaker: int, trip: Trip) -> None:
        field = self._state.field
        self._follow_loss_of_data(breaker, trip)
        if cycle := field.cycles.get(breaker):
            trip.cycle = cycle.number
            if cycle.has_reclosed:
                trip.grounds = FaultEvidence.FIRM
        status = bool(field.closed[breaker]), bool(field.locked_out[breaker])
        if status != trip.status and not trip.is_unexplained:
            trip.heard_at = trip.heard_at if trip.status is None else self._state.now()
        trip.status = status
        if math.isnan(trip.earliest_stamp) and not field.closed[breaker]:
            trip.earliest_stamp = float(field.moved_stamp[breaker]) - self._state.settings.prove_s
        trip.has_opened |= not field.closed[breaker] or bool(cycle and cycle.has_reclosed)
        trip.was_local |= bool(field.local[breaker])
        trip.has_locked_out |= bool(field.locked_out[breaker])

    def _follow_loss_of_data(self, breaker: int, trip: Trip) -> None:
        """While its data was lost, the breaker may have held and then opened for another cause."""
        field, now = self._state.field, self._state.now()
        if not field.certain[breaker]:
            trip.lost_at = now if trip.lost_at is None else trip.lost_at
            return
        stamp, lost_at = (
            float(field.moved_stamp[breaker]),
            max(trip.heard_at, now if trip.lost_at is None else trip.lost_at),
        )
        if trip.is_undecided and now - lost_at > BRIEF_GAP_S and not abs(stamp - trip.moved_stamp) < _SAME_STAMP_S:
            trip.is_unseen, trip.earliest_stamp = True, math.nan
            trip.grounds = min(trip.grounds, FaultEvidence.DOUBTFUL)
            self._attribute_indicators(self._grid.beside(trip.zone), lost_at)
        trip.lost_at, trip.moved_stamp = None, stamp

    def _end(self, breaker: int) -> None:
        state, field = self._state, self._state.field
        trip = state.trips.pop(breaker)
        if trip.incident is not None or trip.grounds is FaultEvidence.NONE:
            return
        if field.tripped[breaker] or field.locked_out[breaker]:  # it had held, and has opened anew
            self._attribute_indicators(self._grid.beside(trip.zone), trip.heard_at)
            return
        name, uncleared = self._grid.switch_names[breaker], self._suspects(breaker, trip) & ~field.steadily_live
        self._attribute_indicators(self._grid.beside(trip.zone & field.steadily_live), trip.heard_at)
        if uncleared.any():
            state.memory.uncleared |= uncleared
            state.note("error", "fault_uncleared", device=name, sections=section_names(self._grid, uncleared))
        elif field.closed[breaker] and trip.has_opened and not trip.has_locked_out:
            state.note("info", "reclose_succeeded", device=name)

    def _suspects(self, breaker: int, trip: Trip) -> Flags:
        state, grid = self._state, self._grid
        fault = FaultRecord.empty(grid, trip.since, trip.heard_at, trip.stamp_limit)
        fault.entries = trip.zone & self._sides(breaker)
        # A switch that opened after the fault may have been reported before the trip.
        was_closed = state.field.closed | (state.field.moved_at >= trip.since) & ~grid.is_breaker
        cut_off = grid.reach(trip.zone, was_closed & grid.within(trip.zone | ~state.field.live))
        fault.zone, fault.inside = cut_off, trip.inside | was_closed & grid.within(cut_off)
        fault.breakers[breaker] = True
        fault.watched = fault.inside | fault.breakers
        fault.passed, _ = read_indicators(state.field, fault, state.memory.last_trip_at, state.settings.back_feed)
        return suspects(
            grid, fault, any_flag_set=True
        )  # a clear flag may have reset since, so none rules a section out

    def _weigh_all(self) -> Iterator[Lockout]:
        state, grid, field = self._state, self._grid, self._state.field
        open_trips = {b: trip for b, trip in state.trips.items() if trip.incident is None and not trip.is_past}
        closed_before = self.closed_before() if open_trips else field.closed
        for breaker, trip in open_trips.items():
            entry = self._side_cut_off(breaker, closed_before)
            passable = field.closed & ~field.tripped
            zone = grid.reach(grid.flags([entry]), passable) & ~field.steadily_live
            may_be_fed = field.steadily_live[entry] or (zone & ~trip.zone | state.pending.unproven & zone).any()
            if trip.is_unexplained and may_be_fed:
                trip.is_past = True  # a flag that sets from now on may tell of another fault
                continue
            trip.zone = trip.zone | zone
            watched = passable & grid.within(zone)
            trip.inside = trip.inside | watched
            watched[breaker] = True
            self._claim_indicators(watched)
            trip.grounds = max(trip.grounds, self._grounds(breaker, trip, watched))
            if field.locked_out[breaker] and trip.grounds is not FaultEvidence.NONE:
                yield Lockout(breaker, trip, entry)

    def _grounds(self, breaker: int, trip: Trip, watched: Flags) -> FaultEvidence:
        state, field = self._state, self._state.field
        fresh = set_since(field, trip.since, trip.stamp_limit, state.memory.last_trip_at) & watched[:, None]
        fresh &= not trip.was_dead
        protection_at = field.protection_at[breaker]
        has_operated = protection_at >= trip.since and not protection_at <= state.memory.last_trip_at[breaker]
        if not (fresh.any() or has_operated):
            follows_our_close = not trip.is_unexplained and (state.pending.unproven & trip.zone).any()
            return FaultEvidence.DOUBTFUL if follows_our_close else FaultEvidence.NONE
        if trip.is_unseen:  # only time stamps can tell its fault from one that passed in the same gap
            is_dated = (field.indicated_stamp >= trip.earliest_stamp)[fresh].all()
            is_firm = is_dated and (protection_at >= trip.earliest_stamp or not has_operated)
            return FaultEvidence.FIRM if is_firm else FaultEvidence.DOUBTFUL
        # With no time stamps, a flag that came well before the trip may only have been reported sooner, or may not.
        is_in_step = field.indicated_at >= trip.began - state.settings.prove_s
        is_in_step |= field.indicated_stamp >= trip.earliest_stamp
        is_in_step &= field.indicated_at <= trip.heard_at + field.delay_around(trip.zone) + _LATEST_FIRM_FLAG_S
        return FaultEvidence.FIRM if has_operated or is_in_step[fresh].any() else FaultEvidence.DOUBTFUL

    def _claim_indicators(self, watched: Flags) -> None:
        """From now on these indicators belong to this trip, and not to an incident that has been located."""
        for incident in self._state.incidents:
            if incident.stage is not Stage.UNLOCATED and (shared := incident.fault.watched & watched).any():
                self._attribute_indicators(shared, incident.fault.heard_at)
                incident.fault.watched &= ~shared

    def _attribute_indicators(self, switches: Flags, heard_at: float) -> None:
        last_trip_at, delay_s = self._state.memory.last_trip_at, self._state.field.report_delay_s[: len(switches)]
        last_trip_at[switches] = np.fmax(last_trip_at, heard_at + delay_s)[switches]

    def _note_possible_crew(self, breaker: int) -> None:
        for incident in self._state.incidents:
            self._state.note_other_switching(incident, breaker)

    def _sides(self, switch: int) -> Flags:
        return self._grid.flags(self._grid.sides[switch])

    def _side_cut_off(self, breaker: int, closed_before: Flags) -> int:
        """If both sides are dead, or both live, the one that it was feeding."""
        grid, live = self._grid, self._state.field.steadily_live
        a, b = grid.sides[breaker].tolist()
        if live[a] != live[b]:
            return b if live[a] else a
        closed = closed_before.copy()
        closed[breaker] = True
        return a if grid.feeding_switches(closed, grid.all_sources)[a] == breaker else b
