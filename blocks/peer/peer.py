"""The block that acts for one switch or source."""

from collections.abc import Callable

from blocks.devices import Protection
from blocks.peer import discovery, reservation
from blocks.peer.executor import Result
from blocks.peer.location import locate
from blocks.peer.outcome import report_outcome
from blocks.peer.planning import TaskPlanner
from blocks.peer.rules import Command, is_operable
from blocks.peer.settings import SETTLE_S, WINDOW_S
from blocks.peer.state import PeerState
from blocks.peer.token import Task, Token, Verb
from blocks.peer.transport import TokenLink
from runtime import ANY_STATE, Action, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Plug, State, Transition

_HANDLERS: dict[Verb, Callable[[PeerState, Token, Task], None]] = {
    Verb.DISCOVER: discovery.discover,
    Verb.CHECK: discovery.check,
    Verb.QUERY: reservation.request,
    Verb.RESERVE: reservation.request,
    Verb.RELEASE: reservation.request,
    Verb.RELAY: reservation.relay,
    Verb.REPLY: reservation.reply,
    Verb.RECEIVE: reservation.receive,
    Verb.RETURN: lambda state, token, task: None,
}


class Peer(BasicBlock):
    """Does the token's tasks that are its own, and passes it to a neighbour. If none is left, it plans the next."""

    link = Plug(TokenLink)
    LOCKOUT = EventIn()
    OPERATE, OPERATED = EventOut("COMMAND"), EventIn("RESULT")

    COMMAND, RESULT = DataOut(Command), DataIn(Result, Result.UNMOVED)

    def __init__(self, state: PeerState) -> None:
        self._state, self._neighbours = state, state.settings.neighbours

    def make_token(self) -> None:
        state, section = self._state, self._state.settings.feeds
        assert section is not None
        began_s, first = state.clock.now() - SETTLE_S, Task(Verb.DISCOVER, state.name, section)
        outage = f"{state.name} at {began_s:.3f}"
        self.link.NEW = Token(outage=outage, breaker=state.name, began_s=began_s, tasks=[first])

    def decline_outage(self) -> None:
        reason = f"what lies beyond {self._state.name} {self._reason_to_decline()}"
        self._state.note("error", "restoration_stopped", reason=reason)

    def take(self) -> None:
        self._token = self.link.GIVEN
        if abs(self._state.clock.now() - self._token.began_s) > WINDOW_S:
            self._token.stop(f"the outage is over {WINDOW_S:g} s old, so crews may be at work; or the clocks disagree")

    def do_task(self) -> None:
        task = self._token.tasks.pop()
        _HANDLERS[task.verb](self._state, self._token, task)

    def locate_fault(self) -> None:
        token = self._token
        token.suspect = locate(token)
        indicators = [name for name, switch in token.switches.items() if switch.fault_passed]
        self._state.note("info", "fault_located", sections=token.suspect, indicators=indicators, outage=token.outage)

    def plan_tasks(self) -> None:
        token = self._token
        tasks, token.pickup = TaskPlanner(token).next_tasks()
        token.do_next(*tasks)
        if pickup := token.pickup:
            self._state.note("info", "pickup_agreed", feed=pickup.feed, sections=pickup.sections, outage=token.outage)

    def order(self) -> None:
        task = self._token.tasks.pop()
        self.COMMAND = Command(self._state, self._token, task.verb is Verb.CLOSE, task.section)

    def take_result(self) -> None:
        token, name, close = self._token, self._state.name, self.COMMAND.close
        if self.RESULT is Result.CONFIRMED:
            token.operations += 1
            # A closed feed joins its island to the backup feeder, so it must not count as joining dark sections.
            token.update_switch(name, closed=None if close else False, may_feed=False)
            if close and token.pickup:
                token.restored += token.pickup.sections
                token.offers = {}
        elif close:
            token.update_switch(name, is_operable=is_operable(self._state))
            token.abandon_pickup(may_have_closed=self.RESULT is Result.UNKNOWN)
        else:
            token.update_switch(name, is_operable=False)  # it stays closed, so the next switch out opens instead

    def pass_on(self) -> None:
        self.link.TO, self.link.PASSED = self._token.next_hop(self._state.name, self._neighbours), self._token

    def finish(self) -> None:
        token = self._token
        self._state.store.put("holding", token.outage, None)
        report_outcome(self._state, token)

    def is_locked_out(self) -> bool:
        return self._state.protection is Protection.LOCKED_OUT

    def has_new_outage(self) -> bool:
        return self.is_locked_out() and not self._reason_to_decline()

    def is_stopped(self) -> bool:
        return bool(self._token.stopped)

    def has_task(self) -> bool:
        return bool(self._token.tasks)

    def is_for_another(self) -> bool:
        return self.has_task() and self._token.tasks[-1].peer != self._state.name

    def is_to_switch(self) -> bool:
        return self.has_task() and self._token.tasks[-1].verb in (Verb.OPEN, Verb.CLOSE)

    def is_unlocated(self) -> bool:
        return self._token.suspect is None

    def _reason_to_decline(self) -> str | None:
        state = self._state
        if state.settings.feeds is None:
            return "is not a radial feeder"
        if state.mark("surveyed", state.settings.feeds):
            return "has been through the scheme once already"
        if state.last_closed_s is None or state.clock.monotonic() - state.last_closed_s > WINDOW_S:
            return "went dark unseen, so crews may be at work"
        return None

    chart = Chart(
        State("watching", Action(emit=link.READY)),
        State("working", Action(do_task)),
        State("locating", Action(locate_fault)),
        State("planning", Action(plan_tasks)),
        State("switching", Action(order, OPERATE)),
        Transition("watching", on=link.GIVE, to="holding", run=take),
        Transition("holding", when=is_stopped, to="watching", run=finish),
        Transition("holding", when=is_for_another, to="watching", run=pass_on, emit=link.PASS),
        Transition("holding", when=is_to_switch, to="switching"),
        Transition("holding", when=has_task, to="working"),
        Transition("holding", when=is_unlocated, to="locating"),
        Transition("holding", to="planning"),
        Transition(("working", "locating"), to="holding"),
        Transition("planning", when=has_task, to="holding"),
        Transition("planning", to="watching", run=finish),
        Transition("switching", on=OPERATED, to="holding", run=take_result),
        Transition(ANY_STATE, on=LOCKOUT, when=has_new_outage, run=make_token, emit=link.BEGIN),
        Transition(ANY_STATE, on=LOCKOUT, when=is_locked_out, run=decline_outage),
    )
