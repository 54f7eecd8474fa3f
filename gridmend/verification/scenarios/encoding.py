"""What a simulated gateway serves for each point, and the options with which a site would list it.

`encode` does not read the options' values, so that it cannot repeat, and thereby hide, a mistake of the decoder.
"""

from field_links import Options, Role
from plant_models.signals import Position, RecloseState, Value

_VENDOR_OPTIONS = {
    Role.POSITION: Options(open="Open", closed="Closed"),
    Role.DOUBLE_POINT: Options(open=2, closed=1),
    Role.FAULT: Options(bit=3),
    Role.LOCAL: Options(invert=True),
    Role.BUS_LIVE: Options(invert=True),
    Role.FAR_LIVE: Options(invert=True),
    Role.CURRENT: Options(scale=0.1),
    Role.POWER: Options(scale=1000, invert=True),
    Role.REACTIVE: Options(scale=1000, invert=True),
    Role.VOLTAGE: Options(scale=0.001),
}
# Its numbers clash with those of IEC 61850, whose 1 is ready and whose 2 is in progress.
_VENDOR_STATE_OPTIONS = Options(ready=(0,), running=(1,), locked_out=(2,))
_VENDOR_STATES: dict[Value, int] = {RecloseState.READY: 0, RecloseState.IN_PROGRESS: 1, RecloseState.LOCKED_OUT: 2}
_SWAPPED: dict[Value, int] = {Position.OPEN: 2, Position.CLOSED: 1}
_OTHER_BITS = 0b10101
_PLAIN = Options()


def options_for(role: Role, own_codes: bool, own_states: bool) -> Options:
    if role is Role.RECLOSE_STATE and own_states:
        return _VENDOR_STATE_OPTIONS
    return _VENDOR_OPTIONS.get(role, _PLAIN) if own_codes else _PLAIN


def encode(role: Role, options: Options, value: Value) -> object:
    """The raw value, or None if the point stays as it was: a single contact cannot show an intermediate position."""
    is_plain = options is _PLAIN
    match role:
        case Role.POSITION if value not in (Position.OPEN, Position.CLOSED):
            return None
        case Role.POSITION:
            return value == Position.CLOSED if is_plain else Position(int(value)).name.capitalize()
        case Role.CONTACT_A:
            return value in (Position.CLOSED, Position.BAD)
        case Role.CONTACT_B:
            return value in (Position.OPEN, Position.BAD)
        case Role.LOCKOUT:
            return value == RecloseState.LOCKED_OUT
        case Role.RECLOSING:
            return value == RecloseState.IN_PROGRESS
        case _ if is_plain:
            return value
        case Role.RECLOSE_STATE:
            return _VENDOR_STATES.get(value, 99)
        case Role.DOUBLE_POINT:
            return _SWAPPED.get(value, value)
        case Role.FAULT:
            return _OTHER_BITS | int(value) << 3
        case Role.CURRENT:
            return round(value * 10)
        case Role.POWER | Role.REACTIVE:  # in MW and Mvar, and towards the bus
            return -value / 1000
        case Role.VOLTAGE:
            return round(value * 1000)
        case _:
            return not value
