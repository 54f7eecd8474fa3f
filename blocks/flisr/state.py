"""The controller's state: field readings, incidents, orders and pending commands, and how they are journalled."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy
from typing import Any, Protocol

import numpy as np
from structlog.typing import FilteringBoundLogger

from blocks.devices import FieldState
from blocks.flisr.codec import Codec
from blocks.flisr.cross_check import Disagreement
from blocks.flisr.durable import DAMAGE_KEY, KEY, Durable
from blocks.flisr.incident import Incident, Stage, Task, Trigger
from blocks.flisr.load import LoadEstimate
from blocks.flisr.settings import Settings
from blocks.flisr.upgrade import SEPARATE_KEYS
from plant_models.grid import Flags, Floats, Grid
from runtime import Clock
from solvers.restoration import Demand

_INSTANT_S = 1e-6


class Store(Protocol):
    def remembered(self) -> dict[str, Any]: ...

    def remember(self, values: Mapping[str, Any], durable: bool = False) -> None: ...

    def last_incident(self) -> int: ...


class ControllerState:
    """Each event is journalled together with the snapshot that it leaves, so that a crash cannot part the two."""

    def __init__(self, grid: Grid, settings: Settings, clock: Clock, log: FilteringBoundLogger, store: Store) -> None:
        self.grid, self.settings, self.clock, self.log, self._store = grid, settings, clock, log, store
        self.now, remembered = clock.monotonic, store.remembered()
        self._codec = Codec(grid, clock.now(), clock.monotonic())
        self._durable, self._damage = Durable.recover(grid, self._codec, remembered)
        self.orders, self.pending, self.memory = self._durable.orders, self._durable.pending, self._durable.memory
        self.trips, self.incidents = self._durable.trips, self._durable.incidents
        self.next_number = 1 + max([store.last_incident(), *(incident.number for incident in self.incidents)])
        self._saved = {key: None for key in remembered if key in (DAMAGE_KEY, *SEPARATE_KEYS) or "incident " in key}
        self.orders.adopt(settings)
        if self._damage:
            self.orders.blocked, self.orders.lost = True, self._damage

        field = self.memory.as_field(grid)
        for breaker, trip in self.trips.items():
            (field.locked_out if trip.has_locked_out and not field.closed[breaker] else field.tripped)[breaker] = True
        self.field = field.snapshot()
        factor = np.ones(len(grid.sections))
        factor[list(map(grid.section_of, self.memory.load_factor))] = list(self.memory.load_factor.values())
        self.load = LoadEstimate(self.field, factor, settings.prove_s, self.reconnecting)

        self.dipping: dict[str, float] = {}  # since when each source that has no incident has been without supply
        self.contradictions: tuple[Disagreement, ...] = ()  # those that have outlasted the report delay
        self.reading_dead = grid.flags([])  # behind a switch of unknown position, perhaps only until it has reported
        self.evidence_revision = 0  # counts the new evidence that calls for new plans
        self.wake_at = math.inf

    def announce_recovery(self) -> None:
        if self._damage:
            self.note("error", "state_lost", reason=self._damage)
        for incident in self.incidents:
            was_returning = incident.task is Task.RETURN
            if incident.allows(Trigger.RESTARTED):
                incident.advance(Trigger.RESTARTED)
            if incident.stage is not Stage.ENDED:
                incident.last_word = ""
            self.note("warning", "incident_recovered", incident, stage=incident.stage)
            if was_returning:
                self.note("warning", "return_lapsed", incident, reason="the controller has restarted")

    def take(self, field: FieldState) -> None:
        before, self.field = self.field, field
        self.memory.update(before, field, self.now())
        self.load.observe(field, self.now())
        if (before.hot_line != field.hot_line).any() or (before.shedding != field.shedding).any():
            self.save(durable=True)

    def is_due(self, time: float) -> bool:
        """Whether that time has come. If not, the coordinator will wake for it."""
        if time > self.now() + _INSTANT_S:
            self.wake_at = min(self.wake_at, time)
            return False
        return True

    def at(self, *stages: Stage) -> list[Incident]:
        return [incident for incident in self.incidents if incident.stage in stages]

    def numbered(self, number: int | None) -> Incident | None:
        return next((incident for incident in self.incidents if incident.number == number), None)

    def suspect(self) -> Flags:
        """The sections that may be faulted. A reported repair takes its own off the list while the return runs."""
        unrepaired = (incident.suspect for incident in self.incidents if incident.task is not Task.RETURN)
        unseen = self.memory.dead_behind_stale | self.reading_dead & ~self.field.surely_live
        return np.logical_or.reduce([unseen, self.memory.uncleared, *unrepaired])

    def dead_behind_manual(self) -> Flags:
        """Sections that read dead behind a hand switch. A crew may be there, so only an operator may energise them."""
        return self.memory.dead_behind_manual | self.reading_dead & self.field.surely_live

    def unexplained_indicators(self) -> Flags:
        """Set indicators that belong to no incident, as when a switch above the fault opened in the dead time."""
        explained = np.logical_or.reduce(
            [self.memory.left_latched, *(incident.indicators for incident in self.incidents)]
        )
        return self.field.fault_passed & ~explained

    def awaiting_inspection(self) -> Flags:
        """The switches that bar a close for a fault that has no incident, until an operator clears them."""
        return self.unexplained_indicators() | self.grid.beside(self.memory.uncleared)

    def has_unlocated_fault(self) -> bool:
        undecided = any(trip.is_undecided and self.field.locked_out[breaker] for breaker, trip in self.trips.items())
        return bool(undecided or self.dipping or self.at(Stage.UNLOCATED))

    def is_proving(self) -> bool:
        return not self.is_due(self.pending.closed_at + self.pending.proving_s)

    def has_timed_out(self, switch: int) -> bool:
        """Whether an unanswered command has been given up, or would have been confirmed by now."""
        sent = self.pending.unanswered[switch]
        patience_s = self.settings.command_timeout_s + float(self.field.report_delay_s[switch])
        return sent.given_up or self.is_due(sent.at + patience_s)

    def awaits_an_answer(self) -> bool:
        """A command from before a crash or a lost link may still be under way."""
        return not all(map(self.has_timed_out, self.pending.unanswered))

    def premise(self) -> tuple[int, int]:
        return self.field.data_losses, self.orders.revision

    def revision(self) -> tuple[int, int, int]:
        return self.field.unplanned_changes, self.orders.revision, self.evidence_revision

    def load_factor(self) -> Floats:
        factor = self.load.refresh(self.now())
        return factor if self.settings.scale_to_measurements else np.ones_like(factor)

    def demand(self, closed_before: Flags, cold: Flags) -> Demand:
        return Demand(closed_before.copy(), self.load_factor(), cold.copy(), self.reconnecting())

    def reconnecting(self) -> Flags:
        """The sections that were interrupted so lately that their generation may still be off."""
        return self.memory.energised_at > self.now() - self.settings.reconnect_s

    def note_work(self) -> None:
        self.memory.worked_on = (self.memory.worked_on | self.orders.under_work(self.field)) & ~self.field.steadily_live

    def note_other_switching(self, incident: Incident, switch: int) -> None:
        """Record that somebody in the field, or in another control room, has moved this switch."""
        sides = self.grid.sides[switch]
        if incident.unrestored[sides].any():
            incident.excluded[switch] = incident.moved_by_others[switch] = True
            incident.caution = incident.caution or "somebody has switched beside its dark sections"
        incident.touched[switch] |= incident.interrupted[sides].any()

    def tally(self, sections: Flags) -> dict[str, Any]:
        grid = self.grid
        return {
            "customers": int(grid.customers[sections].sum()),
            "load_kw": round(float(grid.load_kw[sections].sum()), 1),
        }

    def note(self, level: str, event: str, about: Incident | None = None, **fields: Any) -> None:
        """Journal an event. With `durable=True` it is on disk when this returns, or this raises OSError."""
        values, changes = self._unsaved()
        if about is not None:
            fields["incident"] = about.number
        previous, self._saved = self._saved, values  # first, as a follower of the journal may note something too
        try:
            getattr(self.log, level)(event, remember=changes, **fields)
        except OSError:
            self._saved = previous
            raise

    def save(self, durable: bool = False) -> None:
        """Store what has changed with no event. If it cannot be written now, it waits in the journal."""
        self._saved, changes = self._unsaved()
        for is_synced in dict.fromkeys((durable, False)) if changes else ():
            with suppress(OSError):
                return self._store.remember(changes, is_synced)
        return None

    @contextmanager
    def undone_on_failure(self) -> Iterator[None]:
        """Puts the records back as they were if what is done to them cannot be journalled."""
        records = (self.orders, self.pending, self.memory, *self.incidents)
        before = [{name: _copied(value) for name, value in vars(record).items()} for record in records]
        try:
            yield
        except OSError:
            for record, values in zip(records, before, strict=True):
                vars(record).update(values)
            raise

    def _unsaved(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """All that the journal should hold, and the changes to what it does. It looks up open incidents by key."""
        factor, sections = self.load.factor, self.grid.sections
        self.memory.load_factor = {sections[s].name: float(factor[s]) for s in (factor > 1).nonzero()[0].tolist()}
        values: dict[str, Any] = {f"incident {incident.number}": True for incident in self.incidents}
        values[KEY] = self._durable.dump(self.grid, self._codec)
        changes = {key: value for key, value in values.items() if self._saved.get(key) != value}
        return values, changes | dict.fromkeys(self._saved.keys() - values.keys())


def _copied(value: object) -> object:
    return copy(value) if isinstance(value, np.ndarray | dict | list) else value
