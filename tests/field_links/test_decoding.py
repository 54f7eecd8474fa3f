import math

import pytest

from field_links import MappedPoint, Role
from field_links.decoding import decode, signal_value
from field_links.options import parse_options
from plant_models.signals import Position, RecloseState

MOVING, OPEN, CLOSED, BAD = Position
READY, RUNNING, LOCKED_OUT = RecloseState.READY, RecloseState.IN_PROGRESS, RecloseState.LOCKED_OUT


@pytest.mark.parametrize(
    ("role", "options", "meanings"),
    [
        ("position", "", [(True, CLOSED), (0, OPEN), (1.0, CLOSED), (2, None), (0.5, None), ("true", None)]),
        ("position", "invert", [(True, OPEN), (False, CLOSED), (None, None), ([True], None)]),
        ("position", 'open=Off closed="Is on"', [("OFF ", OPEN), ("is on", CLOSED), ("?", None), (0, None)]),
        ("position", "bit=2", [(4, CLOSED), (11, OPEN), (-1, CLOSED), (4.0, CLOSED), (True, None), ("4", None)]),
        ("double-point", "", [(0, MOVING), (1, OPEN), (2, CLOSED), (3, BAD), (4, None), (-1, None)]),
        ("double-point", "invert", [(0, MOVING), (1, CLOSED), (2, OPEN)]),
        ("double-point", "open=0 closed=20", [(0, OPEN), (20, CLOSED), (1, None), (2, None)]),
        ("fault", "invert", [(0, True), (True, False), (2, None), (math.nan, None), (b"\1", None)]),
        ("openings", "", [(7, 7), (7.0, 7), (-1, None), (7.5, None), ("7", None)]),
        ("power", "scale=0,5 offset=-2 invert", [(10, -3.0), (math.inf, None), (math.nan, None), (True, None)]),
        ("reclose-state", "", [*((code, code) for code in range(1, 13)), (0, None), (13, None), (None, None)]),
        ("reclose-state", "locked_out=9", [(9, LOCKED_OUT), (1, READY), (2, RUNNING), (12, 12), (10, None), (0, None)]),
        (
            "reclose-state",
            "ready=0 running=1,2 locked_out=3 not_ready=4",
            [(0, READY), (1, RUNNING), (2, RUNNING), (3, LOCKED_OUT), (4, 12), (5, None), (10, None)],
        ),
        ("reclose-state", 'ready=Idle locked-out="Locked out, LO"', [("IDLE", READY), ("lo", LOCKED_OUT), (1, None)]),
    ],
)
def test_a_value_means_one_thing_or_nothing(role, options, meanings):
    parsed, mistakes = parse_options(options, Role(role))
    point = MappedPoint("S1", Role(role), "rtu", "x", parsed)
    assert not mistakes
    assert [(raw, decode(point, raw)) for raw, _ in meanings] == meanings


@pytest.mark.parametrize(
    ("role", "options", "cause"),
    [
        ("reclose-state", "ready=1 locked_out=3,1", "the value 1 is given twice"),
        ("reclose-state", "ready=0 running=1", "needs locked_out="),
        ("reclose-state", "locked_out=9, 10", "commas and no spaces"),
        ("position", "bit=1 open=1 closed=2", "a bit is 0 or 1"),
        ("double-point", "bit=1", "double-point takes invert, open, closed, moving"),
    ],
)
def test_options_that_cannot_be_right_are_refused(role, options, cause):
    assert cause in parse_options(options, Role(role))[1][0]


@pytest.mark.parametrize(
    ("lockout", "reclosing", "state"),
    [
        (False, False, READY),
        (True, False, LOCKED_OUT),
        (False, True, RUNNING),
        (True, True, RUNNING),
        (True, None, None),
    ],
)
def test_two_flags_give_the_reclose_state(lockout, reclosing, state):
    assert signal_value({Role.LOCKOUT: lockout, Role.RECLOSING: reclosing}) == state
