"""Values as IEC 61131-3 writes them: `16#FF`, `INT#-5`, `T#1m30s`, `'it$'s'`, `[1, 2(3)]`, `(a := 1)`."""

import math
import re
from contextlib import suppress
from typing import Any

from runtime import datatypes as types
from runtime.datatypes import CHARACTERS, ArrayType, Elementary, Family, GenericType, IecType, StructType, Variant
from runtime.iec.literal_tree import Node, Run, parse_tree
from runtime.iec.promotion import common_type
from runtime.iec.scalar_text import format_scalar, is_integer, parse_scalar, shortest_real
from runtime.widening import fit

MAX_LITERAL_LENGTH = 1_000_000
MAX_UNDECLARED_ELEMENTS = 65_536  # The most elements of an array whose type is taken from the literal.

_SHORT_PREFIXES: dict[IecType[Any], str] = {
    types.TIME: "T",
    types.LTIME: "LT",
    types.DATE: "D",
    types.LDATE: "LD",
    types.TOD: "TOD",
    types.LTOD: "LTOD",
    types.DT: "DT",
    types.LDT: "LDT",
}
_PREFIXES = types.STANDARD_TYPES | {prefix: data_type for data_type, prefix in _SHORT_PREFIXES.items()}
# As 4diac 1.x wrote it: all that follows the prefix is the text, brackets, commas and spaces too.
_UNQUOTED_STRING = re.compile(r"""W?STRING#(?!\s*['"])""", re.IGNORECASE)
_INTEGER_GUESSES = (
    *(types.DINT, types.LINT, types.UDINT, types.ULINT, types.LREAL),
    *(types.BOOL, types.BYTE, types.WORD, types.DWORD, types.LWORD),
)


def parse_literal(text: str, data_type: IecType[Any] | None) -> Any:
    """The value of a literal. For a generic type, or None, it is a Variant. Raises ValueError with the cause."""
    data_type = data_type or types.ANY
    try:
        if len(text) > MAX_LITERAL_LENGTH:
            raise ValueError(f"it is longer than {MAX_LITERAL_LENGTH:,} characters")
        stripped = text.strip()
        if Family.STRING in data_type.family and _UNQUOTED_STRING.match(stripped):
            return _scalar(text.lstrip(), data_type)
        if data_type.family in CHARACTERS:
            return _scalar(stripped if re.match(r"""(\w+#)?['"]""", stripped) else text, data_type)
        return _value(parse_tree(stripped), data_type, data_type.default)
    except (ValueError, TypeError) as error:
        shown = text if len(text) <= 60 else text[:57] + "..."
        raise ValueError(f"{shown!r} is not a value of type {data_type.name}: {error}") from None


def _value(node: "Node | None", data_type: IecType[Any], initial: Any) -> Any:
    """What `node` leaves out is taken from `initial`."""
    if node is None:
        return initial
    if isinstance(data_type, ArrayType):
        if not isinstance(node, list):
            raise ValueError("an array is written like [1, 2, 3]")
        return _array(node, data_type)
    if isinstance(data_type, StructType):
        if not isinstance(node, dict):
            raise ValueError("a structure is written like (a := 1, b := 2)")
        return _struct(node, data_type, initial)
    if isinstance(node, str):
        return _scalar(node, data_type)
    if isinstance(node, list) and Family.ARRAY in data_type.family:
        return _undeclared_array(node)
    raise ValueError(
        "a structure needs a declared type" if Family.STRUCT in data_type.family else "it is not one value"
    )


def _array(runs: list[Run], data_type: ArrayType) -> tuple[Any, ...]:
    # An array of several dimensions may be written as one flat list, with the last index running fastest.
    element, lengths = data_type.element, [data_type.length]
    while isinstance(element, ArrayType) and not any(isinstance(run.element, list) for run in runs):
        lengths.append(element.length)
        element = element.element
    given, room = sum(run.repeats for run in runs), math.prod(lengths)
    if given > room:
        raise ValueError(f"it has {given} elements, and there is room for {room}")
    values: list[Any] = []
    for repeats, node in (*runs, Run(room - given, None)):
        values += [_value(node, element, element.default)] * repeats
    for length in reversed(lengths):
        values = [tuple(values[start : start + length]) for start in range(0, len(values), length)]
    return values[0]


def _undeclared_array(runs: list[Run]) -> Variant:
    length = sum(run.repeats for run in runs)
    if not 0 < length <= MAX_UNDECLARED_ELEMENTS:
        raise ValueError(f"an array without a declared type has 1 to {MAX_UNDECLARED_ELEMENTS:,} elements")
    element = common_type(_value(node, types.ANY_ELEMENTARY, None).type for _, node in runs if node is not None)
    array_type = ArrayType(element, 0, length - 1)
    return Variant(array_type, _array(runs, array_type))


def _struct(nodes: dict[str, Node], data_type: StructType, initial: tuple[Any, ...]) -> tuple[Any, ...]:
    if unknown := nodes.keys() - {member.name.upper() for member in data_type.members}:
        raise ValueError(f"{data_type.name} has no member {min(unknown)[:40]!r}")
    return tuple(
        _value(nodes.get(member.name.upper()), member.type, part)
        for member, part in zip(data_type.members, initial, strict=True)
    )


def _scalar(text: str, data_type: IecType[Any]) -> Any:
    if isinstance(data_type, types.BoundedString):
        return _scalar(text, data_type.base)[: data_type.max_length]
    if isinstance(data_type, types.EnumType):
        return _enumerated(text, data_type)
    prefix, mark, rest = text.partition("#")
    stated = _PREFIXES.get(prefix.upper()) if mark else None
    wants_text = data_type.family in CHARACTERS
    if isinstance(stated, Elementary) and (stated.family in CHARACTERS or not wants_text):
        return _fitted(Variant(stated, parse_scalar(rest, stated)), data_type)
    if isinstance(data_type, Elementary):
        return parse_scalar(text, data_type)
    return _guessed(text, data_type.family)


def _fitted(variant: Variant, data_type: IecType[Any]) -> Any:
    """A typed literal may go to a narrower type of its kind, if that holds the value."""
    is_same_kind = variant.type.family is data_type.family and isinstance(data_type, Elementary)
    if is_same_kind and data_type.family not in Family.DATE | Family.REAL and data_type.holds(variant.value):
        return variant.value
    return fit(variant, data_type)


def _enumerated(text: str, data_type: types.EnumType) -> str:
    prefix, _, wanted = text.upper().rpartition("#")
    if prefix.rpartition("::")[2] in ("", data_type.name.upper().rpartition("::")[2]):
        for name in data_type.names:
            if name.upper() == wanted:
                return name
    raise ValueError(f"the values are {', '.join(data_type.names)}")


def _guessed(text: str, allowed: Family) -> Variant:
    """A literal without a prefix takes the first allowed type that holds it."""
    guesses: tuple[Elementary[Any], ...]
    if text.startswith(("'", '"')) or allowed in CHARACTERS:
        guesses = (types.WSTRING, types.WCHAR) if text.startswith('"') else (types.STRING, types.CHAR)
    else:
        guesses = _INTEGER_GUESSES if is_integer(text) else (types.BOOL, types.LREAL)
    for guess in guesses:
        if guess.family not in allowed:
            continue
        if guess.family in CHARACTERS:
            return Variant(guess, parse_scalar(text, guess))
        with suppress(ValueError):
            return Variant(guess, parse_scalar(text, guess))
    raise ValueError("no type of that kind holds it; a typed value is written like INT#5, T#1s or 'text'")


def format_literal(data_type: IecType[Any], value: Any, typed: bool = False) -> str:
    """The literal that `parse_literal` reads back. `typed` adds the prefix, which a Variant always has.

    A generic port that has no value yet gives the empty string.
    """
    if isinstance(data_type, ArrayType):
        return f"[{', '.join(format_literal(data_type.element, part, typed) for part in value)}]"
    if isinstance(data_type, StructType):
        parts = zip(data_type.members, value, strict=True)
        return f"({', '.join(f'{member.name} := {format_literal(member.type, part)}' for member, part in parts)})"
    if isinstance(data_type, GenericType):
        return "" if value is None else format_literal(value.type, value.value, typed=True)
    text = format_scalar(value, data_type) if isinstance(data_type, Elementary) else value
    prefix = _SHORT_PREFIXES.get(data_type, data_type.name if typed else None)
    return f"{prefix}#{text}" if prefix else text


def value_text(data_type: types.DataType[Any], value: Any) -> str:
    return format_literal(data_type, value) if isinstance(data_type, IecType) else str(value)


def json_value(data_type: IecType[Any], value: Any) -> Any:
    """The value as JSON can hold it. Durations are seconds; dates, infinities and NaN are text."""
    if isinstance(data_type, ArrayType):
        return [json_value(data_type.element, part) for part in value]
    if isinstance(data_type, StructType):
        return {each.name: json_value(each.type, part) for each, part in zip(data_type.members, value, strict=True)}
    if isinstance(data_type, GenericType):
        return None if value is None else json_value(*value)
    if data_type.family is Family.DATE or (data_type.family is Family.REAL and not math.isfinite(value)):
        return format_literal(data_type, value)
    return shortest_real(value) if data_type is types.REAL else value
