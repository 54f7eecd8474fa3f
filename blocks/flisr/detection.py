"""Opens an incident for each fault and lost source, locates the fault, and follows what it has left dark."""

import math
from dataclasses import replace

import numpy as np

from blocks.flisr.cross_check import feeders_read_live
from blocks.flisr.evidence import LATEST_REPORT_S, FaultRecord, read_indicators, set_since, suspects
from blocks.flisr.incident import Incident, Stage, Task, Trigger
from blocks.flisr.names import section_names, switch_names
from blocks.flisr.state import ControllerState
from blocks.flisr.trips import Lockout, TripWatch
from plant_models.grid import Flags


class Detection:
    def __init__(self, state: ControllerState) -> None:
        self._state, self._grid, self._trips = state, state.grid, TripWatch(state)

    def notice(self) -> None:
        """Call after any change. Lockouts and lost sources that leave the same sections dead are one incident."""
        state = self._state
        for incident in state.incidents:
            incident.unrestored &= ~state.field.steadily_live
            incident.switched_off &= ~state.field.steadily_live
        for lockout in self._trips.notice():
            self._take_lockout(lockout)
        self._look_for_lost_sources()
        state.note_work()
        for incident in state.incidents:
            if incident.stage is Stage.UNLOCATED:
                self._take_in_zone(incident)
            else:
                self._apply_late_evidence(incident)

    def count_dark(self) -> None:
        state = self._state
        for incident in state.incidents:
            dark = state.tally(incident.unrestored)
            if incident.dark_customers != (dark["customers"], dark["load_kw"]):
                incident.dark_customers = dark["customers"], dark["load_kw"]
                state.note("info", "customers_dark", incident, **dark)

    def assess(self) -> None:
        """Call once nothing has changed for `settle_s`. Locates each fault whose reports have all had time to come."""
        state, field = self._state, self._state.field
        self._trips.assess()
        if field.reclosing.any():
            return
        for incident in state.at(Stage.UNLOCATED):
            if state.is_due(incident.fault.complete_at(field)):
                self._locate(incident)
        if not state.has_unlocated_fault() and not state.is_proving():
            for incident in state.incidents:
                fault = incident.fault
                if not math.isnan(fault.revised_at) and state.is_due(fault.revised_at + field.delay_around(fault.zone)):
                    self._locate_again(incident)
                # Somebody has energised it, and it has held.
                incident.suspect &= ~self._proven() | state.pending.unproven

    def _take_lockout(self, lockout: Lockout) -> None:
        state, (breaker, trip, entry) = self._state, lockout
        incident = self._incident_at(entry, trip.since, breaker)
        incident.breakers[breaker] = incident.fault.breakers[breaker] = True
        incident.touched[breaker] = incident.closed_before[breaker] = True
        incident.excluded[breaker] = incident.moved_by_others[breaker] = False
        incident.caution, trip.incident = incident.caution or trip.caution, incident.number
        self._take_in_zone(incident)
        ours = np.logical_or.reduce([other.touched for other in state.incidents])
        for switch in np.flatnonzero(trip.inside & ~state.field.closed & ~self._grid.is_breaker & ~ours).tolist():
            incident.closed_before[switch] = True  # somebody opened it between the trip and the lockout
            state.note_other_switching(incident, switch)
        state.note("warning", "lockout", incident, device=self._grid.switch_names[breaker])

    def _look_for_lost_sources(self) -> None:
        """A source counts as lost only after `source_loss_s`, since the grid above may reclose."""
        state, grid, memory = self._state, self._grid, self._state.memory
        down = (name for name in memory.without_supply if name not in memory.lost_sources)
        state.dipping = {name: state.dipping.get(name, state.now()) for name in down}
        for name, since in list(state.dipping.items()):
            source = grid.source_index[name]
            busbar = int(grid.source_section[source])
            delay_s = state.field.delay_around(grid.reach(grid.flags([busbar]), state.field.closed))
            # While its feeders read live it stays in doubt. If that lasts, the concentrator takes it to be back.
            is_due = state.is_due(since + state.settings.source_loss_s + delay_s)
            if is_due and not feeders_read_live(state.field, source):
                incident = self._incident_at(busbar, since - state.settings.prove_s - delay_s, heard_at=since)
                incident.sources.append(name)
                memory.lost_sources.append(name)
                del state.dipping[name]
                self._take_in_zone(incident)
                state.note("warning", "source_lost", incident, device=name)

    def _incident_at(
        self, entry: int, since: float, breaker: int | None = None, heard_at: float | None = None
    ) -> Incident:
        state, grid = self._state, self._grid
        zone, heard_at = self._dead_from(grid.flags([entry])), state.now() if heard_at is None else heard_at
        incident = next((other for other in state.at(Stage.UNLOCATED) if (other.fault.zone & zone).any()), None)
        if incident is None:
            fault, closer = FaultRecord.empty(grid, since, heard_at), state.numbered(state.pending.closed_for)
            if closer and closer.allows(Trigger.TRIPPED_AGAIN) and self._is_same_fault(closer, breaker, zone):
                incident, earlier, closer.fault, closer.last_word = closer, closer.fault, fault, ""
                if incident.task is Task.RETURN:
                    fault.passed = earlier.passed & state.field.fault_passed  # they still tell of the same fault
                    state.note("warning", "return_lapsed", incident, reason="the fault is still there")
                incident.advance(Trigger.TRIPPED_AGAIN)
            else:
                incident = Incident.opened(
                    grid, state.next_number, state.clock.now(), self._trips.closed_before(), fault
                )
                state.next_number += 1
                state.incidents.append(incident)
        fault = incident.fault
        fault.since, fault.heard_at = min(fault.since, since), max(fault.heard_at, heard_at)
        fault.entries[entry] = True
        fault.polled.clear()
        return incident

    def _is_same_fault(self, closer: Incident, breaker: int | None, zone: Flags) -> bool:
        """The incident's own breaker has tripped again, on a close that was made for it."""
        return breaker is not None and bool(closer.breakers[breaker] and (self._state.pending.unproven & zone).any())

    def _dead_from(self, entries: Flags) -> Flags:
        field = self._state.field
        return self._grid.reach(entries & ~field.steadily_live, field.closed & ~field.tripped) & ~field.steadily_live

    def _take_in_zone(self, incident: Incident) -> None:
        """Until the fault is located, everything that it left dead is suspect. Late positions may add to that."""
        state, fault, field = self._state, incident.fault, self._state.field
        # The close that fed a breaker from behind may be reported after its trip.
        sides = self._grid.sides[fault.breakers & ~field.closed]
        fault.entries[sides[(fault.entries & field.steadily_live)[sides[:, ::-1]] & ~field.live[sides]]] = True
        zone = self._dead_from(fault.entries)
        for other in state.incidents:
            other.unrestored = other.unrestored | zone if other is incident else other.unrestored & ~zone
        incident.suspect |= zone & ~fault.zone
        incident.interrupted |= zone
        fault.zone |= zone
        fault.inside |= field.closed & self._grid.within(zone) & ~fault.breakers
        fault.watched = fault.inside | fault.breakers
        for breaker in np.flatnonzero(fault.breakers).tolist():
            if (trip := state.trips.get(breaker)) and trip.incident == incident.number:
                incident.caution = incident.caution or trip.caution
                fault.stamp_limit = float(np.fmin(fault.stamp_limit, trip.stamp_limit))
                if trip.heard_at > fault.heard_at:
                    fault.heard_at, fault.polled = trip.heard_at, set()

    def _locate(self, incident: Incident) -> None:
        state, grid, field, fault = self._state, self._grid, self._state.field, incident.fault
        fault.zone &= ~field.steadily_live
        fault.inside &= grid.within(fault.zone)
        if not incident.operations:
            incident.interrupted &= ~field.steadily_live
        # A trip just after our own close may have been caused by it, whatever the indicators say.
        fault.held_suspect = state.pending.unproven & grid.reach(
            fault.zone, field.closed | state.pending.may_close(field)
        )
        passed, clear = read_indicators(field, fault, state.memory.last_trip_at, state.settings.back_feed)
        fault.passed, fault.clear = passed | fault.passed & fault.watched & ~clear, clear
        picked_up, fault.held_suspect = fault.held_suspect, fault.held_suspect | self._shown_by_early_flags(fault)
        incident.indicators |= field.fault_passed & fault.watched
        incident.suspect = incident.suspect & ~fault.zone & ~field.steadily_live | self._suspects(incident)
        incident.advance(Trigger.LOCATED)
        if picked_up.any():
            state.note("error", "tripped_after_close", incident, sections=section_names(grid, picked_up))
        count = int(incident.interrupted.sum())
        state.note("warning", "sections_dark", incident, section_count=count, **state.tally(incident.interrupted))
        if incident.suspect.any():
            self._journal_location("info", incident)

    def _shown_by_early_flags(self, fault: FaultRecord) -> Flags:
        """Flags that came before the trip, and of no other trip, add suspects: the trip may have been reported late.

        That holds for recent flags, and for any that has never been seen to stand on a healthy line.
        """
        state, memory = self._state, self._state.memory
        unexplained = fault.watched & ~memory.left_latched & ~(memory.set_at <= memory.last_trip_at)
        lead_s = float(np.fmax.reduce(fault.since - memory.set_at[unexplained], initial=0.0)) + LATEST_REPORT_S
        early = replace(fault, since=fault.since - lead_s, stamp_limit=fault.stamp_limit - lead_s)
        # One that only stood on a healthy line counts, and so does one of this cycle from before a loss of data.
        is_of_no_other_trip = (memory.last_trip_at == memory.set_at) | (memory.set_at >= fault.since)
        last_trip_at = np.where(is_of_no_other_trip, np.nan, memory.last_trip_at)
        early.passed, _ = read_indicators(state.field, early, last_trip_at, state.settings.back_feed)
        return suspects(self._grid, early, True) if (early.passed & ~fault.passed).any() else fault.held_suspect

    def _apply_late_evidence(self, incident: Incident) -> None:
        """Take in indicators that report after the fault was located, if they are beside a section that is still dark.

        Suspect sections are added at once. They are removed only when further late reports have had time to come.
        """
        state, grid, field, fault = self._state, self._grid, self._state.field, incident.fault
        # An indicator that has reset, and then sets again, belongs to another fault.
        has_reset = incident.indicators & ~field.fault_passed & field.is_clear.any(axis=1)
        incident.indicators, fault.watched = incident.indicators & ~has_reset, fault.watched & ~has_reset
        flags = fault.watched & field.fault_passed & ~incident.indicators
        undecided = fault.watched & ~fault.passed & ~fault.clear & grid.within(incident.suspect)
        if not (flags.any() or undecided.any()):
            return
        beside_dark = grid.beside(~field.steadily_live)
        passed, clear = read_indicators(field, fault, state.memory.last_trip_at, state.settings.back_feed)
        is_timely = state.now() - fault.heard_at < state.settings.window_s  # some indicators reset by time
        late, clear = flags & beside_dark, clear & undecided & is_timely
        if not (late.any() or clear.any()):
            return
        for switch in switch_names(grid, late & fault.clear):
            state.note(
                "warning", "indicator_late", incident, device=switch, seconds=round(state.now() - fault.heard_at)
            )
        incident.indicators |= late
        fault.passed, fault.clear = fault.passed | passed & late, fault.clear & ~late | clear
        latest = fault.heard_at + field.delay_around(fault.zone) + LATEST_REPORT_S
        if (late[:, None] & field.is_set & (field.indicated_at > latest)).any():
            fault.held_suspect |= incident.suspect
        fault.revised_at = state.now()
        self._revise(incident, incident.suspect | self._suspects(incident) & ~field.steadily_live)

    def _locate_again(self, incident: Incident) -> None:
        """The new location is not trusted if it includes a section that has since been energised and has held."""
        incident.fault.revised_at, located = math.nan, self._suspects(incident)
        if not ((located & self._proven()).any() or self._may_be_of_a_later_trip(incident)):
            self._revise(incident, located | incident.suspect & ~incident.fault.zone)

    def _may_be_of_a_later_trip(self, incident: Incident) -> bool:
        """A switch that reports open may be welded shut, and have passed the current of our own close."""
        field = self._state.field
        for later in (other.fault for other in self._state.incidents if other.number > incident.number):
            is_after = set_since(field, later.since, later.stamp_limit, self._state.memory.last_trip_at)
            if (is_after.any(axis=1) & incident.fault.passed & self._grid.beside(later.held_suspect)).any():
                return True
        return False

    def _revise(self, incident: Incident, suspect: Flags) -> None:
        if (suspect != incident.suspect).any():
            incident.suspect = suspect
            self._state.evidence_revision += 1
            self._journal_location("warning", incident)

    def _suspects(self, incident: Incident) -> Flags:
        state, fault = self._state, incident.fault
        any_flag_set = (
            set_since(state.field, fault.since, fault.stamp_limit, state.memory.last_trip_at) & fault.watched[:, None]
        ).any()
        return suspects(self._grid, fault, bool(any_flag_set or fault.passed.any()))

    def _proven(self) -> Flags:
        return self._state.field.surely_live & ~self._state.dead_behind_manual()

    def _journal_location(self, level: str, incident: Incident) -> None:
        names, evidence = section_names(self._grid, incident.suspect), switch_names(self._grid, incident.fault.passed)
        self._state.note(level, "fault_located", incident, sections=names, indicators=evidence)
