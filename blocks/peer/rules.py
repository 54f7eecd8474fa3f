"""The checks that a peer's command must pass just before it is sent.

Those on the switch itself are the coordinator's. Its others need the whole network, and a peer knows only its two
sections and the token, so it has its own.
"""

from collections.abc import Callable
from typing import NamedTuple

from blocks.flisr import safety_rules
from blocks.flisr.safety_rules import PREMISE, HasCondition, Objection, apply_rules
from blocks.peer.settings import FRESH_S
from blocks.peer.state import PeerState
from blocks.peer.token import Token


class Command(NamedTuple):
    state: PeerState
    token: Token
    close: bool
    section: str  # the dark one beside the switch


def _stale_or_reclosing(switch: HasCondition) -> str | None:
    reason = safety_rules.DEVICE_RULES["stale"](switch)
    return reason and f"{reason}, or it is in its reclose cycle"


def _superseded(command: Command) -> str | None:
    is_ours = command.state.mark("surveyed", command.section) == command.token.outage
    return None if is_ours else "another outage has taken the section over"


def _in_position(command: Command) -> str | None:
    return "it is in that position already" if command.state.closed == command.close else None


def _unexpected_voltage(command: Command) -> str | None:
    state, _, close, section = command
    if state.is_live(section) is not False:
        return f"it does not sense that {section} is dead"
    other = state.settings.across(section).section
    return None if state.is_live(other) is close else f"it does not sense that {other} is {'live' if close else 'dead'}"


def _onto_fault(command: Command) -> str | None:
    token = command.token
    if not command.close or token.pickup is None:
        return None
    forbidden = dict.fromkeys(token.suspect or (), "it may be faulted") | token.barred
    return next((f"it would close onto {s}: {forbidden[s]}" for s in token.pickup.sections if s in forbidden), None)


def _unchecked(command: Command) -> str | None:
    if not command.close:
        return None
    if (began_s := command.state.checks_began_s) is None:
        return "its own status changed while the island and the supply were being checked"
    is_old = command.state.clock.monotonic() - began_s > FRESH_S
    return f"the checks of the island and the supply took over {FRESH_S:g} s" if is_old else None


# An unanswered close also makes the position unknown, so "failed before" comes early to give the real reason.
DEVICE_RULES = {name: safety_rules.DEVICE_RULES[name] for name in ("remote", "failed before")}
DEVICE_RULES |= safety_rules.DEVICE_RULES | {"stale": _stale_or_reclosing}
COMMAND_RULES: dict[str, Callable[[Command], str | None]] = {
    "superseded": _superseded,
    PREMISE: _in_position,
    "voltage sensed": _unexpected_voltage,
    "fault": _onto_fault,
    "loop and limits": _unchecked,
}


def is_operable(state: PeerState) -> bool:
    return apply_rules(DEVICE_RULES, state) is None


def first_objection(command: Command) -> Objection | None:
    return apply_rules(DEVICE_RULES, command.state) or apply_rules(COMMAND_RULES, command)
