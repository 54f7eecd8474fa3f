"""All that the controller remembers, and its way into the journal."""

from typing import Any

import numpy as np
from structlog.typing import FilteringBoundLogger

from blocks.flisr import ledger, orders
from blocks.flisr.incident import Incident, Stage
from blocks.flisr.live_state import LiveState
from blocks.flisr.records import named_sections, named_switches, section_names, switch_names
from blocks.flisr.settings import Settings
from plant_models.grid import Flags
from runtime import Clock

_CAUSES_KEY, _POSITIONS_KEY, _UNSEEN_KEY = "causes", "abnormal positions", "dead unseen"


class Book:
    """Each event is journalled together with the state that it leaves, so that a crash cannot part the two."""

    def __init__(
        self,
        state: LiveState,
        settings: Settings,
        clock: Clock,
        log: FilteringBoundLogger,
        remembered: dict[str, Any],
        first_number: int,
    ) -> None:
        self.state, self.grid, self.settings, self.clock, self.log = state, state.grid, settings, clock, log
        self.orders = orders.StandingOrders(state, settings, remembered.get(orders.KEY))
        self.ledger = ledger.Ledger(state, settings.command_timeout_s, remembered.get(ledger.KEY))
        records = (record for key, record in remembered.items() if key.startswith("incident "))
        self.incidents = sorted((Incident.recovered(self.grid, record) for record in records), key=lambda i: i.number)
        self.next_number = first_number
        causes = remembered.get(_CAUSES_KEY, {"lockouts": {}, "lost": []})
        # The lockouts that have an incident, with each breaker's count of openings once its fault was located.
        self.lockouts: dict[int, int | None] = {self.grid.switch(name): n for name, n in causes["lockouts"].items()}
        self.lost_sources: set[str] = set(causes["lost"])
        self.stuck = np.zeros_like(state.closed)  # indicators that stayed set on a healthy line
        # A switch that is stale from the start has to be taken as it was last seen, which need not be normal.
        state.closed ^= named_switches(self.grid, remembered.get(_POSITIONS_KEY, ()))
        # Sections that lost their voltage behind a stale switch, which may have tripped on a fault in them.
        self.dead_unseen = named_sections(self.grid, remembered.get(_UNSEEN_KEY, ()))
        self.dipping: dict[str, float] = {}  # since when each other source has been without supply

    def at(self, *stages: Stage) -> list[Incident]:
        return [incident for incident in self.incidents if incident.stage in stages]

    def numbered(self, number: int | None) -> Incident | None:
        return next((incident for incident in self.incidents if incident.number == number), None)

    def suspect(self) -> Flags:
        return np.logical_or.reduce([self.dead_unseen, *(incident.suspect for incident in self.incidents)])

    def unexplained_indicators(self) -> Flags:
        """Set, but in no incident: as when a switch above a fault opens in the dead time, so the reclose holds."""
        explained = np.logical_or.reduce([self.stuck, *(incident.indicators for incident in self.incidents)])
        return self.state.fault_passed & ~explained

    def new_lockouts(self) -> list[int]:
        """A breaker that has opened again while we could not see it has locked out anew."""
        state, found = self.state, []
        for breaker in np.flatnonzero(state.locked_out).tolist():
            counts = self.lockouts.get(breaker), state.openings.get(breaker)
            if breaker not in self.lockouts or (None not in counts and counts[0] != counts[1]):
                found.append(breaker)
        return found

    def newly_lost_sources(self) -> list[str]:
        """Those that the grid above has had its time to bring back."""
        latest = self.clock.monotonic() - self.settings.source_loss_s
        return [name for name, since in self.dipping.items() if since <= latest]

    def has_new_cause(self) -> bool:
        return bool(self.new_lockouts() or self.newly_lost_sources())

    def has_unlocated_fault(self) -> bool:
        return bool(self.new_lockouts() or self.dipping or self.at(Stage.UNLOCATED))

    def premise(self) -> tuple[int, int]:
        return self.state.losses, self.orders.revision

    def revision(self) -> tuple[int, int]:
        return self.state.surprises, self.orders.revision

    def tally(self, sections: Flags) -> dict[str, Any]:
        grid = self.grid
        return {
            "customers": int(grid.customers[sections].sum()),
            "load_kw": round(float(grid.load_kw[sections].sum()), 1),
        }

    def note(self, level: str, event: str, about: Incident | None = None, **fields: Any) -> None:
        """Journal an event with the present state of the commands and causes, and of the incident that it is about."""
        causes = {
            "lockouts": {self.grid.switch_names[b]: n for b, n in self.lockouts.items()},
            "lost": sorted(self.lost_sources),
        }
        remember: dict[str, Any] = {ledger.KEY: self.ledger.record(), _CAUSES_KEY: causes}
        remember[_POSITIONS_KEY] = switch_names(self.grid, self.state.closed != self.grid.normal)
        remember[_UNSEEN_KEY] = section_names(self.grid, self.dead_unseen)
        if about is not None:
            fields["incident"] = about.number
            remember[about.key] = about.record(self.grid) if about in self.incidents else None
        getattr(self.log, level)(event, remember=remember, **fields)
