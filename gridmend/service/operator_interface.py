"""Joins a controller to its OPC UA server: an operator's methods go in, and incidents and events come out."""

import asyncio
import json
from collections.abc import Callable
from functools import partial

from blocks.flisr import Incident
from blocks.flisr.names import section_names
from blocks.flisr.operator import Refused
from gridmend.access.denials import DENIED, journalled_denials
from gridmend.controller.controller import Controller
from gridmend.journal import Event, Journal
from gridmend.journal.narration import BOOKKEEPING, narrate
from opcua_config import OperatorStatus, RestorationEvent, StateServer
from plant_models import NetworkError

_SEVERITIES = {"debug": 100, "info": 200, "warning": 600, "error": 800, "critical": 1000}
_CAUSES = {"lockout", "source_lost", "source_returned", "opening_unexplained", "telemetry_contradicts", "state_lost"}


def attach(server: StateServer, controller: Controller, journal: Journal) -> None:
    """Call it on the event loop, before the server starts."""
    server.add_operator(_OperatorActions(controller))
    loop = asyncio.get_running_loop()

    def announce(event: Event) -> None:
        severity, user = _SEVERITIES[event.level], event.details.get("by")
        fields = (event.event, event.incident, event.device, event.action, user)
        server.announce(RestorationEvent(event.time, severity, narrate(event), *fields))

    # Through the loop, so that an event which cannot be announced fails there and not in the block that logged it.
    journal.follow(lambda event: _is_announced(event) and loop.call_soon(announce, event))


def _is_announced(event: Event) -> bool:
    if event.event in BOOKKEEPING or event.event == DENIED:
        return False
    return event.incident is not None or event.action is not None or "by" in event.details or event.event in _CAUSES


class _OperatorActions:
    def __init__(self, controller: Controller) -> None:
        self._controller, operator = controller, controller.operator
        self.denied = journalled_denials(controller.log)
        self._methods: dict[str, Callable[..., None]] = {
            "SetMode": lambda mode, feeder, by: operator.set_mode(mode, feeder or None, by),
            "Tag": operator.tag,
            "Untag": operator.untag,
            "Approve": operator.approve,
            "ApprovePlan": lambda incident, plan, by: operator.approve(incident, by, plan),
            "Reject": operator.reject,
            "Abort": operator.abort,
            "Resume": operator.resume,
            "ReturnToNormal": operator.return_to_normal,
            "BlockRestoration": partial(operator.block_restoration, True),
            "UnblockRestoration": partial(operator.block_restoration, False),
        }

    def status(self) -> OperatorStatus:
        incidents = self._controller.incidents
        waiting = next((incident for incident in incidents if incident.awaiting_approval), None)
        return OperatorStatus(
            self._controller.state.orders.mode,
            len(incidents),
            json.dumps([self._summary(incident) for incident in incidents], ensure_ascii=False),
            waiting.number if waiting else 0,
            ", ".join(waiting.awaiting_approval) if waiting else "",
        )

    def perform(self, method: str, arguments: list[str | int], by: str) -> str:
        try:
            self._methods[method](*arguments, by=by)
        except (Refused, NetworkError) as refusal:
            return str(refusal)
        return ""

    def _summary(self, incident: Incident) -> dict[str, object]:
        return {
            "incident": incident.number,
            "stage": incident.stage,
            "task": incident.task,
            "suspect": section_names(self._controller.state.grid, incident.suspect),
            "awaiting_approval": incident.awaiting_approval,
        }
