"""The faults that the controller knows of, from the lockout until the faulted sections are back in service."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from structlog.typing import FilteringBoundLogger

from blocks.flisr.live_state import LiveState
from plant_models.grid import Flags, Floats
from solvers.restoration import Demand, Situation, locate_fault, measured_load_factor


class Stage(StrEnum):
    UNLOCATED = "unlocated"
    DUE = "due"  # for planning
    ADVISED = "advised"
    SWITCHED = "switched"  # every step is confirmed, and has yet to prove that it holds
    ENDED = "ended"


@dataclass(eq=False)
class Incident:
    number: int
    began: float  # on the clock's monotonic scale
    breakers: list[int]
    sources: list[int]
    entries: list[int]  # the sections at which fault current entered
    closed_before: Flags
    interrupted: Flags  # the sections that the fault left dark
    affected: Flags  # those, and any that the restoration has interrupted
    suspect: Flags
    stage: Stage = Stage.UNLOCATED
    operations: int = 0
    attempts: int = 0
    switched_at: float = 0.0
    load_factor: Floats | None = None

    @property
    def demand(self) -> Demand:
        factor = np.ones(len(self.interrupted)) if self.load_factor is None else self.load_factor
        return Demand(self.closed_before, factor, self.interrupted)


class IncidentBook:
    def __init__(self, state: LiveState, log: FilteringBoundLogger, first_number: int, scale_loads: bool) -> None:
        self._state, self._grid, self._log = state, state.grid, log
        self._next_number, self._scale_loads = first_number, scale_loads
        self._locked_out = np.zeros_like(state.locked_out)  # the causes that have been booked
        self._lost = np.zeros_like(state.supplying)
        self.incidents: list[Incident] = []

    def at(self, stage: Stage) -> list[Incident]:
        return [incident for incident in self.incidents if incident.stage is stage]

    def suspect(self) -> Flags:
        return np.logical_or.reduce([self._grid.flags([]), *(incident.suspect for incident in self.incidents)])

    def has_unbooked_cause(self) -> bool:
        state = self._state
        return bool((state.locked_out & ~self._locked_out).any() or (~state.supplying & ~self._lost).any())

    def has_unlocated_fault(self) -> bool:
        return self.has_unbooked_cause() or bool(self.at(Stage.UNLOCATED))

    def notice(self, now: float) -> None:
        """Book each new lockout and lost source. Causes that leave the same sections dead are one incident."""
        state, grid = self._state, self._grid
        breakers = np.flatnonzero(state.locked_out & ~self._locked_out).tolist()
        sources = np.flatnonzero(~state.supplying & ~self._lost).tolist()
        self._locked_out, self._lost = state.locked_out.copy(), ~state.supplying
        closed_before = state.closed | state.reclosing
        closed_before[breakers] = True
        for breaker in breakers:
            incident = self._incident_for(self._dead_side(breaker, closed_before), closed_before, now)
            incident.breakers.append(breaker)
            incident.closed_before[breaker] = True
            self._log.warning("lockout", incident=incident.number, device=grid.switch_names[breaker])
        for source in sources:
            incident = self._incident_for(int(grid.source_section[source]), closed_before, now)
            incident.sources.append(source)
            self._log.warning("source_lost", incident=incident.number, device=grid.network.sources[source].name)

    def locate(self, incident: Incident) -> None:
        state, grid = self._state, self._grid
        dark = ~state.live()
        entries = [entry for entry in incident.entries if dark[entry]]
        incident.interrupted = grid.reach(grid.flags(entries), state.closed) & dark
        incident.affected = incident.interrupted.copy()
        incident.suspect = self._suspects(incident, entries)
        incident.stage = Stage.DUE
        log = self._log.bind(incident=incident.number)
        log.warning("sections_dark", **self.tally(incident.interrupted))
        if incident.suspect.any():
            evidence = state.fault_passed & (grid.within(incident.interrupted) | grid.border(incident.interrupted))
            indicators = [grid.switch_names[switch] for switch in np.flatnonzero(evidence)]
            log.info("fault_located", sections=list(self.names(incident.suspect)), indicators=indicators)

    def close_finished(self) -> None:
        """An incident is over once all that it left dark, the fault included, has stayed live."""
        live = self._state.live()
        for incident in list(self.incidents):
            returned = self._state.supplying[incident.sources].all()
            if incident.stage is not Stage.UNLOCATED and returned and live[incident.suspect | incident.affected].all():
                self.incidents.remove(incident)
                self._log.info("incident_closed", incident=incident.number)

    def situation(self, incident: Incident) -> Situation:
        """A plan may energise only what its own incident left dark: the rest may be dark for a reason."""
        state, grid = self._state, self._grid
        dark = ~state.live()
        foreign = dark & grid.normally_live & ~incident.affected
        beside_doubt = grid.flags(grid.sides[~state.certain & ~state.closed].ravel())
        return Situation(
            closed=state.closed.copy(),
            operable=state.operable(),
            supplying=state.supplying.copy(),
            faulted=incident.suspect & dark,
            barred=self.suspect() | foreign | beside_doubt,
            wanted=incident.affected.copy(),
            by_hand=~grid.remote,
            demand=incident.demand,
        )

    def tally(self, sections: Flags) -> dict[str, float]:
        grid = self._grid
        return {
            "section_count": int(sections.sum()),
            "customers": int(grid.customers[sections].sum()),
            "load_kw": round(float(grid.load_kw[sections].sum()), 1),
        }

    def names(self, sections: Flags) -> Iterator[str]:
        return (self._grid.sections[section].name for section in np.flatnonzero(sections))

    def _suspects(self, incident: Incident, entries: list[int]) -> Flags:
        state, grid = self._state, self._grid
        inside = grid.within(incident.interrupted)
        if not entries or not (incident.breakers or (state.fault_passed & inside).any()):
            return grid.flags([])  # the supply failed, and no fault current was seen
        # A breaker that tripped although its own indicator saw nothing discredits the indicators behind it.
        discredited = (state.indicating & ~state.fault_passed)[incident.breakers].any()
        return locate_fault(grid, state.closed, entries, state.fault_passed, state.indicating & ~discredited)

    def _dead_side(self, breaker: int, closed_before: Flags) -> int:
        """The side of a breaker that it cut off. If both are dead, the one that it was feeding."""
        grid = self._grid
        a, b = grid.sides[breaker].tolist()
        live = self._state.live()
        if live[a] != live[b]:
            return b if live[a] else a
        return a if grid.feeding_switches(closed_before, grid.all_sources)[a] == breaker else b

    def _incident_for(self, entry: int, closed_before: Flags, now: float) -> Incident:
        """Until the fault is located, everything that it left dead is suspect."""
        state, grid = self._state, self._grid
        zone = grid.reach(grid.flags([entry]), state.closed) & ~state.live()
        incident = next((open_ for open_ in self.at(Stage.UNLOCATED) if (open_.suspect & zone).any()), None)
        if incident is None:
            incident = Incident(self._next_number, now, [], [], [], closed_before.copy(), zone, zone, zone)
            if self._scale_loads:
                incident.load_factor = measured_load_factor(grid, closed_before, state.healthy_kw)
            self._next_number += 1
            self.incidents.append(incident)
        incident.entries.append(entry)
        incident.suspect = incident.suspect | zone
        return incident
