"""Checks a point list's rows together: each device needs one complete style of position, and at most one of command."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from field_links.points import CONTROLS, INDICATORS, POSITIONS, READINGS, SWITCHING, TEST_INPUTS, MappedPoint, Role
from plant_models.network import Network, SwitchKind

_POSITION_STYLES = ((Role.POSITION,), (Role.CONTACT_A, Role.CONTACT_B), (Role.DOUBLE_POINT,))
_STYLES = {
    "position": _POSITION_STYLES,
    "command": ((Role.COMMAND,), (Role.OPEN, Role.CLOSE)),
    "reclose": ((Role.RECLOSE_STATE,), (Role.LOCKOUT, Role.RECLOSING)),
}
_NEEDS_ONE_OF = {
    Role.CONTACT_A: (Role.CONTACT_B,),
    Role.CONTACT_B: (Role.CONTACT_A,),
    Role.OPEN: (Role.CLOSE,),
    Role.CLOSE: (Role.OPEN,),
    Role.SELECT: (Role.COMMAND, Role.OPEN, Role.CLOSE),
    Role.CANCEL: (Role.SELECT,),
    Role.FAULT_RESET: (*INDICATORS, Role.PROTECTION_TRIP),
    Role.RECLOSING: (Role.LOCKOUT,),
}
_OPPOSITES = ({Role.CONTACT_A, Role.CONTACT_B}, {Role.FAULT_FORWARD, Role.FAULT_REVERSE})
_ANALOGUES = {Role.CURRENT, Role.POWER, Role.REACTIVE, Role.VOLTAGE}
_SOURCE_ROLES = {Role.BUS_LIVE, Role.LOAD_SHEDDING, Role.HEARTBEAT, Role.TEST_BUS_LIVE, *_ANALOGUES} | {
    Role(f"test-{role}") for role in _ANALOGUES
}
_BREAKER_ROLES = set(Role) - {Role.LOAD_SHEDDING}
_SWITCH_ROLES = _BREAKER_ROLES - {Role.LOCKOUT, Role.RECLOSING, Role.RECLOSE_STATE, Role.PROTECTION_TRIP}


class FieldError(NamedTuple):
    line: int
    cause: str


def device_mistakes(lines: Mapping[str, Mapping[Role, int]], network: Network) -> Iterator[FieldError]:
    """`lines` gives the line of each role of each device."""
    kinds = {switch.name: switch.kind for switch in network.switches}
    for device, roles in lines.items():
        if device not in kinds:
            yield from _misplaced(device, roles, _SOURCE_ROLES, "a source")
            continue
        allowed = _BREAKER_ROLES if kinds[device] is SwitchKind.BREAKER else _SWITCH_ROLES
        yield from _misplaced(device, roles, allowed, f"a {kinds[device]} switch")
        yield from _incomplete(device, roles)
        yield from _mixed_styles(device, roles)


def shared_node_mistakes(points: Mapping[int, MappedPoint]) -> Iterator[FieldError]:
    """`points` are by line. A copied row that was not edited would operate, or trust, the wrong device."""
    users: dict[tuple[str, Hashable, Hashable], dict[tuple[Role, int | None], int]] = {}
    controls: dict[str, int] = {}
    for line, point in points.items():
        earlier = users.setdefault((point.endpoint, point.address, point.options.object), {})
        if clash := next((at for at in earlier.values() if _cannot_share(points[at], point)), None):
            yield FieldError(line, f"{point} has the same node as {points[clash]} on line {clash}")
        earlier.setdefault((point.role, point.options.bit), line)
        if (
            point.role in SWITCHING
            and points[first := controls.setdefault(point.device, line)].endpoint != point.endpoint
        ):
            yield FieldError(line, f"{point} is not on the same endpoint as its {points[first].role} on line {first}")


def _cannot_share(first: MappedPoint, second: MappedPoint) -> bool:
    roles = {first.role, second.role}
    bits = {first.options.bit, second.options.bit}
    if None not in bits and len(bits) == 2:
        return False
    if bits != {None} and not (first.is_read and second.is_read):  # A write would overwrite the whole word.
        return True
    if first.device != second.device:
        return bool(roles & {*CONTROLS, *POSITIONS}) or roles <= TEST_INPUTS.keys()
    if roles in _OPPOSITES or not roles & READINGS.keys():
        return True
    return bool(roles & set(CONTROLS)) and roles not in (
        {Role.COMMAND, Role.POSITION},
        {Role.COMMAND, Role.DOUBLE_POINT},
    )


def _misplaced(device: str, roles: Mapping[Role, int], allowed: set[Role], kind: str) -> Iterator[FieldError]:
    for role, line in roles.items():
        if role not in allowed:
            yield FieldError(line, f"{device!r} is {kind}, which has no {role}")


def _incomplete(device: str, roles: Mapping[Role, int]) -> Iterator[FieldError]:
    for role, partners in _NEEDS_ONE_OF.items():
        if role in roles and not any(partner in roles for partner in partners):
            yield FieldError(roles[role], f"{device!r} has {role} but no {' or '.join(partners)}")
    if not any(role in roles for role in POSITIONS):
        role = next((role for role in roles if role in CONTROLS), next(iter(roles)))
        yield FieldError(
            roles[role], f"{device!r} has {role} but no position; add position, 52a and 52b, or double-point"
        )


def _mixed_styles(device: str, roles: Mapping[Role, int]) -> Iterator[FieldError]:
    for subject, styles in _STYLES.items():
        found = ([(roles[role], role) for role in style if role in roles] for style in styles)
        used = sorted(min(rows) for rows in found if rows)
        for line, role in used[1:]:
            yield FieldError(
                line, f"{device!r} has two {subject} styles: {role}, and {used[0][1]} on line {used[0][0]}"
            )
