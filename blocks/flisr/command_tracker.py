"""Tracks each command: journals it before it is sent, and records whether it was confirmed, failed or lost."""

import math

import numpy as np

from blocks.devices import FailureKind
from blocks.flisr.executor import Intent, Refusal
from blocks.flisr.incident import Task
from blocks.flisr.pending import Sent
from blocks.flisr.safety_rules import JOURNAL, PREMISE, TEMPORARY_OBJECTIONS, Objection
from blocks.flisr.state import ControllerState


class CommandTracker:
    def __init__(self, state: ControllerState) -> None:
        self._state, self._grid, self._pending = state, state.grid, state.pending
        self._closed_seen = state.field.closed.copy()

    def sending(self, intent: Intent) -> Objection | None:
        """Put a command on disk. If there is an objection, it must not be sent."""
        state, pending, (job, step, changes, revision) = self._state, self._pending, intent
        switch, close, incident = self._grid.switch(step.device), step.action == "close", state.numbered(job.incident)
        if revision != state.revision():
            return Objection(PREMISE, "the network or an order changed while it was being checked")
        try:
            with state.undone_on_failure():
                openings = state.field.openings.get(switch)
                pending.unanswered[switch] = Sent(close, state.now(), job.incident, changes, openings, job.is_retry)
                if close:
                    # Healthy load that a restoration only moves was sound a moment ago.
                    is_restoring = incident is not None and incident.task is not Task.RETURN
                    pending.unproven |= changes & incident.interrupted if incident and is_restoring else changes
                    pending.closed_for = job.incident
                if incident is not None:
                    incident.touched[switch] = True
                elif job.incident is None:
                    self._note_manual_use(switch)
                fields = {"device": step.device, "action": step.action, "purpose": step.purpose}
                state.note("info", "command_sent", incident, durable=True, **fields)
        except OSError as error:
            return Objection(JOURNAL, f"the journal cannot be written: {error}")
        pending.in_flight = switch
        return None

    def refused(self, refusal: Refusal) -> None:
        state, (job, step, (rule, reason)) = self._state, refusal
        incident = state.numbered(job.incident)
        if incident is not None and (rule not in TEMPORARY_OBJECTIONS or job.is_retry):
            incident.refused[self._grid.switch(step.device)] = state.revision()
        fields = {"device": step.device, "action": step.action, "rule": rule, "reason": reason}
        state.note("warning", "command_refused", incident, **fields)

    def accepted(self) -> None:
        if (switch := self._pending.in_flight) is not None:
            self._pending.unanswered[switch].accepted = True
            self._note("info", "command_accepted", switch, self._pending.unanswered[switch])

    def confirmed(self) -> None:
        switch, self._pending.in_flight = self._pending.in_flight, None
        assert switch is not None
        self._confirm(switch)

    def failed(self, failure: FailureKind, reason: str) -> None:
        pending = self._pending
        switch, pending.in_flight = pending.in_flight, None
        assert switch is not None
        sent = pending.unanswered[switch]
        if failure is not FailureKind.LOST:
            pending.failed[switch] = sent.given_up = True
        if failure is FailureKind.REFUSED:
            del pending.unanswered[switch]
        elif failure is FailureKind.SILENT and self._may_have_tripped(switch, sent):
            self._suspect(sent)
        self._note("error", "command_failed", switch, sent, reason=reason)

    def notice(self) -> None:
        """Call after any change. Takes in late position feedback, and switching by other people."""
        state, pending, field = self._state, self._pending, self._state.field
        moved = field.closed != self._closed_seen
        self._closed_seen = field.closed.copy()
        for switch, sent in list(pending.unanswered.items()):
            if field.certain[switch] and field.closed[switch] == sent.close:
                moved[switch] = False
                if switch != pending.in_flight:
                    self._confirm(switch)
        # A breaker that opens is judged by its trip.
        for switch in (moved & ~field.tripped & (field.closed | ~self._grid.is_breaker)).nonzero()[0].tolist():
            for incident in state.incidents:
                state.note_other_switching(incident, switch)

    def prove(self) -> None:
        """What a close has energised is sound once its time is up, if nothing has tripped or may have done unseen."""
        state, pending, field = self._state, self._pending, self._state.field
        if not pending.unproven.any() or state.is_proving():
            return
        in_doubt = [sent.changes for sent in pending.unanswered.values() if sent.close]
        in_doubt.append(self._grid.live(field.closed | field.tripped, field.supplying) & ~field.surely_live)
        if field.reclosing.any() or state.has_unlocated_fault():
            in_doubt.append(~field.surely_live)
        unproven = pending.unproven & np.logical_or.reduce(in_doubt)
        if (unproven != pending.unproven).any():
            pending.unproven, pending.closed_at = unproven, math.nan
            state.note("info", "closes_judged")

    def assess(self) -> None:
        """Call once nothing has changed for `settle_s`. Settles the commands that have timed out with no effect."""
        state, pending = self._state, self._pending
        for switch, sent in list(pending.unanswered.items()):
            if sent.given_up or sent.may_retry or not (state.has_timed_out(switch) and state.field.certain[switch]):
                continue
            if self._may_have_tripped(switch, sent):
                del pending.unanswered[switch]
                pending.failed[switch] = True
                self._suspect(sent)
                self._note(
                    "error", "command_failed", switch, sent, reason="it may have closed onto a fault and tripped"
                )
            elif sent.accepted or sent.is_retry:
                pending.failed[switch] = sent.given_up = True
                self._note("error", "command_failed", switch, sent, reason="it has not moved")
            else:
                # A close is in doubt until it is answered, so it is tried again. An open is simply planned afresh.
                sent.may_retry = sent.close and state.numbered(sent.incident) is not None
                if not sent.may_retry:
                    del pending.unanswered[switch]
                self._note("warning", "command_lost", switch, sent)

    def _confirm(self, switch: int) -> None:
        state, pending, grid, field = self._state, self._pending, self._grid, self._state.field
        sent = pending.unanswered.pop(switch)
        pending.failed[switch] = False
        sides = grid.flags(grid.sides[switch])
        if sent.close and (sides & field.live | sent.changes).any():
            pending.closed_at, pending.proving_s = state.now(), state.settings.prove_s + self._trip_delay_s(switch)
        # An open that answers late may cut off more than it would have when it was sent.
        cut_off = grid.reach(sides & ~field.live, field.closed) & ~field.live & (not sent.close)
        if incident := state.numbered(sent.incident):
            incident.operations += 1
            incident.switched_at = state.clock.now()
            incident.unrestored |= cut_off & (sent.changes | incident.interrupted & sent.given_up)
            # Another incident's plan may not treat the relieved overload as one that was there before its fault.
            for other in state.incidents if incident.task is Task.RELIEVE and not sent.close else ():
                other.closed_before[switch] &= other.touched[switch]
        if sent.incident is None:
            self._note_manual_use(switch)  # again, since an incident may have opened while it moved
        for other in state.incidents if sent.incident is None else ():
            other.switched_off |= cut_off & sent.changes & other.interrupted
            if (sides & other.unrestored).any():
                other.caution = other.caution or "an operator has switched beside its dark sections"
        tally, sign = state.tally(sent.changes), 1 if sent.close else -1
        gained = {key: sign * amount + 0 for key, amount in tally.items()}  # adding 0 turns -0.0 into 0.0
        self._note("info", "command_confirmed", switch, sent, seconds=round(state.now() - sent.at, 3), **gained)

    def _note_manual_use(self, switch: int) -> None:
        """Each incident beside the switch has to put it back after the repair."""
        for incident in self._state.incidents:
            incident.touched[switch] |= incident.interrupted[self._grid.sides[switch]].any()

    def _trip_delay_s(self, switch: int) -> float:
        """The longest that it could take to hear of a trip that this close has caused."""
        grid, field = self._grid, self._state.field
        joined = grid.reach(grid.flags(grid.sides[switch]), field.closed | field.tripped)
        protection = np.concatenate((grid.beside(joined) & grid.is_breaker, joined[grid.source_section]))
        delays_s = field.report_delay_s[protection]
        # A source with no points of its own is heard of through the switches at its busbar.
        return max(float(delays_s.max(initial=0.0)), field.delay_around(grid.flags(grid.source_section) & joined))

    def _may_have_tripped(self, switch: int, sent: Sent) -> bool:
        """A breaker that closed onto a fault and tripped looks just like one that never moved."""
        counts = sent.openings, self._state.field.openings.get(switch)
        return bool(sent.close and self._grid.is_breaker[switch] and (None in counts or counts[0] != counts[1]))

    def _suspect(self, sent: Sent) -> None:
        if incident := self._state.numbered(sent.incident):
            incident.fault.held_suspect |= sent.changes & ~self._state.field.live
            incident.suspect |= sent.changes & ~self._state.field.live

    def _note(self, level: str, event: str, switch: int, sent: Sent, **fields: object) -> None:
        where = {"device": self._grid.switch_names[switch], "action": "close" if sent.close else "open"}
        self._state.note(level, event, self._state.numbered(sent.incident), **where, **fields)
