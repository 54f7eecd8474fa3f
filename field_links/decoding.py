"""Decodes a point's raw value by its role and options. A value that is not one of the expected ones gives None."""

import math
from collections.abc import Collection, Iterator, Mapping

from field_links.points import Code, MappedPoint, Options, PointMap, Role
from plant_models.network import Network
from plant_models.signals import MEASUREMENTS, Position, Quality, Reading, RecloseState, Signal, Value, normal_position

_BY_CONTACTS = {
    (False, False): Position.MOVING,
    (False, True): Position.OPEN,
    (True, False): Position.CLOSED,
    (True, True): Position.BAD,
}


def decode(point: MappedPoint, raw: object) -> Value | None:
    options = point.options
    if point.signal in MEASUREMENTS:
        if isinstance(raw, bool) or not isinstance(raw, int | float):
            return None
        value = (raw * options.scale + options.offset) * (-1 if options.invert else 1)
        return value if math.isfinite(value) else None
    code = _code(bit_of(point, raw))
    if point.role is Role.RECLOSE_STATE:
        state = _reclose_states(options).get(code)
        return None if state is None else int(state)
    if point.role is Role.OPENINGS:
        return code if type(code) is int and code >= 0 else None
    if point.role in (Role.POSITION, Role.DOUBLE_POINT):
        position = None if code is None else _positions(point.role, options).get(code)
        return None if position is None else int(position)
    return bool(code) != options.invert if code in (0, 1) else None


def bit_of(point: MappedPoint, raw: object) -> object:
    """The bit that the point's options pick from a word, or else the whole value."""
    if point.options.bit is None:
        return raw
    word = None if isinstance(raw, bool) else _code(raw)
    return word >> point.options.bit & 1 if isinstance(word, int) else None


def signal_value(values: Mapping[Role, Value | None]) -> Value | None:
    """One signal's value, from the decoded value of each of the one or two points that give it."""
    if Role.CONTACT_A in values:
        a, b = values[Role.CONTACT_A], values[Role.CONTACT_B]
        return None if a is None or b is None else int(_BY_CONTACTS[bool(a), bool(b)])
    if Role.LOCKOUT in values:
        return _reclose_state(values[Role.LOCKOUT], values.get(Role.RECLOSING, False))
    return next(iter(values.values()), None)


def assumed_signals(fitted: Collection[Signal]) -> dict[Signal, bool]:
    """The usual value of each signal that the safety rules need, and that a listed device has no point for."""
    of_a_switch = {Signal.LOCAL: False, Signal.HOT_LINE_TAG: False}
    of_a_source = {Signal.LOAD_SHEDDING: False, Signal.BUS_SIDE_LIVE: True}
    usual = of_a_switch if Signal.POSITION in fitted else of_a_source
    return {signal: value for signal, value in usual.items() if signal not in fitted}


def unlisted_readings(network: Network, point_map: PointMap) -> Iterator[Reading]:
    """A switch with no points at all is taken to be in its normal position, and such a source to be live."""
    for switch in network.switches:
        if not point_map.roles(switch.name):
            yield Reading(switch.name, Signal.POSITION, normal_position(switch), Quality.ASSUMED)
    for source in network.sources:
        if not point_map.roles(source.name):
            yield Reading(source.name, Signal.BUS_SIDE_LIVE, True, Quality.ASSUMED)


def _reclose_state(locked_out: Value | None, reclosing: Value | None) -> int | None:
    if locked_out is None or reclosing is None:
        return None
    if reclosing:  # even if lockout is set as well: nothing may be switched while a breaker could still close
        return int(RecloseState.IN_PROGRESS)
    return int(RecloseState.LOCKED_OUT if locked_out else RecloseState.READY)


def _reclose_states(options: Options) -> dict[Code | None, RecloseState]:
    """A table with `ready` or `running` is a vendor's own numbering. One with neither amends that of IEC 61850."""
    listed = {_code(code): state for code, state in options.reclose_codes}
    if options.ready or options.running:
        return listed
    return {int(state): state for state in RecloseState if state not in listed.values()} | listed


def _code(raw: object) -> Code | None:
    if isinstance(raw, float):  # Some gateways serve every point as a Double.
        return int(raw) if raw.is_integer() else None
    if isinstance(raw, str):
        return raw.strip().casefold()
    return int(raw) if isinstance(raw, int) else None


def _positions(role: Role, options: Options) -> dict[Code | None, Position]:
    is_double = role is Role.DOUBLE_POINT
    usual = (1, 2) if is_double else (0, 1)
    opened, closed = options.codes or (usual[::-1] if options.invert else usual)
    moving = 0 if options.moving is None else _code(options.moving)
    between: dict[Code | None, Position] = {3: Position.BAD, moving: Position.MOVING} if is_double else {}
    return between | {_code(opened): Position.OPEN, _code(closed): Position.CLOSED}
