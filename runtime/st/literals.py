"""Literals, and the values of arrays and structures written out in place."""

import math
from typing import Any

from runtime import datatypes as types
from runtime.datatypes import ArrayType, IecType, StructType
from runtime.iec.literals import parse_literal
from runtime.st.code import Expression, Location, constant
from runtime.st.context import Context
from runtime.st.frame import Frame
from runtime.st.parser import Node, shown
from runtime.text import did_you_mean


def untyped_number(value: int | float, where: Location) -> Expression:
    for data_type in (types.DINT, types.LINT, types.ULINT) if isinstance(value, int) else (types.LREAL,):
        if data_type.holds(value) and math.isfinite(value):
            return constant(data_type, value, untyped=value)
    raise where.error("this number is too large for any type")


def untyped(context: Context, node: Node, _hint: IecType[Any] | None) -> Expression:
    [token] = node.children
    if token.type == "STRING":
        data_type = types.STRING if token.startswith("'") else types.WSTRING
        text = _parsed(context, token, data_type)
        return constant(data_type, text, untyped=text)
    is_whole = "#" in token or token.replace("_", "").isdigit()
    return untyped_number(_parsed(context, token, types.ULINT if is_whole else types.LREAL), context.where(token))


def typed(context: Context, node: Node, _hint: IecType[Any] | None) -> Expression:
    [token] = node.children
    if token.type != "TYPED_LITERAL":
        return constant(*_parsed(context, token, None))
    prefix, _, rest = token.partition("#")
    data_type = context.data_type(prefix, token)
    if isinstance(data_type, types.EnumType):
        return enumerator(context, data_type, rest, token)
    if not isinstance(data_type, types.Elementary):
        raise context.error(token, f"{data_type} has no literal {shown(token)}")
    return constant(data_type, _parsed(context, token.update(value=f"{prefix}#{rest.lstrip()}"), data_type))


def enumerator(context: Context, data_type: types.EnumType, name: str, node: Node) -> Expression:
    for value in data_type.names:
        if value.upper() == name.upper():
            return constant(data_type, value)
    raise context.error(node, f"{data_type} has no value {shown(name)}{did_you_mean(name, data_type.names)}")


def array(context: Context, node: Node, hint: IecType[Any] | None) -> Expression:
    """`[1, 2, 3(0)]`. Several dimensions are given as lists in a list, or as one flat list."""
    if not isinstance(hint, ArrayType):
        raise context.error(node, "type mismatch: a list of values needs an array to go into")
    written = [each.children[1] if each.data == "repetition" else each for each in node.children]
    lengths, element = [hint.length], hint.element
    if all(each is None or each.data != "array" for each in written):
        while isinstance(element, ArrayType):
            lengths, element = [*lengths, element.length], element.element
    room = math.prod(lengths)
    padding = constant(element, element.default)
    parts = [padding if each is None else context.expression_of(element, each) for each in written]
    counts = [_parsed(context, n.children[0], types.UDINT) if n.data == "repetition" else 1 for n in node.children]
    if sum(counts) > room:
        raise context.error(node, f"{sum(counts)} values are too many for {hint}")
    runs = [(part.run, count) for part, count in zip([*parts, padding], [*counts, room - sum(counts)], strict=True)]

    def build(frame: Frame) -> tuple[Any, ...]:
        frame.spend(10 + room * len(lengths))
        values: list[Any] = []
        for run, count in runs:
            values += [run(frame)] * count
        for length in reversed(lengths[1:]):
            values = list(zip(*[iter(values)] * length, strict=True))
        return tuple(values)

    return Expression(hint, build, is_constant=all(part.is_constant for part in parts))


def structure(context: Context, node: Node, hint: IecType[Any] | None) -> Expression:
    """`(a := 1, b := 2)`. Members that are left out have their initial values."""
    if not isinstance(hint, StructType):
        raise context.error(node, "type mismatch: a list of members needs a structure to go into")
    parts: dict[int, Expression] = {}
    for name, value in (each.children for each in node.children):
        position = member_position(context, hint, name)
        if position in parts:
            raise context.error(name, f"{name} is given twice")
        parts[position] = context.expression_of(hint.members[position].type, value)
    runs = [parts.get(at, constant(member.type, member.initial)).run for at, member in enumerate(hint.members)]
    context.work += 5 + len(runs)
    is_constant = all(part.is_constant for part in parts.values())
    return Expression(hint, lambda frame: tuple([run(frame) for run in runs]), is_constant)


def member_position(context: Context, data_type: StructType, name: Node) -> int:
    for position, member in enumerate(data_type.members):
        if member.name.upper() == name.upper():
            return position
    hint = did_you_mean(name, (member.name for member in data_type.members))
    raise context.error(name, f"{data_type} has no member {shown(name)}{hint}")


def _parsed(context: Context, token: Node, data_type: IecType[Any] | None) -> Any:
    try:
        return parse_literal(str(token), data_type)
    except ValueError as error:
        raise context.error(token, str(error)) from error
