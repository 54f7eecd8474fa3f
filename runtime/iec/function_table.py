"""The standard functions of IEC 61131-3. A name has one or more forms: the first that fits the arguments is used."""

import math
import operator
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

from runtime import datatypes as t
from runtime.datatypes import GenericType, IecType
from runtime.iec import operations as op
from runtime.iec.conversions import truncate
from runtime.iec.ranges import NS_PER_S, to_ns


class Independent(NamedTuple):
    """A generic parameter that takes its own argument's type. The other generic parameters share one common type."""

    generic: GenericType


Parameter: TypeAlias = IecType[Any] | Independent


class Style(Enum):
    PLAIN = auto()
    WIDTH_FIRST = auto()  # `compute` is given the number of bits before the arguments.
    FOLDED = auto()  # Extensible: ADD(a, b, c) is (a + b) + c.
    CHAINED = auto()  # Extensible: GT(a, b, c) is a > b and b > c.
    LISTED = auto()  # Extensible: `compute` takes them all.


class Form(NamedTuple):
    parameters: dict[str, Parameter]
    compute: Callable[..., Any]
    result: IecType[Any] | None = None  # None for the common type of the generic parameters.
    style: Style = Style.PLAIN

    @property
    def is_extensible(self) -> bool:
        return self.style in (Style.FOLDED, Style.CHAINED, Style.LISTED)


def _pair(first: IecType[Any], second: Parameter | None = None) -> dict[str, Parameter]:
    return {"IN1": first, "IN2": second or first}


def _integers(*names: str) -> dict[str, Parameter]:
    return dict.fromkeys(names, Independent(t.ANY_INT))


def _time_forms(time: IecType[Any], date: IecType[Any], tod: IecType[Any], dt: IecType[Any]) -> dict[str, Form]:
    """Arithmetic on either the short or the long time types, by the standard's typed names."""
    long = "L" if time is t.LTIME else ""
    forms = {
        f"ADD_{long}TIME": Form(_pair(time), operator.add, time),
        f"SUB_{long}TIME": Form(_pair(time), operator.sub, time),
        f"MUL_{long}TIME": Form(_pair(time, Independent(t.ANY_NUM)), operator.mul, time),
        f"DIV_{long}TIME": Form(_pair(time, Independent(t.ANY_NUM)), op.divide_duration, time),
        f"CONCAT_DATE_{long}TOD": Form(_pair(date, tod), operator.add, dt),
    }
    for name, point in (f"{long}TOD", tod), (f"{long}DT", dt):
        forms[f"ADD_{name}_{long}TIME"] = Form(_pair(point, time), lambda ns, by_s: ns + to_ns(by_s), point)
        forms[f"SUB_{name}_{long}TIME"] = Form(_pair(point, time), lambda ns, by_s: ns - to_ns(by_s), point)
    for name, point in (f"{long}DATE", date), (f"{long}TOD", tod), (f"{long}DT", dt):
        forms[f"SUB_{name}_{name}"] = Form(_pair(point), lambda end, start: (end - start) / NS_PER_S, time)
    return forms


_TIME = _time_forms(t.TIME, t.DATE, t.TOD, t.DT) | _time_forms(t.LTIME, t.LDATE, t.LTOD, t.LDT)
_REAL = {"SQRT": math.sqrt, "LN": math.log, "LOG": math.log10, "EXP": math.exp}
_TRIGONOMETRIC = {name: getattr(math, name.lower()) for name in ("SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN")}
_SHIFTS = {"SHL": op.shift_left, "SHR": op.shift_right, "ROL": op.rotate_left, "ROR": op.rotate_right}
_LOGIC = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}
_ORDER = {"GT": operator.gt, "GE": operator.ge, "LE": operator.le, "LT": operator.lt}
_DAY, _CLOCK = ("YEAR", "MONTH", "DAY"), ("HOUR", "MINUTE", "SECOND", "MILLISECOND")

_MAIN_FORMS: dict[str, Form] = {
    "ADD": Form(_pair(t.ANY_MAGNITUDE), operator.add, style=Style.FOLDED),
    "SUB": Form(_pair(t.ANY_MAGNITUDE), operator.sub),
    "MUL": Form(_pair(t.ANY_NUM), operator.mul, style=Style.FOLDED),
    "DIV": Form(_pair(t.ANY_NUM), op.divide),
    "MOD": Form(_pair(t.ANY_INT), op.modulo),
    "EXPT": Form(_pair(t.ANY_REAL, Independent(t.ANY_NUM)), op.power),
    "NEG": Form({"IN": t.ANY_MAGNITUDE}, operator.neg),
    "ABS": Form({"IN": t.ANY_MAGNITUDE}, abs),
    "MOVE": Form({"IN": t.ANY}, lambda value: value),
    "TRUNC": Form({"IN": t.REAL}, truncate, t.DINT),
    **{name: Form({"IN": t.ANY_REAL}, op.ieee(compute)) for name, compute in (_REAL | _TRIGONOMETRIC).items()},
    "ATAN2": Form({"Y": t.ANY_REAL, "X": t.ANY_REAL}, math.atan2),
    "IS_VALID": Form({"IN": t.ANY_REAL}, math.isfinite, t.BOOL),
    # Bit strings
    **{name: Form(_pair(t.ANY_BIT), compute, style=Style.FOLDED) for name, compute in _LOGIC.items()},
    "NOT": Form({"IN": t.ANY_BIT}, op.invert),
    **{name: Form({"IN": t.ANY_BIT, **_integers("N")}, f, style=Style.WIDTH_FIRST) for name, f in _SHIFTS.items()},
    "IS_VALID_BCD": Form({"IN": t.ANY_BIT}, lambda bits: f"{bits:X}".isdecimal(), t.BOOL),
    # Selection and comparison
    "SEL": Form({"G": t.BOOL, "IN0": t.ANY, "IN1": t.ANY}, lambda gate, off, on: on if gate else off),
    "MUX": Form({**_integers("K"), "IN0": t.ANY, "IN1": t.ANY}, op.multiplex, style=Style.LISTED),
    "MAX": Form(_pair(t.ANY_ELEMENTARY), max, style=Style.FOLDED),
    "MIN": Form(_pair(t.ANY_ELEMENTARY), min, style=Style.FOLDED),
    "LIMIT": Form(dict.fromkeys(("MN", "IN", "MX"), t.ANY_ELEMENTARY), lambda low, x, high: min(max(x, low), high)),
    **{name: Form(_pair(t.ANY_ELEMENTARY), compare, t.BOOL, Style.CHAINED) for name, compare in _ORDER.items()},
    "EQ": Form(_pair(t.ANY), operator.eq, t.BOOL, Style.CHAINED),
    "NE": Form(_pair(t.ANY), operator.ne, t.BOOL),
    # Strings
    "LEN": Form({"IN": t.ANY_STRING}, op.length, t.INT),
    "LEFT": Form({"IN": t.ANY_STRING, **_integers("L")}, op.left),
    "RIGHT": Form({"IN": t.ANY_STRING, **_integers("L")}, op.right),
    "MID": Form({"IN": t.ANY_STRING, **_integers("L", "P")}, op.middle),
    "CONCAT": Form(_pair(t.ANY_STRING), operator.add, style=Style.FOLDED),
    "INSERT": Form(_pair(t.ANY_STRING) | _integers("P"), op.insert),
    "DELETE": Form({"IN": t.ANY_STRING, **_integers("L", "P")}, lambda text, *where: op.replace(text, "", *where)),
    "REPLACE": Form(_pair(t.ANY_STRING) | _integers("L", "P"), op.replace),
    "FIND": Form(_pair(t.ANY_STRING), op.find, t.INT),
    # Times and dates
    **_TIME,
    "MULTIME": _TIME["MUL_TIME"],
    "DIVTIME": _TIME["DIV_TIME"],
    "CONCAT_DATE": Form(_integers(*_DAY), op.make_date, t.DATE),
    "CONCAT_TOD": Form(_integers(*_CLOCK), op.make_time_of_day, t.TOD),
    "CONCAT_LTOD": Form(_integers(*_CLOCK), op.make_time_of_day, t.LTOD),
    "CONCAT_DT": Form(_integers(*_DAY, *_CLOCK), op.make_date_and_time, t.DT),
    "CONCAT_LDT": Form(_integers(*_DAY, *_CLOCK), op.make_date_and_time, t.LDT),
    "DAY_OF_WEEK": Form({"IN": t.LDATE}, op.day_of_week, t.USINT),
}

FUNCTIONS: dict[str, list[Form]] = {name: [form] for name, form in _MAIN_FORMS.items()}
FUNCTIONS["TRUNC"].append(Form({"IN": t.LREAL}, truncate, t.LINT))
for _typed_name, _form in _TIME.items():
    FUNCTIONS[_typed_name.partition("_")[0]].append(_form)  # ADD also does what ADD_TOD_TIME does.
for _time in (t.TIME, t.LTIME):
    FUNCTIONS["MUL"].append(Form({"IN1": Independent(t.ANY_NUM), "IN2": _time}, operator.mul, _time))
