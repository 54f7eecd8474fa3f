"""Describes the open incidents for the API, following each plan's progress in the journal's events."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np

from blocks.flisr import ControllerState, Incident, Stage
from blocks.flisr.names import section_names, switch_names
from gridmend.console import models
from gridmend.files.text import listed
from gridmend.journal import Event
from gridmend.journal.narration import narrate
from gridmend.reporting.incident.sheets import margin_text

_STATUS_BY_EVENT: dict[str, models.StepStatus] = {
    "command_sent": "sent",
    "command_confirmed": "confirmed",
    "command_failed": "failed",
    "command_lost": "failed",
    "command_refused": "refused",
}
_CONCLUSIONS = {
    "approval_withdrawn",
    "overload_found",
    "overload_relieved",
    "restoration_complete",
    "restoration_stopped",
    "restoration_waiting",
    "return_lapsed",
    "return_refused",
}
_RESTARTS = {"incident_resumed", "repair_reported"}
_ACTIONS: dict[Stage, list[models.Action]] = {
    Stage.UNLOCATED: ["abort"],
    Stage.DUE: ["abort"],
    Stage.ADVISED: ["approve", "reject", "abort", "return"],
    Stage.APPROVED: ["abort"],
    Stage.EXECUTING: ["abort"],
    Stage.ENDED: ["resume", "return"],
}


@dataclass
class _Progress:
    plan: dict[str, Any] = field(default_factory=dict)  # the details of its last `plan_ready`
    outcomes: dict[int, tuple[models.StepStatus, str]] = field(default_factory=dict)  # by step
    message: str = ""


class IncidentTracker:
    def __init__(self, state: ControllerState) -> None:
        self._state, self._grid = state, state.grid
        self._progress: dict[int, _Progress] = {}

    def on_event(self, event: Event) -> None:
        if event.incident is None:
            return
        progress = self._progress.setdefault(event.incident, _Progress())
        if event.event == "incident_closed":
            del self._progress[event.incident]
        elif event.event == "plan_ready":
            caution = event.details.get("caution")
            message = f"Needs approval: {caution}" if caution else ""
            self._progress[event.incident] = _Progress(event.details, message=message)
        elif event.event in _RESTARTS:
            self._progress[event.incident] = _Progress()
        elif event.event in _CONCLUSIONS:
            progress.message = narrate(event)
        elif status := _STATUS_BY_EVENT.get(event.event):
            for index, step in enumerate(progress.plan.get("steps", ())):
                is_done = progress.outcomes.get(index) == ("confirmed", "")
                if (step["device"], step["action"]) == (event.device, event.action) and not is_done:
                    progress.outcomes[index] = status, event.details.get("reason", "")
                    break

    def describe(self, incident: Incident) -> models.Incident:
        grid, progress = self._grid, self._progress.get(incident.number, _Progress())
        evidence = self._evidence(incident)
        causes = ((evidence.breakers, "locked out"), (evidence.sources, "lost its supply"))
        return models.Incident(
            number=incident.number,
            stage=incident.stage,
            task=incident.task,
            began=datetime.fromtimestamp(incident.began, UTC),
            cause="; ".join(f"{listed(names)} {what}" for names, what in causes if names),
            message=progress.message,
            evidence=evidence,
            customers_interrupted=int(grid.customers[incident.interrupted].sum()),
            customers_dark=int(grid.customers[incident.unrestored].sum()),
            plan=self._plan(incident, progress),
            dark=[
                models.DarkSection(id=f"s{grid.section_of(dark['section'])}", **dark)
                for dark in progress.plan.get("dark", ())
            ],
            follow_up=[self._step(step) for step in progress.plan.get("follow_up", ())],
            actions=_ACTIONS.get(incident.stage, []),
        )

    def _evidence(self, incident: Incident) -> models.Evidence:
        grid = self._grid
        return models.Evidence(
            breakers=switch_names(grid, incident.breakers),
            sources=list(incident.sources),
            indicators_set=switch_names(grid, incident.fault.passed),
            indicators_clear=switch_names(grid, incident.fault.clear & grid.beside(incident.suspect)),
            suspect=section_names(grid, incident.suspect),
            suspect_ids=[f"s{section}" for section in np.flatnonzero(incident.suspect)],
        )

    def _plan(self, incident: Incident, progress: _Progress) -> models.Plan | None:
        """A plan that awaits approval comes from the controller's state, since an approval would run that one."""
        steps: Sequence[dict[str, Any]] = progress.plan.get("steps", ())
        outcomes = progress.outcomes
        if incident.stage is Stage.ADVISED and incident.proposal is not None:
            steps, outcomes = [asdict(step) for step in incident.proposal.steps], {}
        if not steps:
            return None
        return models.Plan(
            text=", ".join(f"{step['action']} {step['device']}" for step in steps),
            task=progress.plan.get("task", incident.task),
            solver=progress.plan.get("solver"),
            seconds=progress.plan.get("seconds"),
            steps=[self._step(step, *outcomes.get(index, ("pending", ""))) for index, step in enumerate(steps)],
        )

    def _step(self, step: dict[str, Any], status: models.StepStatus = "pending", reason: str = "") -> models.PlanStep:
        return models.PlanStep(
            device=step["device"],
            id=f"d{self._grid.switch(step['device'])}",
            action=step["action"],
            purpose=step["purpose"],
            load_kw=round(step["picked_up_kw"], 1),
            customers=step["customers"],
            margin=margin_text(step),
            by_hand=step["by_hand"],
            status=status,
            reason=reason,
        )
