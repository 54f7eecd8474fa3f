import json
import math
import random
import struct

import pytest

from runtime import datatypes as t
from runtime.datatypes import ArrayType, EnumType, Member, StructType, Variant
from runtime.iec.literals import format_literal, json_value, parse_literal

MODE = EnumType("Mode", ("Local", "Remote"), "Local")
POINT = StructType("Point", (Member("x", t.INT, 1), Member("y", t.INT, 2)))
BAY = StructType("Bay", (Member("at", POINT, (7, 8)), Member("tag", t.STRING, ""), Member("mode", MODE, "Local")))
ROW = ArrayType(t.INT, 1, 3)
GRID = ArrayType(ROW, 0, 1)


@pytest.mark.parametrize(
    ("text", "data_type", "value"),
    [
        (" true ", t.BOOL, True),
        ("BOOL#0", t.BOOL, False),
        ("-1_000", t.INT, -1000),
        ("2#1010_0001", t.BYTE, 161),
        ("8#17", t.INT, 15),
        ("word#16#fF", t.WORD, 255),
        ("DINT#5", t.SINT, 5),
        ("INT#5", t.LREAL, 5.0),
        ("0.1", t.REAL, 0.10000000149011612),
        ("-1.5E-3", t.LREAL, -0.0015),
        ("T#1d_2h3m4.5s", t.TIME, 93784.5),
        ("time#-250MS", t.TIME, -0.25),
        ("LT#1us5ns", t.TIME, 1.005e-6),
        ("D#1970-01-02", t.DATE, 86_400 * 10**9),
        ("TOD#00:01:01.25", t.LTOD, 61_250_000_000),
        ("DATE_AND_TIME#2001-09-09-01:46:40", t.DT, 10**18),
        ("'it$'s $$5$n$41'", t.STRING, "it's $5\nA"),
        ('"$00E4$""', t.WSTRING, 'ä"'),
        ("'x'", t.CHAR, "x"),
        ("CHAR#16#41", t.CHAR, "A"),
        ("239.0.0.1:61499", t.WSTRING, "239.0.0.1:61499"),
        ("opc_ua[READ;a,b]", t.STRING, "opc_ua[READ;a,b]"),
        ("T#1s", t.STRING, "T#1s"),
        ("STRING#two words", t.STRING, "two words"),
        ("", t.STRING, ""),
        ("mode#REMOTE", MODE, "Remote"),
        ("[1, 2(3)]", ROW, (1, 3, 3)),
        ("[2(), 4]", ROW, (0, 0, 4)),
        ("[1, 2, 3, 4]", GRID, ((1, 2, 3), (4, 0, 0))),
        ("[2([5])]", GRID, ((5, 0, 0), (5, 0, 0))),
        ("[TOD#00:00:01,TOD#00:00:02]", ArrayType(t.TOD, 0, 1), (10**9, 2 * 10**9)),
        ("Bay#(TAG:='a,b)', at:=(y:=0))", BAY, ((7, 0), "a,b)", "Local")),
        ("5", None, Variant(t.DINT, 5)),
        ("5000000000", t.ANY_INT, Variant(t.LINT, 5_000_000_000)),
        ("5", t.ANY_REAL, Variant(t.LREAL, 5.0)),
        ("16#100", t.ANY_BIT, Variant(t.WORD, 256)),
        ("UINT#5", t.ANY_NUM, Variant(t.UINT, 5)),
        ("STRING#abc", t.ANY, Variant(t.STRING, "abc")),
        ('"w"', None, Variant(t.WSTRING, "w")),
        ("[1, 2.5]", None, Variant(ArrayType(t.LREAL, 0, 1), (1.0, 2.5))),
    ],
)
def test_a_literal_is_read_and_survives_being_written(text, data_type, value):
    assert repr(parse_literal(text, data_type)) == repr(value)
    for typed in (False, True):
        assert parse_literal(format_literal(data_type or t.ANY, value, typed), data_type) == value


@pytest.mark.parametrize(
    ("text", "data_type", "cause"),
    [
        ("128", t.SINT, "range is -128 to 127"),
        ("INT#300", t.USINT, "does not fit USINT"),
        ("1.5", t.INT, "whole number"),
        ("2#102", t.INT, "base 2"),
        ("", t.INT, "missing"),
        ("1 2", t.INT, "follows the end"),
        ("1E39", t.REAL, "too large"),
        ("T#1s1h", t.TIME, "written like"),
        ("T#999999d", t.TIME, "292 years"),
        ("D#2023-02-29", t.DATE, "day"),
        ("D#1969-12-31", t.DATE, "from 1970"),
        ("'open", t.STRING, "closing quote"),
        ("'$x'", t.STRING, "not an escape"),
        ("'ab'", t.CHAR, "one character"),
        ("T#1s", t.ANY_NUM, "does not fit"),
        ("word", None, "no type"),
        ("Off", MODE, "Local, Remote"),
        ("(z := 1)", POINT, "no member 'Z'"),
        ("(x := 1, X := 2)", POINT, "twice"),
        ("[999999999(1)]", ROW, "room for 3"),
        ("[999999999(1)]", None, "65,536"),
        pytest.param("[" * 5000, ROW, "nested", id="deep"),
        pytest.param("9" * 5000, t.LINT, "longer than", id="digits"),
        pytest.param("x" * 40_000, t.STRING, "32,767", id="long"),
    ],
)
def test_a_bad_literal_is_refused_with_its_cause(text, data_type, cause):
    with pytest.raises(ValueError, match=cause):
        parse_literal(text, data_type)


def test_every_real_survives_being_written():
    generator = random.Random(1)
    for data_type, code in (t.REAL, "f"), (t.LREAL, "d"):
        values = struct.unpack(f"300{code}", generator.randbytes(300 * data_type.bits // 8))
        for value in (*(value for value in values if not math.isnan(value)), -math.inf):
            assert parse_literal(format_literal(data_type, value), data_type) == value


def test_random_text_gives_a_value_of_the_type_or_a_value_error():
    generator, accepted = random.Random(2), 0
    pieces = [*"[](),'\"$#_-.: 0129xeé", ":=", "T#", "D#", "INT#", "REAL#", "CHAR#", "ANY#", "16#", "ms", "inf", "TRUE"]
    for _ in range(10_000):
        text = "".join(generator.choices(pieces, k=generator.randint(1, 6)))
        data_type = generator.choice([*t.STANDARD_TYPES.values(), ROW, GRID, POINT, MODE])
        try:
            value = parse_literal(text, data_type)
        except ValueError:
            continue
        accepted += 1
        assert data_type.holds(value), (text, data_type)
    assert accepted > 500


def test_plain_values_are_strict_json():
    values = [(BAY, BAY.default), (t.REAL, parse_literal("0.1", t.REAL)), (t.LREAL, math.nan), (t.DATE, 0)]
    values += [(t.ANY, Variant(ROW, (1, 2, 3))), (t.ANY, None)]
    assert json.loads(json.dumps([json_value(*each) for each in values], allow_nan=False)) == [
        {"at": {"x": 7, "y": 8}, "tag": "", "mode": "Local"},
        0.1,
        "NAN",
        "D#1970-01-01",
        [1, 2, 3],
        None,
    ]


@pytest.mark.parametrize("text", ["http[", "opc_ua[READ; a, b]", "two words ", "#;/Objects/", "(a := 1)", "it's", ""])
def test_an_old_unquoted_string_on_a_generic_input_is_all_that_follows_its_prefix(text):
    assert parse_literal(f"STRING#{text}", None) == (t.STRING, text)
    assert parse_literal(f"wstring#{text}", t.ANY_ELEMENTARY) == (t.WSTRING, text)
