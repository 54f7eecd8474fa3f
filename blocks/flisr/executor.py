"""The only block that commands a switch."""

from dataclasses import dataclass

from structlog.typing import FilteringBoundLogger

from blocks.flisr.incidents import Incident, IncidentBook
from blocks.flisr.live_state import LiveState
from blocks.flisr.safety_rules import Command, Objection, first_objection
from runtime import (
    BOOL,
    DINT,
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
from solvers.restoration import LimitCheck, Step


@dataclass(frozen=True)
class Job:
    incident: Incident
    steps: tuple[Step, ...]


class Executor(BasicBlock):
    """Takes a job one step at a time: check the safety rules, journal the command, send it, await its feedback.

    It ends with FINISHED, whose PROBLEM is empty if every step was confirmed. HOLD and RELEASE work a timer, which
    answers with TIMEOUT.
    """

    RUN, FINISHED = EventIn("JOB"), EventOut("PROBLEM")
    OPERATE, DONE, FAILED = EventOut("DEVICE", "CLOSE"), EventIn(), EventIn("REASON")
    CHANGED = EventIn()
    HOLD, RELEASE, TIMEOUT = EventOut(), EventOut(), EventIn()

    JOB, REASON = DataIn(Job), DataIn(STRING)
    DEVICE, CLOSE, PROBLEM = DataOut(STRING), DataOut(BOOL), DataOut(STRING)
    confirmed_steps = Var(DINT)

    def __init__(self, state: LiveState, book: IncidentBook, check: LimitCheck, log: FilteringBoundLogger) -> None:
        self._state, self._book, self._check, self._log = state, book, check, log
        self._objection: Objection | None = None

    def begin(self) -> None:
        self._job, self.confirmed_steps, self.PROBLEM = self.JOB, 0, ""

    def check_step(self) -> None:
        self.DEVICE, self.CLOSE = self._step.device, self._step.action == "close"
        self._check.rebase(self._job.incident.demand)
        switch = self._state.grid.switch(self.DEVICE)
        command = Command(switch, self.CLOSE, self._state, self._book, self._check)
        self._objection = first_objection(command)
        self._darkens = self._state.live() & ~self._state.grid.live(command.after, self._state.supplying)

    def journal_command(self) -> None:
        try:
            self._step_log().info("command_sent", purpose=self._step.purpose, durable=True)
        except OSError as error:
            self._objection = Objection("journal", f"the journal cannot be written: {error}", may_pass=False)
        else:
            self._job.incident.affected |= self._darkens
            self._sent_at = self.resource.clock.monotonic()

    def confirm(self) -> None:
        step, seconds = self._step, round(self.resource.clock.monotonic() - self._sent_at, 3)
        self._step_log().info("command_confirmed", seconds=seconds, customers=step.customers, load_kw=step.picked_up_kw)
        self._job.incident.operations += 1
        self.confirmed_steps += 1

    def fail(self) -> None:
        self._state.distrust(self._state.grid.switch(self.DEVICE))
        self.PROBLEM = f"{self.DEVICE} did not {self._step.action}: {self.REASON}"
        self._step_log().error("command_failed", reason=self.REASON)

    def refuse(self) -> None:
        assert self._objection is not None
        self.PROBLEM = f"refused to {self._step.action} {self.DEVICE}: {self._objection.reason}"
        self._step_log().warning("command_refused", rule=self._objection.rule, reason=self._objection.reason)

    def has_step(self) -> bool:
        return self.confirmed_steps < len(self._job.steps)

    def is_clear(self) -> bool:
        return self._objection is None

    def may_clear(self) -> bool:
        return self._objection is not None and self._objection.may_pass

    @property
    def _step(self) -> Step:
        return self._job.steps[self.confirmed_steps]

    def _step_log(self) -> FilteringBoundLogger:
        return self._log.bind(incident=self._job.incident.number, device=self._step.device, action=self._step.action)

    chart = Chart(
        State("idle", Action(emit=(RELEASE, FINISHED))),
        State("checking", Action(check_step)),
        State("journalling", Action(journal_command, RELEASE)),
        Transition("idle", on=RUN, to="advancing", run=begin),
        Transition("advancing", when=has_step, to="checking"),
        Transition("advancing", to="idle"),
        Transition("checking", when=is_clear, to="journalling"),
        Transition("checking", when=may_clear, to="holding", emit=HOLD),
        Transition("journalling", when=is_clear, to="commanding", emit=OPERATE),
        Transition(("checking", "journalling"), to="idle", run=refuse),
        Transition("holding", on=CHANGED, to="checking"),
        Transition("holding", on=TIMEOUT, to="idle", run=refuse),
        Transition("commanding", on=DONE, to="advancing", run=confirm),
        Transition("commanding", on=FAILED, to="idle", run=fail),
    )
