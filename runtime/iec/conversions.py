"""The explicit conversions, and their names: X_TO_Y, X_AS_Y, X_TRUNC_Y, the BCD forms and TIME_IN_MS_TO_Y."""

import math
import re
import struct
from collections.abc import Callable
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple, TypeAlias

from runtime import datatypes as types
from runtime.datatypes import CHARACTERS, INTEGERS, NUMBERS, Elementary, Family, IecType
from runtime.iec.literals import format_literal, parse_literal
from runtime.iec.ranges import NS_PER_DAY, OperandError, limited, to_ns
from runtime.iec.time_text import UNIT_NS
from runtime.widening import Conversion

_WHOLE = INTEGERS | types.ANY_BIT.family
_DATES, _TODS, _DTS = (types.DATE, types.LDATE), (types.TOD, types.LTOD), (types.DT, types.LDT)


@cache
def converter(source: IecType[Any], target: IecType[Any]) -> Conversion:
    """The function X_TO_Y. Raises TypeError if there is none."""
    exact = _unchanged if source == target else _exact(source, target)
    if exact is None:
        raise TypeError(f"there is no conversion from {source.name} to {target.name}")
    return limited(exact, target)


def _exact(source: IecType[Any], target: IecType[Any]) -> Conversion | None:
    """The conversion, before its result is wrapped or rounded."""
    if not (isinstance(source, Elementary) and isinstance(target, Elementary)):
        return None
    if source.family in CHARACTERS or target.family in CHARACTERS:
        return _with_text(source, target)
    if source.family in _WHOLE | Family.REAL and target is types.BOOL:
        return bool
    if source.family in _WHOLE and target.family in _WHOLE:
        return int
    if source.family in NUMBERS | Family.BOOL and target.family is Family.REAL:
        return float
    if source.family is Family.REAL and target.family in INTEGERS:
        return lambda value: round(_finite(value))
    if source.family | target.family == Family.REAL | Family.BITS and source.bits == target.bits:
        return _binary_transfer(source, target)
    if source in _DTS and target in _DATES:
        return lambda ns: ns - ns % NS_PER_DAY
    kinds = ((types.TIME, types.LTIME), _DATES, _TODS, _DTS)
    if any(source in kind and target in kind for kind in kinds) or (source in _DTS and target in _TODS):
        return _unchanged
    return _unchanged if source in _DATES and target in _DTS else None


def _with_text(source: Elementary[Any], target: Elementary[Any]) -> Conversion | None:
    if target.family is Family.STRING and source.family is Family.BITS:
        return str  # In decimal, as FORTE writes it.
    if target.family is Family.STRING:
        return _unchanged if source.family in CHARACTERS else lambda value: format_literal(source, value)
    if target.family is Family.CHAR:
        if source.family in CHARACTERS:
            return lambda text: text[:1] or "\0"
        return (lambda code: chr(code % 2**target.bits)) if source.family in INTEGERS | Family.BITS else None
    if source.family is Family.CHAR:
        return ord if target.family in INTEGERS | Family.BITS else None

    def read(text: str) -> Any:
        try:
            return parse_literal(text, target)
        except ValueError as error:
            raise OperandError(str(error)) from None

    return read


def _unchanged(value: Any) -> Any:
    return value


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise OperandError(f"{value} has no value as an integer")
    return value


def _binary_transfer(source: Elementary[Any], target: Elementary[Any]) -> Conversion:
    real, bits = ("<f", "<I") if source.bits == 32 else ("<d", "<Q")
    written, read = (real, bits) if source.family is Family.REAL else (bits, real)
    return lambda value: struct.unpack(read, struct.pack(written, value))[0]


def truncate(value: float) -> int:
    return math.trunc(_finite(value))


def _truncation(source: Elementary[Any], target: Elementary[Any]) -> Conversion | None:
    return truncate if source.family is Family.REAL and target.family in INTEGERS else None


def _from_bcd(source: Elementary[Any], target: Elementary[Any]) -> Conversion | None:
    def decode(bits: int) -> int:
        if not (digits := f"{bits:X}").isdecimal():
            raise OperandError(f"16#{digits} is not a BCD number")
        return int(digits)

    return decode if source.family is Family.BITS and target.family in INTEGERS else None


def _to_bcd(source: Elementary[Any], target: Elementary[Any]) -> Conversion | None:
    def encode(number: int) -> int:
        if not 0 <= number < 10 ** (target.bits // 4):
            raise OperandError(f"{number} does not fit a {target.name} as BCD")
        return int(str(number), 16)

    return encode if source.family in INTEGERS and target.family is Family.BITS else None


def _as_text(source: Elementary[Any], target: Elementary[Any]) -> Conversion | None:
    return _with_text(source, target) if Family.STRING in (source.family, target.family) else None


_Rule: TypeAlias = Callable[[Elementary[Any], Elementary[Any]], Conversion | None]


def _counted_in(unit_ns: int) -> _Rule:
    def rule(source: Elementary[Any], target: Elementary[Any]) -> Conversion | None:
        if source.family is not Family.DURATION or target.family not in NUMBERS:
            return None
        if target.family is Family.REAL:
            return lambda duration_s: to_ns(duration_s) / unit_ns
        return lambda duration_s: to_ns(abs(duration_s)) // unit_ns * (-1 if duration_s < 0 else 1)

    return rule


_RULES: dict[str, _Rule] = {
    "TO": _exact,
    "AS": _as_text,
    "TRUNC": _truncation,
    "BCD_TO": _from_bcd,
    "TO_BCD": _to_bcd,
    **{f"IN_{unit.upper()}_TO": _counted_in(UNIT_NS[unit]) for unit in ("s", "ms", "us", "ns")},
}
_ELEMENTARY = {name: each for name, each in types.STANDARD_TYPES.items() if isinstance(each, Elementary)}
_NAME = re.compile(f"(?:({'|'.join(_ELEMENTARY)})_)?({'|'.join(_RULES)})_({'|'.join(_ELEMENTARY)})")


class NamedConversion(NamedTuple):
    source: Elementary[Any] | None  # None where the name leaves it to the argument, as in TO_INT.
    verb: str
    target: Elementary[Any]

    def applied_to(self, source: IecType[Any]) -> Conversion | None:
        if self.verb == "TO" and source is self.target:
            return _unchanged
        exact = _RULES[self.verb](source, self.target) if isinstance(source, Elementary) else None
        return None if exact is None else limited(exact, self.target)


def named_conversion(name: str) -> NamedConversion | None:
    """The conversion that has this upper-case name, if there is one."""
    if not (match := _NAME.fullmatch(name)):
        return None
    found = NamedConversion(_ELEMENTARY.get(match[1]), match[2], _ELEMENTARY[match[3]])
    return found if found.source is None or found.applied_to(found.source) else None


@cache
def conversion_names() -> tuple[str, ...]:
    """The name of every conversion from one type to another."""
    pairs = permutations(dict.fromkeys(_ELEMENTARY.values()), 2)
    return tuple(f"{a.name}_{verb}_{b.name}" for a, b in pairs for verb, rule in _RULES.items() if rule(a, b))
