"""Decides what to do about each incident, and when."""

from dataclasses import asdict

from structlog.typing import FilteringBoundLogger

from blocks.flisr.executor import Job
from blocks.flisr.incidents import Incident, IncidentBook, Stage
from blocks.flisr.live_state import LiveState
from blocks.flisr.settings import Mode
from runtime import (
    ANY_STATE,
    STRING,
    Action,
    BasicBlock,
    Chart,
    DataIn,
    DataOut,
    EventIn,
    EventOut,
    State,
    Transition,
    Var,
)
from solvers.restoration import Plan, Situation

_MOST_ATTEMPTS = 3


class Coordinator(BasicBlock):
    """Waits for the network to settle, locates each fault, and has it planned and executed.

    Every plan starts from the live state, and one job runs at a time, so no headroom is ever lent twice.
    """

    CHANGED = EventIn()
    SETTLE, UNSETTLE, SETTLED = EventOut(), EventOut(), EventIn()
    REQUEST, PLANNED, UNPLANNED = EventOut("SITUATION"), EventIn("PLAN"), EventIn("REASON")
    EXECUTE, FINISHED = EventOut("JOB"), EventIn("PROBLEM")

    PLAN, REASON, PROBLEM = DataIn(Plan), DataIn(STRING), DataIn(STRING)
    SITUATION, JOB = DataOut(Situation), DataOut(Job)
    mode = Var(Mode, Mode.ADVISE)

    def __init__(self, state: LiveState, book: IncidentBook, mode: Mode, log: FilteringBoundLogger) -> None:
        self._state, self._book, self._log = state, book, log
        self.mode = mode

    def notice(self) -> None:
        self._book.notice(self.resource.clock.monotonic())

    def assess(self) -> None:
        book = self._book
        for incident in book.at(Stage.UNLOCATED):
            book.locate(incident)
            if self.mode is Mode.OFF:
                self._stop(incident, "the controller is off")
        for incident in book.at(Stage.SWITCHED):
            self._complete(incident)
        book.close_finished()

    def request_plan(self) -> None:
        self._incident = self._book.at(Stage.DUE)[0]
        self._planned_revision = self._state.revision
        self.SITUATION = self._book.situation(self._incident)

    def discard_plan(self) -> None:
        self._log.info("plan_discarded", incident=self._incident.number, reason="the network changed while planning")

    def announce_plan(self) -> None:
        plan, incident = self.PLAN, self._incident
        self._log.info(
            "plan_ready",
            incident=incident.number,
            mode=self.mode,
            solver=plan.solver,
            steps=[asdict(step) for step in plan.steps],
            unserved_kw=plan.unserved_kw,
            seconds=round(plan.seconds, 4),
        )
        incident.stage = Stage.ADVISED if self.mode is Mode.ADVISE else Stage.DUE
        self.JOB = Job(incident, plan.steps)

    def give_up(self) -> None:
        self._stop(self._incident, self.REASON)

    def take_outcome(self) -> None:
        incident = self._incident
        incident.attempts += 1
        incident.switched_at = self.resource.clock.monotonic()
        if not self.PROBLEM:
            incident.stage = Stage.SWITCHED
        elif incident.attempts == _MOST_ATTEMPTS:
            self._stop(incident, self.PROBLEM)

    def has_incident(self) -> bool:
        return bool(self._book.incidents) or self.has_new_cause()

    def has_new_cause(self) -> bool:
        return self._book.has_unbooked_cause()

    def is_reclosing(self) -> bool:
        return bool(self._state.reclosing.any())

    def is_disturbed(self) -> bool:
        return self.is_reclosing() or self._book.has_unlocated_fault()

    def has_work(self) -> bool:
        return bool(self._book.at(Stage.DUE))

    def is_plan_stale(self) -> bool:
        return self._planned_revision != self._state.revision

    def may_execute(self) -> bool:
        return self.mode is Mode.AUTO

    def _complete(self, incident: Incident) -> None:
        live, book = self._state.live(), self._book
        interrupted, dark = book.tally(incident.interrupted), book.tally(incident.affected & ~live)
        incident.stage = Stage.ENDED
        self._log.info(
            "restoration_complete",
            incident=incident.number,
            customers_interrupted=interrupted["customers"],
            customers_restored=book.tally(incident.interrupted & live)["customers"],
            unserved_kw=dark["load_kw"],
            dark=list(book.names(incident.affected & ~live & (self._state.grid.load_kw > 0))),
            operations=incident.operations,
            seconds=round(incident.switched_at - incident.began, 3),
        )

    def _stop(self, incident: Incident, reason: str) -> None:
        incident.stage = Stage.ENDED
        self._log.error("restoration_stopped", incident=incident.number, reason=reason)

    chart = Chart(
        State("watching"),
        State("settling", Action(emit=(UNSETTLE, SETTLE))),
        State("planning", Action(request_plan, REQUEST)),
        Transition("watching", on=CHANGED, when=has_incident, to="settling", run=notice),
        Transition("settling", on=CHANGED, when=has_new_cause, to="settling", run=notice),
        Transition(ANY_STATE, on=CHANGED, run=notice),
        Transition("settling", on=SETTLED, when=is_reclosing, to="settling"),
        Transition("settling", on=SETTLED, to="choosing", run=assess),
        Transition("choosing", when=is_disturbed, to="settling"),
        Transition("choosing", when=has_work, to="planning"),
        Transition("choosing", to="watching"),
        Transition("planning", on=PLANNED, when=is_plan_stale, to="choosing", run=discard_plan),
        Transition("planning", on=PLANNED, to="deciding", run=announce_plan),
        Transition("planning", on=UNPLANNED, to="choosing", run=give_up),
        Transition("deciding", when=may_execute, to="executing", emit=EXECUTE),
        Transition("deciding", to="choosing"),
        Transition("executing", on=FINISHED, to="settling", run=take_outcome),
    )
