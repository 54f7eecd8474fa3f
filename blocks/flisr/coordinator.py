"""Decides when to locate, plan and switch."""

from blocks.flisr.book import Book
from blocks.flisr.casework import Casework
from blocks.flisr.detection import Detection
from blocks.flisr.executor import Ending
from blocks.flisr.incident import Job, Stage
from blocks.flisr.outcomes import Outcomes
from blocks.flisr.requests import Proposal, Request
from blocks.flisr.settings import Mode
from runtime import ANY_STATE, Action, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, State, Transition, Var


class Coordinator(BasicBlock):
    """Waits for the network to settle, locates each fault, and has it planned and executed.

    Every plan starts from the live state, and one job runs at a time, so no headroom is ever lent twice. An incident
    that waits, for approval or for a device, holds up no other.
    """

    CHANGED, LOAD_CHANGED, MANUAL = EventIn(), EventIn(), EventIn("COMMAND")
    SETTLE, UNSETTLE, SETTLED = EventOut(), EventOut(), EventIn()
    WATCH, UNWATCH, WATCHED = EventOut(), EventOut(), EventIn()
    ASK, ANSWERED = EventOut("REQUEST"), EventIn("PROPOSAL")
    EXECUTE, FINISHED, BUSY = EventOut("JOB"), EventIn("ENDING"), EventOut()

    COMMAND, PROPOSAL, ENDING = DataIn(Job), DataIn(Proposal), DataIn(Ending)
    REQUEST, JOB = DataOut(Request), DataOut(Job)
    mode = Var(Mode, Mode.ADVISE)

    def __init__(self, book: Book, outcomes: Outcomes) -> None:
        self._book, self._outcomes = book, outcomes
        self._detection, self._casework = Detection(book), Casework(book)
        self._job: Job | None = None
        self._request: Request | None = None
        self._load_changed = False
        self.mode = book.orders.mode

    def notice(self) -> None:
        self.mode = self._book.orders.mode
        self._outcomes.notice()
        self._detection.notice()

    def assess(self) -> None:
        self.notice()  # a dip becomes a loss by time alone
        self._outcomes.assess()
        self._detection.assess()
        if not self._book.has_unlocated_fault():
            self._casework.assess()

    def admit_blindness(self) -> None:
        self._casework.admit_blindness()

    def note_load(self) -> None:
        self._load_changed = True

    def look_for_overloads(self) -> None:
        self._load_changed = False
        self._casework.look_for_overloads()

    def choose(self) -> None:
        self._job = self._casework.approved_job()
        self._request = None if self._job else self._casework.next_request()

    def ask(self) -> None:
        assert self._request is not None
        self.REQUEST = self._request

    def take_proposal(self) -> None:
        self._job = self._casework.take_proposal(self.REQUEST, self.PROPOSAL)

    def take_command(self) -> None:
        self._job = self.COMMAND

    def hand_over(self) -> None:
        assert self._job is not None
        self.JOB = self._job

    def take_outcome(self) -> None:
        self._casework.take_outcome(self.JOB, *self.ENDING)

    def has_new_cause(self) -> bool:
        return self._book.has_new_cause()

    def is_blind(self) -> bool:
        return self._book.state.is_blind()

    def is_reclosing(self) -> bool:
        return bool(self._book.state.reclosing().any())

    def is_disturbed(self) -> bool:
        book = self._book
        return (
            self.is_reclosing()
            or self.is_blind()
            or book.has_unlocated_fault()
            or book.ledger.is_waiting(book.clock.now())
        )

    def has_job(self) -> bool:
        return self._job is not None

    def has_request(self) -> bool:
        return self._request is not None

    def has_switching_to_prove(self) -> bool:
        return bool(self._book.at(Stage.SWITCHED))

    def had_setback(self) -> bool:
        return bool(self.ENDING.problem) or not self._book.at(Stage.DUE, Stage.APPROVED)

    def lends(self) -> bool:
        return self._load_changed and bool(self._casework.lenders())

    chart = Chart(
        State("settling", Action(emit=(UNWATCH, UNSETTLE, SETTLE))),
        State("watching"),
        State("choosing", Action(choose)),
        State("planning", Action(ask, ASK)),
        State("executing", Action(hand_over, (UNSETTLE, EXECUTE))),
        # Any change has to settle. A new lockout starts the wait afresh; lesser changes cannot put it off for ever.
        Transition("watching", on=CHANGED, to="settling", run=notice),
        Transition("settling", on=CHANGED, when=has_new_cause, to="settling", run=notice),
        Transition("settling", on=CHANGED, run=notice, emit=SETTLE),
        Transition(ANY_STATE, on=CHANGED, run=notice),
        Transition("settling", on=SETTLED, when=is_blind, to="watching", run=admit_blindness),
        Transition("settling", on=SETTLED, when=is_reclosing, to="watching"),
        Transition("settling", on=SETTLED, to="checking", run=assess),
        # The next piece of work, if the network is quiet
        Transition("checking", when=is_disturbed, to="settling"),
        Transition("checking", to="choosing"),
        Transition(("choosing", "deciding"), when=has_job, to="executing"),
        Transition("choosing", when=has_request, to="planning"),
        Transition("choosing", when=has_switching_to_prove, to="settling"),
        Transition("choosing", when=lends, to="watching", emit=WATCH),
        Transition("choosing", to="watching"),
        Transition("planning", on=ANSWERED, to="deciding", run=take_proposal),
        Transition("deciding", to="checking"),
        Transition("executing", on=FINISHED, when=had_setback, to="settling", run=take_outcome),
        Transition("executing", on=FINISHED, to="checking", run=take_outcome),
        # Load on a lending feeder
        Transition(ANY_STATE, on=LOAD_CHANGED, run=note_load, emit=WATCH),
        Transition("watching", on=WATCHED, to="checking", run=look_for_overloads),
        # An operator's own command is never queued.
        Transition(("watching", "settling"), on=MANUAL, to="executing", run=take_command),
        Transition(ANY_STATE, on=MANUAL, emit=BUSY),
    )
