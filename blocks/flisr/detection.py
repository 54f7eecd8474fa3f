"""Opens an incident for each lockout and lost source, locates its fault, and follows what it has left dark."""

import numpy as np

from blocks.flisr.book import Book
from blocks.flisr.incident import Incident, Stage, Task
from blocks.flisr.records import section_names, switch_names
from plant_models.grid import Flags
from solvers.restoration import locate_fault, measured_load_factor


class Detection:
    def __init__(self, book: Book) -> None:
        self._book, self._state, self._grid = book, book.state, book.grid
        self._unseen_reported = book.dead_unseen

    def notice(self) -> None:
        """After any change. Causes that leave the same sections dead are one incident."""
        book, state, grid = self._book, self._state, self._grid
        live = state.live()
        self._book.stuck &= state.fault_passed | ~state.indicating
        book.lockouts = {b: n for b, n in book.lockouts.items() if not (state.certain[b] and state.closed[b])}
        down = [name for name, source in grid.source_index.items() if not state.supplying[source]]
        book.lost_sources &= set(down)
        book.dipping = {
            name: book.dipping.get(name, book.clock.monotonic()) for name in down if name not in book.lost_sources
        }
        for incident in book.incidents:
            incident.owed &= ~live

        self._look_behind_stale_switches(live)

        breakers = book.new_lockouts()
        closed_before = state.closed | state.tripped
        closed_before[breakers] = True
        for breaker in breakers:
            incident = self._incident_at(self._dead_side(breaker, closed_before, live), closed_before, live)
            incident.breakers[breaker] = incident.touched[breaker] = incident.closed_before[breaker] = True
            book.lockouts[breaker] = None
            book.note("warning", "lockout", incident, device=grid.switch_names[breaker])
        for source in book.newly_lost_sources():
            incident = self._incident_at(int(grid.source_section[grid.source_index[source]]), closed_before, live)
            incident.sources.append(source)
            book.lost_sources.add(source)
            del book.dipping[source]
            book.note("warning", "source_lost", incident, device=source)

        for incident in book.incidents:
            if incident.stage is not Stage.UNLOCATED and not state.tripped.any():
                self._heed_late_indicators(incident)
            dark = book.tally(incident.owed)
            if incident.dark_customers != (dark["customers"], dark["load_kw"]):
                incident.dark_customers = dark["customers"], dark["load_kw"]
                book.note("info", "customers_dark", incident, **dark)

    def assess(self) -> None:
        """Once all has been quiet for the settling time."""
        book, state, live = self._book, self._state, self._state.live()
        self._book.stuck |= state.fault_passed & self._grid.within(live)
        for incident in book.at(Stage.UNLOCATED):
            self._locate(incident, live)
        if not book.has_unlocated_fault():
            for incident in book.incidents:
                incident.suspect &= ~state.surely_live()  # somebody has energised it, and it has held
            if (book.dead_unseen != self._unseen_reported).any():
                self._unseen_reported = book.dead_unseen
                book.note("warning", "voltage_unexplained", sections=section_names(self._grid, book.dead_unseen))
            if book.ledger.prove():
                book.note("info", "closes_judged")

    def _look_behind_stale_switches(self, live: Flags) -> None:
        """What reads dead behind a stale switch is suspect, until it reads live or the switch tells what happened."""
        book, state, grid = self._book, self._state, self._grid
        if state.certain.all():
            book.dead_unseen = grid.flags([])
            return
        surely_closed = state.closed & state.certain
        newly_dead = grid.flags(grid.sides[state.reads_dead]) & live & ~state.surely_live()
        dead = grid.reach(newly_dead, surely_closed) | book.dead_unseen
        dead &= ~grid.flags(grid.sides[state.reads_live])
        book.dead_unseen = grid.reach(dead & grid.flags(grid.sides[~state.certain].ravel()), grid.within(dead))

    def _incident_at(self, entry: int, closed_before: Flags, live: Flags) -> Incident:
        """Until the fault is located, everything that it left dead is suspect."""
        book, grid = self._book, self._grid
        zone = grid.reach(grid.flags([entry]), self._state.closed) & ~live
        incident = next((other for other in book.at(Stage.UNLOCATED) if (other.suspect & zone).any()), None)
        if incident is None:
            measured_kw = self._state.healthy_kw if book.settings.scale_to_measurements else {}
            factor = measured_load_factor(grid, closed_before, measured_kw)
            incident = Incident.opened(grid, book.next_number, book.clock.now(), closed_before, factor)
            book.next_number += 1
            book.incidents.append(incident)
        for other in book.incidents:
            other.owed = other.owed | zone if other is incident else other.owed & ~zone
        incident.entries[entry] = True
        incident.suspect |= zone
        incident.interrupted |= zone
        return incident

    def _dead_side(self, breaker: int, closed_before: Flags, live: Flags) -> int:
        """The side of a breaker that it cut off. If both are dead, the one that it was feeding."""
        a, b = self._grid.sides[breaker].tolist()
        if live[a] != live[b]:
            return b if live[a] else a
        return a if self._grid.feeding_switches(closed_before, self._grid.all_sources)[a] == breaker else b

    def _locate(self, incident: Incident, live: Flags) -> None:
        book, grid = self._book, self._grid
        incident.interrupted &= ~live
        # A trip just after our own close may have been caused by it, whatever the indicators say.
        picked_up = book.ledger.unproven & incident.interrupted
        incident.suspect = self._by_indicators(incident) | picked_up
        if picked_up.any():
            book.note("error", "tripped_after_close", incident, sections=section_names(grid, picked_up))
        incident.stage = Stage.DUE
        for breaker in np.flatnonzero(incident.breakers).tolist():
            if breaker in book.lockouts:
                book.lockouts[breaker] = self._state.openings.get(breaker)
        count = int(incident.interrupted.sum())
        book.note("warning", "sections_dark", incident, section_count=count, **book.tally(incident.interrupted))
        if incident.suspect.any():
            evidence = switch_names(grid, incident.indicators)
            book.note(
                "info", "fault_located", incident, sections=section_names(grid, incident.suspect), indicators=evidence
            )

    def _by_indicators(self, incident: Incident) -> Flags:
        state, grid = self._state, self._grid
        inside = grid.within(incident.interrupted) & incident.closed_before & ~incident.breakers
        trusted = state.indicating & ~self._book.stuck
        incident.indicators |= state.fault_passed & ~self._book.stuck & (inside | incident.breakers)
        entries = np.flatnonzero(incident.entries & incident.interrupted).tolist()
        if not entries or not (incident.breakers.any() or incident.indicators.any()):
            return grid.flags([])  # the supply failed, and no fault current was seen
        # A trip that no indicator bears out may have had any cause, and a breaker's own clear one discredits the rest.
        discredited = (trusted & ~incident.indicators)[incident.breakers].any()
        if discredited or not (incident.indicators.any() or self._has_lockout_signal(incident)):
            return incident.interrupted.copy()
        return locate_fault(grid, inside, entries, incident.indicators, trusted | incident.indicators)

    def _has_lockout_signal(self, incident: Incident) -> bool:
        switches = self._grid.network.switches
        return all(switches[breaker].has_lockout_signal for breaker in np.flatnonzero(incident.breakers))

    def _heed_late_indicators(self, incident: Incident) -> None:
        """One that sets beside a section which has stayed dark can only be telling of the same fault."""
        grid, fresh = self._grid, self._state.fault_passed & ~self._book.stuck & ~incident.indicators
        if not fresh.any() or incident.task is Task.RETURN:
            return
        late = (
            fresh & incident.closed_before & grid.within(incident.interrupted) & incident.owed[grid.sides].any(axis=1)
        )
        if late.any():
            wider = incident.suspect | self._by_indicators(incident) & incident.owed
            if (wider != incident.suspect).any():
                incident.suspect, incident.planned_on = wider, None
                self._state.surprises += 1
                names, evidence = section_names(grid, wider), switch_names(grid, incident.indicators)
                self._book.note("warning", "fault_located", incident, sections=names, indicators=evidence)
