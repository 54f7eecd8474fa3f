"""Works out whether an operator asked for a command, which the referee needs to know."""

from gridmend.journal import Event
from plant_models.simulation import Asked, Referee

_LAPSES = ("job_aborted", "plan_rejected", "return_refused", "return_lapsed")


class Permissions:
    def __init__(self, referee: Referee) -> None:
        self.orders: list[str] = []  # the operator's own, such as "open ROS1", while they are under way
        self._referee = referee
        self._plans: dict[int | None, set[str]] = {}  # by incident: the steps of its latest
        self._approved: dict[int | None, set[str]] = {}
        self._returning: set[int | None] = set()
        self._sent_for: dict[str, int | None] = {}

    def read(self, event: Event) -> None:
        incident = event.incident
        if event.event == "plan_ready":
            self._plans[incident] = {f"{step['action']} {step['device']}" for step in event.details["steps"]}
        elif event.event == "plan_approved":
            self._approved[incident] = set(self._plans.get(incident, ()))
        elif event.event == "repair_reported":
            self._returning.add(incident)
            self._referee.note_repair_reported()
        elif event.event == "command_sent":
            self._sent_for[f"{event.action} {event.device}"] = incident
        elif event.event == "incident_closed":
            self._returning.discard(incident)
        elif event.event in _LAPSES:
            self._lapse({incident})

    def note_crash(self) -> None:
        self._lapse({*self._returning, *self._approved})

    def asked(self, command: str) -> Asked | None:
        """For a command that is leaving the controller."""
        incident = self._sent_for.get(command)
        if incident is None:
            return Asked.COMMAND if command in self.orders else None
        if incident in self._returning:
            return Asked.RETURN
        return Asked.APPROVAL if command in self._approved.get(incident, ()) else None

    def _lapse(self, incidents: set[int | None]) -> None:
        if self._returning & incidents:
            self._referee.note_report_lapsed()
        self._returning -= incidents
        for incident in incidents:
            self._approved.pop(incident, None)
