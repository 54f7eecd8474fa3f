"""The only block that commands a switch."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from blocks.devices import FieldState
from blocks.flisr.incident import Job
from blocks.flisr.safety_rules import INTERLOCK, JOURNAL, PREMISE, Command, Objection, Snapshot, first_objection
from plant_models.grid import Flags
from runtime import (
    BOOL,
    DINT,
    STRING,
    TIME,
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
from solvers.restoration import LimitCheck, Purpose, Step

_NO_WAIT_S = 1e-6

Veto: TypeAlias = Callable[[int, bool, FieldState, Flags], str | None]
"""Why a site's logic bars a switch from closing, or from opening. It is asked after the safety rules have passed.

It is also told the state of the field, and the switches that may yet obey an earlier command.
"""


class Intent(NamedTuple):
    job: Job
    step: Step
    changes: Flags  # the sections that it energises or interrupts
    revision: object  # of the snapshot on which it passed the rules


class Refusal(NamedTuple):
    job: Job
    step: Step
    objection: Objection


class Ending(NamedTuple):
    problem: str = ""  # empty if every step was confirmed
    is_final: bool = False  # planning again would not help


class Executor(BasicBlock):
    """Takes a job one step at a time: get a snapshot, check the rules, have the command journalled, send it, await it.

    If an interlock bars the make of a break-before-make transfer, the break is closed again, under the same rules.
    HOLD works a timer, which answers with TIMEOUT.
    """

    RUN, FINISHED = EventIn("JOB"), EventOut("ENDING")
    LOOK, SHOWN, CHANGED = EventOut(), EventIn("SNAPSHOT"), EventIn()
    RECORD, RECORDED, REFUSED = EventOut("INTENT"), EventIn("OBJECTION"), EventOut("REFUSAL")
    OPERATE, DONE, FAILED = EventOut("DEVICE", "CLOSE"), EventIn(), EventIn("REASON")
    HOLD, TIMEOUT = EventOut("DT"), EventIn()

    JOB, SNAPSHOT, OBJECTION, REASON = DataIn(Job), DataIn(Snapshot), DataIn(Objection), DataIn(STRING)
    INTENT, REFUSAL, ENDING = DataOut(Intent), DataOut(Refusal), DataOut(Ending, Ending())
    DEVICE, CLOSE, DT = DataOut(STRING), DataOut(BOOL), DataOut(TIME)
    confirmed_steps = Var(DINT)

    def __init__(self, check: LimitCheck, hold_s: float, veto: Veto | None = None) -> None:
        self._check, self._hold_s, self._veto = check, hold_s, veto
        self._objection: Objection | None = None
        self._held_since: float | None = None

    def begin(self) -> None:
        self._job, self.confirmed_steps, self.ENDING = self.JOB, 0, Ending()
        self._steps = list(self._job.steps)
        self._way_back: list[Step] = []  # undoes the opens that have interrupted supply since the last close

    def check_step(self) -> None:
        snapshot, field = self.SNAPSHOT, self.SNAPSHOT.field
        self.DEVICE, self.CLOSE = self._step.device, self._step.action == "close"
        self._check.rebase(snapshot.demand)
        switch = field.grid.switch(self.DEVICE)
        self._command = Command(switch, self.CLOSE, self._job.incident is None, snapshot, self._check)
        if snapshot.job_is_void:
            self._objection = Objection(PREMISE, snapshot.job_is_void)
        elif field.certain[switch] and field.closed[switch] == self.CLOSE:
            self._objection = Objection(PREMISE, "it is in that position already")
        else:
            self._objection = first_objection(self._command) or self._site_objection()
        self.DT = self._worth_waiting_s()

    def declare(self) -> None:
        self.INTENT = Intent(self._job, self._step, self._command.changes, self.SNAPSHOT.revision)

    def take_record(self) -> None:
        self._objection = self.OBJECTION if self.OBJECTION.rule else None

    def confirm(self) -> None:
        if self.CLOSE:
            self._way_back = []
        elif self._command.changes.any():
            self._way_back.insert(0, Step(self.DEVICE, "close", Purpose.TRANSFER))
        self.confirmed_steps += 1

    def fail(self) -> None:
        self.ENDING = Ending(f"{self.DEVICE} did not {self._step.action}: {self.REASON}")

    def refuse(self) -> None:
        assert self._objection is not None
        (rule, reason), step = self._objection, self._step
        self.REFUSAL = Refusal(self._job, step, self._objection)
        self.ENDING = Ending(f"refused to {step.action} {step.device}: {reason}", is_final=rule == JOURNAL)
        self._steps[self.confirmed_steps :] = self._way_back if rule == INTERLOCK else []
        self._way_back = []

    def forget_wait(self) -> None:
        self._held_since = None

    def has_step(self) -> bool:
        return self.confirmed_steps < len(self._steps)

    def is_clear(self) -> bool:
        return self._objection is None

    def may_clear(self) -> bool:
        return self.DT > _NO_WAIT_S

    def _worth_waiting_s(self) -> float:
        """An operator's command waits only for a close to be proved, and for sensors to catch up."""
        snapshot, rule = self.SNAPSHOT, self._objection and self._objection.rule
        if rule == "proving":
            return snapshot.proving_left_s
        if rule not in ("reclose running", "voltage sensed"):
            return 0.0
        self._held_since = snapshot.time if self._held_since is None else self._held_since
        patience_s = 0.0 if self._command.is_manual else self._hold_s
        patience_s += float(snapshot.field.report_delay_s.max()) if rule == "voltage sensed" else 0.0
        return max(self._held_since + patience_s - snapshot.time, 0.0)

    def _site_objection(self) -> Objection | None:
        snapshot = self.SNAPSHOT
        reason = self._veto and self._veto(self._command.switch, self.CLOSE, snapshot.field, snapshot.may_move)
        return Objection(INTERLOCK, reason) if reason else None

    @property
    def _step(self) -> Step:
        return self._steps[self.confirmed_steps]

    chart = Chart(
        State("idle", Action(emit=FINISHED)),
        State("looking", Action(emit=LOOK)),
        State("checking", Action(check_step)),
        State("journalling", Action(declare, RECORD)),
        Transition("idle", on=RUN, to="advancing", run=begin),
        Transition("advancing", when=has_step, to="looking", run=forget_wait),
        Transition("advancing", to="idle"),
        Transition("looking", on=SHOWN, to="checking"),
        Transition("checking", when=is_clear, to="journalling"),
        Transition("checking", when=may_clear, to="holding", emit=HOLD),
        Transition("holding", on=CHANGED, to="looking"),
        Transition("holding", on=TIMEOUT, to="looking"),
        Transition("journalling", on=RECORDED, to="journalled", run=take_record),
        Transition("journalled", when=is_clear, to="commanding", emit=OPERATE),
        Transition(("checking", "journalled"), to="advancing", run=refuse, emit=REFUSED),
        Transition("commanding", on=DONE, to="advancing", run=confirm),
        Transition("commanding", on=FAILED, to="idle", run=fail),
    )
