"""The state that browsers show. It is computed on demand, once for all clients."""

import asyncio
import math
import secrets
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from blocks.flisr import Refused
from gridmend.console import models
from gridmend.console.alarms import AlarmList
from gridmend.console.equipment import Catalogue
from gridmend.console.event_pages import as_logged_event, read_page
from gridmend.console.incidents import IncidentTracker
from gridmend.console.loading import LoadingEstimator, changed_classes
from gridmend.console.simulator import Simulator
from gridmend.console.telemetry import Telemetry
from gridmend.console.worker_threads import WorkerThreads
from gridmend.journal import Event, Journal
from gridmend.reporting.diagram import Condition
from solvers.restoration import Metering

PERIOD_S = 0.2
MOST_EVENTS_IN_AN_UPDATE = 200
_RESCALE_S = 2.0  # power readings change all the time, and fitting the loads to them takes several power flows
_MOVEMENTS = {"command_sent", "command_confirmed", "position_changed", "supply_failed", "source_returned"}
_EVENTS_RECALLED = 5000


class LiveState:
    """While `on_update` is set, it is called with the JSON of each change, including the new events."""

    def __init__(
        self, telemetry: Telemetry, journal: Journal, threads: WorkerThreads, simulator: Simulator | None
    ) -> None:
        self.on_update: Callable[[bytes], None] | None = None
        self.catalogue, self.alarms = Catalogue(telemetry), AlarmList(telemetry.state, journal)
        self._telemetry, self._threads, self._simulator = telemetry, threads, simulator
        self._incidents, self._estimator = IncidentTracker(telemetry.state), LoadingEstimator(telemetry.grid)
        self.condition, self.classes = self._estimator.estimate(Condition.normal(telemetry.grid))
        self._boot, self._version = secrets.token_hex(8), 0
        self._parts: dict[str, Any] = {}
        self._json = b""
        self._events: deque[Event] = deque(maxlen=MOST_EVENTS_IN_AN_UPDATE)
        self._estimated_for = self._scaled_to = b""
        self._read_s = self._scaled_s = -math.inf
        self._lock = asyncio.Lock()
        loop = asyncio.get_running_loop()
        # Deferred, so that an error in handling an event is not raised in the block that logged it.
        journal.follow(lambda event: loop.call_soon(self._on_event, event))

    def recall(self, folder: Path) -> None:
        """Restore the unacknowledged alarms, and the plans of open incidents, from the journal of an earlier run."""
        for event in read_page(folder, {}, _EVENTS_RECALLED, "last"):
            self.alarms.recall(event)
        for incident in self._telemetry.state.incidents:
            for event in read_page(folder, {"incident": incident.number}, _EVENTS_RECALLED, "last"):
                self._incidents.on_event(event)

    async def refresh(self) -> None:
        """Return once the state is newer than this call. Calls within one period share one computation."""
        asked_s = time.monotonic()
        async with self._lock:
            if self._read_s < asked_s:
                await asyncio.sleep(self._read_s + PERIOD_S - time.monotonic())
                began_s = time.monotonic()
                await self._read_state()
                self._read_s = began_s

    def as_json(self) -> bytes:
        """The current `models.State`, encoded once for each version."""
        if not self._json:
            self._json = to_json(models.State(boot=self._boot, version=self._version, look=self.classes, **self._parts))
        return self._json

    async def preview(self, number: int) -> models.Preview:
        await self.refresh()
        plan = next((incident.plan for incident in self._parts["incidents"] if incident.number == number), None)
        if plan is None:
            raise Refused(f"there is no open incident {number} with a plan")
        return await self._threads.run_estimator(partial(self._preview, plan, self.condition, self.classes))

    def _preview(self, plan: models.Plan, condition: Condition, live: models.CssClasses) -> models.Preview:
        grid, steps, after = self._telemetry.grid, [], live
        for step in plan.steps:
            if step.status != "confirmed":
                switch = grid.switch(step.device)
                closed, locked_out = condition.closed.copy(), condition.locked_out.copy()
                closed[switch], locked_out[switch] = step.action == "close", False
                condition, after = self._estimator.estimate(replace(condition, closed=closed, locked_out=locked_out))
            dark, look = int(grid.customers[self._telemetry.dark(condition)].sum()), changed_classes(live, after)
            steps.append(models.PreviewStep(device=step.device, action=step.action, customers_dark=dark, look=look))
        return models.Preview(plan=plan.text, steps=steps)

    def _on_event(self, event: Event) -> None:
        self._incidents.on_event(event)
        self.alarms.on_event(event)
        if event.event in _MOVEMENTS:  # Readings lag behind positions, and must not be fitted to the wrong ones.
            self._scaled_s = time.monotonic()
        if self.on_update is not None:
            self._events.append(event)

    async def _read_state(self) -> None:
        telemetry, simulator = self._telemetry, self._simulator
        # All of this is read at one moment, so that the diagram and the panels agree.
        condition = telemetry.condition()
        status = telemetry.status(condition)
        incidents = [self._incidents.describe(incident) for incident in telemetry.state.incidents]
        parts: dict[str, Any] = {"status": status, "incidents": incidents, "tags": self.catalogue.tags()}
        parts["simulation"] = simulator and simulator.state
        events = [as_logged_event(self._events.popleft()) for _ in range(len(self._events))]
        if simulator is not None and not telemetry.is_restoring():
            simulator.read_soon()

        update = await self._update_diagram(condition)
        parts["alarms"] = self.alarms.update(self.condition, status.field == "lost")
        update |= {name: part for name, part in parts.items() if part != self._parts.get(name, ())}
        update |= {"events": events} if events else {}
        if update:
            self._parts, self._version, self._json = parts, self._version + 1, b""
            if self.on_update is not None:
                self.on_update(to_json({"boot": self._boot, "version": self._version} | update, inf_nan_mode="null"))

    async def _update_diagram(self, condition: Condition) -> dict[str, Any]:
        fingerprint = b"".join(array.tobytes() for array in vars(condition).values())
        field = self._telemetry.state.field
        metering = Metering(field.power_kw, field.current_a)
        readings = b"".join(array.tobytes() for array in (condition.closed, field.power_kw, field.current_a))
        is_due = readings != self._scaled_to and time.monotonic() - self._scaled_s > _RESCALE_S
        rescale = is_due and not self._telemetry.is_restoring()
        if fingerprint == self._estimated_for and not rescale:
            return {}
        before, estimate = self.classes, partial(self._estimator.estimate, condition, metering if rescale else None)
        self.condition, self.classes = await self._threads.run_estimator(estimate)
        self._estimated_for = fingerprint
        if rescale:
            self._scaled_to, self._scaled_s = readings, time.monotonic()
        changed = changed_classes(before, self.classes)
        return {"look": changed} if changed else {}
