"""Decides when to locate, plan and switch. It holds the controller's state."""

import math

import numpy as np

from blocks.devices import FailureKind, FieldState
from blocks.flisr.command_tracker import CommandTracker
from blocks.flisr.detection import Detection
from blocks.flisr.executor import Ending, Intent, Refusal
from blocks.flisr.incident import Job, Stage
from blocks.flisr.incident_manager import IncidentManager
from blocks.flisr.indicator_link import IndicatorTasks, Polled
from blocks.flisr.names import switch_names
from blocks.flisr.planning import Proposal, Request
from blocks.flisr.plausibility import Plausibility
from blocks.flisr.safety_rules import Objection, Snapshot
from blocks.flisr.settings import Mode
from blocks.flisr.snapshots import snapshot_for
from blocks.flisr.state import ControllerState
from runtime import (
    ANY_STATE,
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
from solvers.restoration import Step

_LONGEST_SLEEP_S = 86_400.0


class Coordinator(BasicBlock):
    """Waits for the network to settle, locates each fault, and has it planned and executed.

    Every plan starts from the live state, and one job runs at a time, so no headroom is used twice. An incident
    that waits, for approval or for a device, holds up no other.
    """

    CHANGED, LOAD_CHANGED = EventIn("FIELD"), EventIn("FIELD")
    ORDERED, MANUAL, BUSY = EventIn(), EventIn("COMMAND"), EventOut()
    SETTLE, UNSETTLE, SETTLED = EventOut(), EventOut(), EventIn()
    WATCH, UNWATCH, WATCHED = EventOut(), EventOut(), EventIn()
    SLEEP, WOKEN = EventOut("DT"), EventIn()
    SERVICE, SERVICED = EventOut("TASKS"), EventIn("POLLED")
    ASK, ANSWERED = EventOut("REQUEST"), EventIn("PROPOSAL")
    EXECUTE, FINISHED = EventOut("JOB"), EventIn("ENDING")
    LOOK, SHOWN = EventIn(), EventOut("SNAPSHOT")
    RECORD, RECORDED, REFUSED = EventIn("INTENT"), EventOut("OBJECTION"), EventIn("REFUSAL")
    ACCEPTED, DONE, FAILED = EventIn(), EventIn(), EventIn("FAILURE", "REASON")

    FIELD, COMMAND, POLLED, PROPOSAL = DataIn(FieldState), DataIn(Step), DataIn(Polled), DataIn(Proposal)
    INTENT, REFUSAL, ENDING = DataIn(Intent), DataIn(Refusal), DataIn(Ending)
    FAILURE, REASON = DataIn(FailureKind, FailureKind.REFUSED), DataIn(STRING)
    DT, TASKS, REQUEST = DataOut(TIME), DataOut(IndicatorTasks), DataOut(Request)
    JOB, SNAPSHOT, OBJECTION = DataOut(Job), DataOut(Snapshot), DataOut(Objection)
    mode = Var(Mode, Mode.ADVISE)

    def __init__(self, state: ControllerState) -> None:
        self._state, self._commands, self._plausibility = state, CommandTracker(state), Plausibility(state)
        self._detection, self._manager = Detection(state), IncidentManager(state)
        self._job: Job | None = None
        self._request: Request | None = None
        self._load_changed = self._is_assessed = False
        self._polled_for: dict[int, float] = {}  # by incident: the trip after which its devices were polled
        self.mode = state.orders.mode

    def take_load(self) -> None:
        self._state.take(self.FIELD)
        self._load_changed = True

    def take_change(self) -> None:
        self._load_changed |= self.FIELD.power_kw.tobytes() != self._state.field.power_kw.tobytes()
        self._load_changed |= self.FIELD.current_a.tobytes() != self._state.field.current_a.tobytes()
        self._state.take(self.FIELD)
        self.notice()

    def notice(self) -> None:
        self.mode, self._is_assessed = self._state.orders.mode, False
        self._detection.notice()
        self._commands.notice()
        self._detection.count_dark()
        self._commands.prove()
        self._plausibility.notice()
        self._state.save()

    def assess(self) -> None:
        state = self._state
        state.wake_at = math.inf
        self.notice()  # some things change by time alone
        self._commands.assess()
        self._detection.assess()
        self._commands.prove()
        self.TASKS = IndicatorTasks(self._to_poll(), self._to_reset())
        if not (state.has_unlocated_fault() or state.field.reclosing.any() or state.is_proving()):
            self._manager.assess()
        self._is_assessed = True
        state.save()

    def report_no_data(self) -> None:
        self._state.wake_at = math.inf
        self._manager.report_no_data()

    def set_wake_timer(self) -> None:
        self.DT = min(max(self._state.wake_at - self._state.now(), 0.0), _LONGEST_SLEEP_S)

    def take_poll(self) -> None:
        began, devices = self.POLLED
        for incident in self._state.at(Stage.UNLOCATED):
            if began >= incident.fault.heard_at:
                incident.fault.polled.update(map(self._state.grid.switch, devices))

    def look_for_overloads(self) -> None:
        state = self._state
        self._load_changed = not state.load.is_settled(state.now())
        state.load.refresh(state.now())
        state.save()
        self._manager.look_for_overloads()

    def choose(self) -> None:
        self._job = self._manager.approved_job()
        self._request = None if self._job else self._manager.next_request()

    def ask(self) -> None:
        assert self._request is not None
        self.REQUEST = self._request

    def take_proposal(self) -> None:
        self._job = self._manager.take_proposal(self.REQUEST, self.PROPOSAL)

    def take_command(self) -> None:
        state, field = self._state, self._state.field
        self._job = Job(None, (self.COMMAND,), state.demand(field.closed, ~field.live), state.premise())

    def hand_over(self) -> None:
        assert self._job is not None
        self.JOB = self._job

    def show(self) -> None:
        self._commands.prove()
        self._plausibility.notice()
        self.SNAPSHOT = snapshot_for(self._state, self.JOB)

    def record(self) -> None:
        self.OBJECTION = self._commands.sending(self.INTENT) or Objection("", "")

    def take_refusal(self) -> None:
        self._commands.refused(self.REFUSAL)

    def take_acceptance(self) -> None:
        self._commands.accepted()

    def take_confirmation(self) -> None:
        self._commands.confirmed()
        self._detection.count_dark()

    def take_failure(self) -> None:
        self._commands.failed(self.FAILURE, self.REASON)

    def take_outcome(self) -> None:
        self._manager.take_outcome(self.JOB, *self.ENDING)

    def has_new_lockout(self) -> bool:
        return bool((self.FIELD.locked_out & ~self._state.field.locked_out).any())

    def is_blind(self) -> bool:
        return self._state.field.is_blind

    def is_disturbed(self) -> bool:
        state = self._state
        is_moving = state.field.reclosing.any() or state.awaits_an_answer() or state.is_proving()
        return bool(is_moving or self.is_blind() or state.has_unlocated_fault())

    def has_job(self) -> bool:
        return self._job is not None

    def has_request(self) -> bool:
        return self._request is not None

    def has_more_to_assess(self) -> bool:
        return not self._is_assessed or bool(self._state.at(Stage.SWITCHED))

    def had_setback(self) -> bool:
        return bool(self.ENDING.problem) or not self._state.at(Stage.DUE, Stage.APPROVED)

    def has_load_changed(self) -> bool:
        return self._load_changed

    def _to_poll(self) -> tuple[str, ...]:
        state, before = self._state, self._polled_for
        self._polled_for = {incident.number: incident.fault.heard_at for incident in state.at(Stage.UNLOCATED)}
        faults = [i.fault for i in state.at(Stage.UNLOCATED) if before.get(i.number) != i.fault.heard_at]
        return tuple(name for fault in faults for name in switch_names(state.grid, fault.unconfirmed(state.field)))

    def _to_reset(self) -> tuple[str, ...]:
        state, left_latched = self._state, self._plausibility.assess()
        if state.orders.mode is Mode.OFF or not left_latched.any():
            return ()
        is_ours = np.logical_or(state.orders.operable(state.field), ~state.grid.remote)
        return tuple(switch_names(state.grid, left_latched & is_ours))

    chart = Chart(
        State("settling", Action(emit=(UNWATCH, UNSETTLE, SETTLE))),
        State("watching", Action(set_wake_timer, SLEEP)),
        State("choosing", Action(choose)),
        State("planning", Action(ask, ASK)),
        State("executing", Action(hand_over, (UNSETTLE, EXECUTE))),
        # Any change has to settle. A new lockout starts the wait afresh; lesser changes cannot put it off for ever.
        Transition("watching", on=CHANGED, to="settling", run=take_change),
        Transition("settling", on=CHANGED, when=has_new_lockout, to="settling", run=take_change),
        Transition("settling", on=CHANGED, run=take_change, emit=SETTLE),
        Transition(ANY_STATE, on=CHANGED, run=take_change),
        Transition("watching", on=ORDERED, to="settling", run=notice),
        Transition(ANY_STATE, on=ORDERED, run=notice),
        Transition(("watching", "settling"), on=SERVICED, to="settling", run=take_poll),
        Transition("settling", on=SETTLED, to="settled"),
        Transition("watching", on=WOKEN, to="settled"),
        Transition("settled", when=is_blind, to="watching", run=report_no_data),
        Transition("settled", to="assessed", run=assess, emit=SERVICE),
        # The next piece of work, if the network is quiet
        Transition("assessed", when=is_disturbed, to="watching"),
        Transition("checking", when=is_disturbed, to="settling"),
        Transition(("assessed", "checking"), to="choosing"),
        Transition(("choosing", "deciding"), when=has_job, to="executing"),
        Transition("choosing", when=has_request, to="planning"),
        Transition("choosing", when=has_more_to_assess, to="settling"),
        Transition("choosing", when=has_load_changed, to="watching", emit=WATCH),
        Transition("choosing", to="watching"),
        Transition("planning", on=ANSWERED, to="deciding", run=take_proposal),
        Transition("deciding", to="checking"),
        Transition("executing", on=FINISHED, when=had_setback, to="settling", run=take_outcome),
        Transition("executing", on=FINISHED, to="checking", run=take_outcome),
        # Each step of a job
        Transition("executing", on=LOOK, run=show, emit=SHOWN),
        Transition("executing", on=RECORD, run=record, emit=RECORDED),
        Transition("executing", on=REFUSED, run=take_refusal),
        Transition("executing", on=ACCEPTED, run=take_acceptance),
        Transition("executing", on=DONE, run=take_confirmation),
        Transition("executing", on=FAILED, run=take_failure),
        # Load, above all on a feeder that carries restored sections
        Transition(ANY_STATE, on=LOAD_CHANGED, run=take_load, emit=WATCH),
        Transition("watching", on=WATCHED, to="checking", run=look_for_overloads),
        # An operator's own command is never queued.
        Transition(("watching", "settling"), on=MANUAL, to="executing", run=take_command),
        Transition(ANY_STATE, on=MANUAL, emit=BUSY),
    )
