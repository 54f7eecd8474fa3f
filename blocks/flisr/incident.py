"""An incident is one fault, from its lockout until the network is back to normal. TRANSITIONS lists its stages."""

from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto
from typing import Self

import numpy as np

from blocks.flisr.codec import NOT_STORED, Positions, Sections, Switches, empty_flags
from blocks.flisr.evidence import FaultRecord
from plant_models.grid import Flags, Grid
from solvers.restoration import Demand, Step


class Stage(StrEnum):
    UNLOCATED = "unlocated"
    DUE = "due"  # for planning
    ADVISED = "advised"  # a plan awaits approval
    APPROVED = "approved"
    EXECUTING = "executing"
    SWITCHED = "switched"  # every step is confirmed, and has yet to prove that it holds
    ENDED = "ended"  # nothing more to do as things stand


class Task(StrEnum):
    RESTORE = "restore"
    RELIEVE = "relieve"
    RETURN = "return"


class Trigger(Enum):
    LOCATED = auto()
    OUTDATED = auto()  # the network has changed since it was planned
    LOAD_CHANGED = auto()
    PLAN_WAITS = auto()
    PLAN_STARTS = auto()
    SETBACK = auto()
    RELIEF_BROKE_OFF = auto()  # with healthy load interrupted, which has to come back
    STEPS_CONFIRMED = auto()
    CONCLUDED = auto()
    STOPPED = auto()
    TRIPPED_AGAIN = auto()
    RESTARTED = auto()
    APPROVE = auto()
    REJECT = auto()
    ABORT = auto()
    ABORT_EARLY = auto()  # its fault still has to be located
    RESUME = auto()
    RETURN = auto()


_AT_WORK = (Stage.DUE, Stage.ADVISED, Stage.APPROVED, Stage.EXECUTING)

# The stages in which each trigger applies, the stage that it leads to, and the task from then on if that changes.
# Whatever sets the task to RESTORE also cancels the operator's confirmation that the crew is clear.
TRANSITIONS: dict[Trigger, tuple[tuple[Stage, ...], Stage, Task | None]] = {
    Trigger.LOCATED: ((Stage.UNLOCATED,), Stage.DUE, None),
    Trigger.OUTDATED: ((Stage.ADVISED, Stage.APPROVED, Stage.ENDED), Stage.DUE, None),
    Trigger.LOAD_CHANGED: ((Stage.ENDED,), Stage.DUE, Task.RELIEVE),
    Trigger.PLAN_WAITS: ((Stage.DUE,), Stage.ADVISED, None),
    Trigger.PLAN_STARTS: ((Stage.DUE, Stage.APPROVED), Stage.EXECUTING, None),
    Trigger.SETBACK: ((Stage.EXECUTING,), Stage.DUE, None),
    Trigger.RELIEF_BROKE_OFF: ((Stage.EXECUTING,), Stage.DUE, Task.RESTORE),
    Trigger.STEPS_CONFIRMED: ((Stage.EXECUTING,), Stage.SWITCHED, None),
    Trigger.CONCLUDED: ((Stage.DUE, Stage.SWITCHED), Stage.ENDED, Task.RESTORE),
    Trigger.STOPPED: ((*_AT_WORK, Stage.SWITCHED), Stage.ENDED, Task.RESTORE),
    Trigger.TRIPPED_AGAIN: ((*_AT_WORK, Stage.SWITCHED, Stage.ENDED), Stage.UNLOCATED, Task.RESTORE),
    Trigger.RESTARTED: ((*_AT_WORK, Stage.SWITCHED), Stage.DUE, Task.RESTORE),
    # By an operator
    Trigger.APPROVE: ((Stage.ADVISED,), Stage.APPROVED, None),
    Trigger.REJECT: ((Stage.ADVISED,), Stage.ENDED, Task.RESTORE),
    Trigger.ABORT: (_AT_WORK, Stage.ENDED, Task.RESTORE),
    Trigger.ABORT_EARLY: ((Stage.UNLOCATED,), Stage.UNLOCATED, Task.RESTORE),
    Trigger.RESUME: ((Stage.ENDED,), Stage.DUE, Task.RESTORE),
    Trigger.RETURN: ((Stage.ADVISED, Stage.ENDED), Stage.DUE, Task.RETURN),
}


@dataclass(frozen=True)
class Job:
    """Steps for the executor. An operator's manual command has no incident."""

    incident: int | None
    steps: tuple[Step, ...]
    demand: Demand
    premise: tuple[int, int]  # the job ends if data goes stale, or the standing orders change
    is_retry: bool = False


@dataclass(eq=False)
class Incident:
    number: int
    began: float  # on the wall clock
    closed_before: Positions
    fault: FaultRecord

    interrupted: Sections  # what the fault left dark
    unrestored: Sections  # what is dark through the fault or our own switching; nothing else may be energised for it
    shed: Sections  # what was dropped again to relieve an overload, and is not to be picked up
    suspect: Sections
    switched_off: Sections  # by an operator, after it had come back

    breakers: Switches  # that locked out
    touched: Switches  # to be put back after the repair
    excluded: Switches  # not to be used again
    moved_by_others: Switches  # beside its dark sections, so a crew may be there
    indicators: Switches  # whose flags this fault accounts for

    sources: list[str] = field(default_factory=list)
    stage: Stage = Stage.UNLOCATED  # only `advance` changes these two
    task: Task = Task.RESTORE
    operations: int = 0
    switched_at: float = 0.0  # on the wall clock
    held: bool = False  # by an operator
    caution: str = ""  # why every plan for it needs approval, if it does
    last_word: str = ""  # the last conclusion, so that it is not journalled twice

    # After a restart every plan is made afresh.
    proposal: Job | None = field(default=None, metadata=NOT_STORED)
    approved: tuple[Step, ...] | None = field(default=None, metadata=NOT_STORED)
    reasons: list[str] = field(default_factory=list, metadata=NOT_STORED)  # why the last plan leaves healthy load dark
    refused: dict[int, object] = field(default_factory=dict, metadata=NOT_STORED)  # by switch: on which revision
    stranded: bool = field(default=False, metadata=NOT_STORED)  # a return broke off with load that it had interrupted
    cleared_at: float = field(default=0.0, metadata=NOT_STORED)  # when the crew was said to be clear
    planned_on: object = field(default=None, metadata=NOT_STORED)
    dark_customers: tuple[int, float] | None = field(default=None, metadata=NOT_STORED)

    @classmethod
    def opened(cls, grid: Grid, number: int, now: float, closed_before: Flags, fault: FaultRecord) -> Self:
        return cls(number, now, closed_before.copy(), fault, **empty_flags(cls, grid))

    def allows(self, trigger: Trigger) -> bool:
        return self.stage in TRANSITIONS[trigger][0]

    def advance(self, trigger: Trigger) -> None:
        if not self.allows(trigger):
            raise RuntimeError(f"incident {self.number} is {self.stage}, where {trigger.name} does not apply")
        _, self.stage, task = TRANSITIONS[trigger]
        self.task = task or self.task
        if self.stage not in (Stage.DUE, Stage.ADVISED, Stage.APPROVED) or task is not None:
            self.proposal = self.approved = None

    def unusable(self, revision: object) -> Flags:
        """A switch whose command was refused is tried again once the network has changed."""
        flags = np.array(self.excluded)
        flags[[switch for switch, refused_on in self.refused.items() if refused_on == revision]] = True
        return flags

    @property
    def awaiting_approval(self) -> list[str]:
        """The steps, each such as `open ROS1`."""
        steps = self.proposal.steps if self.stage is Stage.ADVISED and self.proposal else ()
        return [f"{step.action} {step.device}" for step in steps]
