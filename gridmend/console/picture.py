"""The state that every page shows, worked out once for all of them, and only when somebody asks."""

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
from gridmend.console.archive import logged, read_page
from gridmend.console.equipment import Catalogue
from gridmend.console.incidents import IncidentBoard
from gridmend.console.painter import Painter, changes
from gridmend.console.simulator import Simulator
from gridmend.console.telemetry import Telemetry
from gridmend.console.workshop import Workshop
from gridmend.journal import Event, Journal
from gridmend.reporting.diagram import Condition
from solvers.restoration import Metering

PERIOD_S = 0.2
MOST_EVENTS_IN_AN_UPDATE = 200
_RESCALE_S = 2.0  # power readings never rest, and fitting the loads to them takes several power flows
_MOVEMENTS = {"command_sent", "command_confirmed", "position_changed", "supply_failed", "source_returned"}
_EVENTS_RECALLED = 5000


class Picture:
    """`on_update` is given the JSON of each change. Events are collected for it only while it is set."""

    def __init__(self, telemetry: Telemetry, journal: Journal, workshop: Workshop, simulator: Simulator | None) -> None:
        self.on_update: Callable[[bytes], None] | None = None
        self.catalogue, self.alarms = Catalogue(telemetry), AlarmList(telemetry.state, journal)
        self._telemetry, self._workshop, self._simulator = telemetry, workshop, simulator
        self._board, self._painter = IncidentBoard(telemetry.state), Painter(telemetry.grid)
        self.condition, self.look = self._painter.paint(Condition.normal(telemetry.grid))
        self._boot, self._version = secrets.token_hex(8), 0
        self._parts: dict[str, Any] = {}
        self._json = b""
        self._events: deque[Event] = deque(maxlen=MOST_EVENTS_IN_AN_UPDATE)
        self._painted = self._scaled_to = b""
        self._taken_s = self._scaled_s = -math.inf
        self._one_at_a_time = asyncio.Lock()
        loop = asyncio.get_running_loop()
        # Through the loop, so that an event which cannot be taken in fails there and not in the block that logged it.
        journal.follow(lambda event: loop.call_soon(self._note, event))

    def recall(self, folder: Path) -> None:
        """What an earlier run left: alarms that nobody acknowledged, and the plans of open incidents."""
        for event in read_page(folder, {}, _EVENTS_RECALLED, "last"):
            self.alarms.recall(event)
        for incident in self._telemetry.state.incidents:
            for event in read_page(folder, {"incident": incident.number}, _EVENTS_RECALLED, "last"):
                self._board.note(event)

    async def refresh(self) -> None:
        """Returns once the picture is newer than the call. All who call within one period share the work."""
        asked_s = time.monotonic()
        async with self._one_at_a_time:
            if self._taken_s < asked_s:
                await asyncio.sleep(self._taken_s + PERIOD_S - time.monotonic())
                began_s = time.monotonic()
                await self._take()
                self._taken_s = began_s

    def as_json(self) -> bytes:
        """A `models.State`."""
        if not self._json:
            self._json = to_json(models.State(boot=self._boot, version=self._version, look=self.look, **self._parts))
        return self._json

    async def preview(self, number: int) -> models.Preview:
        await self.refresh()
        plan = next((incident.plan for incident in self._parts["incidents"] if incident.number == number), None)
        if plan is None:
            raise Refused(f"there is no open incident {number} with a plan")
        return await self._workshop.paint(partial(self._preview, plan, self.condition, self.look))

    def _preview(self, plan: models.Plan, condition: Condition, live: models.Look) -> models.Preview:
        grid, steps, after = self._telemetry.grid, [], live
        for step in plan.steps:
            if step.status != "confirmed":
                switch = grid.switch(step.device)
                closed, locked_out = condition.closed.copy(), condition.locked_out.copy()
                closed[switch], locked_out[switch] = step.action == "close", False
                condition, after = self._painter.paint(replace(condition, closed=closed, locked_out=locked_out))
            dark, look = int(grid.customers[self._telemetry.dark(condition)].sum()), changes(live, after)
            steps.append(models.PreviewStep(device=step.device, action=step.action, customers_dark=dark, look=look))
        return models.Preview(plan=plan.text, steps=steps)

    def _note(self, event: Event) -> None:
        self._board.note(event)
        self.alarms.note(event)
        if event.event in _MOVEMENTS:  # Readings lag behind positions, and must not be fitted to the wrong ones.
            self._scaled_s = time.monotonic()
        if self.on_update is not None:
            self._events.append(event)

    async def _take(self) -> None:
        telemetry, simulator = self._telemetry, self._simulator
        # All of this is read at one moment, so that the diagram and the panels agree.
        condition = telemetry.condition()
        status = telemetry.status(condition)
        incidents = [self._board.describe(incident) for incident in telemetry.state.incidents]
        parts: dict[str, Any] = {"status": status, "incidents": incidents, "tags": self.catalogue.tags()}
        parts["simulation"] = simulator and simulator.standing
        events = [logged(self._events.popleft()) for _ in range(len(self._events))]
        if simulator is not None and not telemetry.is_restoring():
            simulator.read_soon()

        update = await self._repaint(condition)
        parts["alarms"] = self.alarms.update(self.condition, status.field == "lost")
        update |= {name: part for name, part in parts.items() if part != self._parts.get(name, ())}
        update |= {"events": events} if events else {}
        if update:
            self._parts, self._version, self._json = parts, self._version + 1, b""
            if self.on_update is not None:
                self.on_update(to_json({"boot": self._boot, "version": self._version} | update, inf_nan_mode="null"))

    async def _repaint(self, condition: Condition) -> dict[str, Any]:
        fingerprint = b"".join(array.tobytes() for array in vars(condition).values())
        field = self._telemetry.state.field
        metering = Metering(field.power_kw, field.current_a)
        readings = b"".join(array.tobytes() for array in (condition.closed, field.power_kw, field.current_a))
        is_due = readings != self._scaled_to and time.monotonic() - self._scaled_s > _RESCALE_S
        rescale = is_due and not self._telemetry.is_restoring()
        if fingerprint == self._painted and not rescale:
            return {}
        before, paint = self.look, partial(self._painter.paint, condition, metering if rescale else None)
        self.condition, self.look = await self._workshop.paint(paint)
        self._painted = fingerprint
        if rescale:
            self._scaled_to, self._scaled_s = readings, time.monotonic()
        changed = changes(before, self.look)
        return {"look": changed} if changed else {}
