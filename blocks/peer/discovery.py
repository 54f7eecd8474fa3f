"""The tasks of a switch beside a dark section: report its state, and confirm that state before a close."""

from blocks.peer.rules import is_operable
from blocks.peer.state import PeerState
from blocks.peer.token import SwitchReport, Task, Token, Verb


def discover(state: PeerState, token: Token, task: Task) -> None:
    """Add this switch to the token. If it is closed, or is the breaker, go on to the switches beyond it."""
    settings, near = state.settings, task.section
    far = settings.across(near).section
    if state.is_live(near):
        token.stop(f"{state.name} senses voltage on {near}, which should be dead")
        return
    state.set_mark("surveyed", near, token.outage)
    is_breaker, is_tagged = not task.parent, state.condition.is_tagged
    may_feed = settings.may_reclose if is_breaker else any(side.capacity for side in settings.sides)
    report = SwitchReport(
        task.parent, near, far, state.closed, state.status.fault_passed, is_operable(state), is_tagged, may_feed
    )
    if token.switches.setdefault(state.name, report).closed != state.closed:
        token.stop(f"{state.name} moved during the survey")
    elif state.closed is None:
        token.barred[near] = f"the position of {state.name} is in doubt"
        if is_breaker:
            token.stop(token.barred[near])
    elif is_breaker or state.closed:
        _enter(state, token, near if is_breaker else far)


def _enter(state: PeerState, token: Token, section: str) -> None:
    side = state.settings.side(section)
    if section in token.sections or side.holds_source:
        token.stop(f"the dark sections are not radial beyond {state.name}")
        return
    token.sections[section] = side.circuit
    state.set_mark("surveyed", section, token.outage)
    feeder = state.name
    while feeder and not token.switches[feeder].is_tagged:
        feeder = token.switches[feeder].parent
    if feeder or side.is_tagged:
        token.barred[section] = f"it is under a tag on {feeder}" if feeder else "it is under a work tag"
    elif state.mark("tried", section) is not None:  # the indicators may have misled that try, so there is no second
        token.barred[section] = "it has been energised once already, and is dark again"
    beyond = (Task(Verb.DISCOVER, name, section, state.name) for name in side.switches if name != state.name)
    token.do_next(*beyond, Task(Verb.RETURN, state.name))


def check(state: PeerState, token: Token, task: Task) -> None:
    """Veto the pickup if the island is not dead, not cut off here, or no longer as discovery found it."""
    assert token.pickup is not None
    seen = token.switches[state.name]
    inside = [side.section for side in state.settings.sides if side.section in token.pickup.sections]
    if state.status.fault_passed and not seen.fault_passed:
        reason, doubted = "it has seen fault current that nothing explains", list(token.sections)
    elif state.condition.is_tagged and not seen.is_tagged:
        reason, doubted = "it has been tagged since the survey", list(token.sections)
    elif any(state.mark("surveyed", section) != token.outage for section in inside):
        reason, doubted = "another outage has taken the section over", inside
    elif any(state.is_live(section) is not False for section in inside):
        reason, doubted = "it senses voltage on a side that should be dead, or cannot tell", inside
    elif (len(inside) == 1 or not seen.closed) and state.closed is not False:
        reason, doubted = "it is not confirmed open", inside
    else:
        for section in inside:
            state.set_mark("tried", section, token.outage)
        return
    state.note("warning", "pickup_vetoed", feed=token.pickup.feed, reason=reason, outage=token.outage)
    token.barred |= dict.fromkeys(doubted, f"{state.name} objects, as {reason}")
    token.abandon_pickup()
