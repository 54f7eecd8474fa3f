"""The alarm list: standing alarms, shown while a condition holds, and error events, shown until acknowledged."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from blocks.flisr import ControllerState, Refused
from blocks.flisr.names import switch_names
from gridmend.console.models import Alarm
from gridmend.files.text import counted, listed
from gridmend.journal import Event, Journal
from gridmend.journal.narration import narrate
from gridmend.reporting.diagram import Condition

ACKNOWLEDGED = "alarm_acknowledged"
MOST_EVENT_ALARMS = 100

_RAISE_CONDITION = {"devices_stale", "command_failed", "lockout", "supply_failed", "site_logic_failed"}
_STANDING = {"site_logic_failed", "state_lost", "telemetry_contradicts"}  # errors that are alarms while they last


class AlarmList:
    """A standing alarm's id includes the number of the event that raised it, so a recurrence is a new alarm."""

    def __init__(self, state: ControllerState, journal: Journal) -> None:
        self._state, self._journal = state, journal
        self._raised_by: dict[tuple[str, str | None], Event] = {}
        self._standing: dict[str, Alarm] = {}
        self._events: dict[str, Alarm] = {}

    def on_event(self, event: Event) -> None:
        if event.event in _RAISE_CONDITION | _STANDING:
            self._raised_by[event.event, event.device] = event
        self.recall(event)

    def recall(self, event: Event) -> None:
        """Add or remove an event's alarm. It raises no standing alarm, so it suits events of an earlier run."""
        if event.event == ACKNOWLEDGED:
            self._events.pop(event.details["alarm"], None)
        elif event.level == "error" and event.event not in _STANDING:
            alarm = Alarm(
                id=f"event-{event.seq}",
                level="error",
                message=narrate(event),
                since=event.time,
                standing=False,
                device=event.device,
                incident=event.incident,
            )
            self._events[alarm.id] = alarm
            if len(self._events) > MOST_EVENT_ALARMS:
                del self._events[next(iter(self._events))]

    def update(self, condition: Condition, is_field_lost: bool) -> list[Alarm]:
        """Recompute the standing alarms and return all alarms: unacknowledged first, then newest first."""
        before, self._standing = self._standing, {}
        for alarm in self._conditions(condition, is_field_lost):
            known = before.get(alarm.id)
            self._standing[alarm.id] = known.model_copy(update={"message": alarm.message}) if known else alarm
        alarms = [*self._standing.values(), *self._events.values()]
        return sorted(alarms, key=lambda alarm: (alarm.acknowledged_by is None, alarm.since), reverse=True)

    def acknowledge(self, alarm_id: str, by: str) -> None:
        alarm = self._events.pop(alarm_id, None) or self._standing.get(alarm_id)
        if alarm is None:
            raise Refused("that alarm has gone")
        if alarm.acknowledged_by is not None:
            raise Refused(f"{alarm.acknowledged_by} has acknowledged that alarm already")
        if alarm.standing:
            self._standing[alarm_id] = alarm.model_copy(update={"acknowledged_by": by})
        self._state.log.info(ACKNOWLEDGED, by=by, alarm=alarm_id, text=alarm.message, device=alarm.device)

    def _conditions(self, condition: Condition, is_field_lost: bool) -> Iterator[Alarm]:
        grid = self._state.grid
        if is_field_lost:
            yield self._alarm("no_field_data", "error", "There is no data from the field", raised="devices_stale")
        elif stale := switch_names(grid, condition.stale):
            message = f"No position from {counted(len(stale), 'device')}: {listed(stale, 3)}"
            yield self._alarm("devices_stale", "warning", message)
        for name in switch_names(grid, condition.failed):
            yield self._alarm("command_failed", "error", f"{name} has failed, and no plan will use it", name)
        for name in switch_names(grid, condition.locked_out):
            trip = self._state.trips.get(grid.switch(name))
            how = "open, with no evidence of a fault" if trip and trip.incident is None else "locked out"
            yield self._alarm("lockout", "error", f"{name} is {how}", name)
        for device, text in {one.device: one.text for one in self._state.contradictions}.items():
            yield self._alarm("telemetry_contradicts", "error", f"Telemetry contradicts the model: {text}", device)
        if lost := self._state.orders.lost:
            yield self._alarm(
                "state_lost", "error", f"Restoration is blocked until an operator lifts the block. {lost}"
            )
        for name in (name for name, source in grid.source_index.items() if not condition.supplying[source]):
            yield self._alarm("supply_failed", "error", f"{name} has no supply", name)
        if self._journal.is_behind:
            yield self._alarm("journal_behind", "error", "The journal cannot be written, so nothing can be switched")
        if failure := self._raised_by.get(("site_logic_failed", None)):
            yield self._alarm("site_logic_failed", "error", narrate(failure))
        loading = condition.loading_percent
        over = np.flatnonzero(loading > self._state.settings.limits.max_loading_percent)
        if len(over):
            worst = over[loading[over].argmax()]
            name, others = grid.network.branches[worst].name, f", and {len(over) - 1} more" * (len(over) > 1)
            message = f"Overload, by estimate: {name} at {loading[worst]:.0f} % of its rating{others}"
            yield self._alarm("overload", "warning", message, name)

    def _alarm(
        self, kind: str, level: Literal["warning", "error"], message: str, device: str | None = None, raised: str = ""
    ) -> Alarm:
        event = self._raised_by.get((raised or kind, device))
        return Alarm(
            id=f"{kind}-{event.seq if event else device or 0}",
            level=level,
            message=message,
            since=event.time if event else datetime.fromtimestamp(self._state.clock.now(), UTC),
            standing=True,
            device=device,
            incident=event.incident if event else None,
        )
