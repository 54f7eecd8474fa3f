"""Variables and their parts: members, elements, characters and bits."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from runtime import datatypes as types
from runtime.datatypes import AGGREGATES, INTEGERS, ArrayType, Elementary, Family, GenericType, IecType, StructType
from runtime.st.code import Expression, Location, constant
from runtime.st.context import Context, key_of
from runtime.st.frame import Code, Frame, traversal_work
from runtime.st.literals import member_position
from runtime.st.open_arrays import OpenArray
from runtime.st.parser import Node
from runtime.st.scope import Local, Variable
from runtime.st.views import Characters, Parts

Locate: TypeAlias = Callable[[Frame], tuple[Any, Any]]

_PART_TYPES: dict[str, Elementary[Any]] = {
    "X": types.BOOL,
    "B": types.BYTE,
    "W": types.WORD,
    "D": types.DWORD,
    "L": types.LWORD,
}


class Place(NamedTuple):
    type: IecType[Any]
    read: Code  # Gives the value as it is held, which may be thawed.
    locate: Locate | None
    """Gives a holder and a key, such that `holder[key]` can be written. None if the place is read-only."""
    is_constant: bool = False

    def value(self) -> Expression:
        read, data_type = self.read, types.unbounded(self.type)
        if self.type.family in AGGREGATES:
            return Expression(data_type, lambda frame: frame.frozen(read(frame)), self.is_constant)
        return Expression(data_type, read, self.is_constant)


def place(context: Context, node: Node) -> Place:
    if node.data not in _KINDS:
        raise context.error(node, "a variable is needed here")
    context.work += 1
    return _KINDS[node.data](context, node)


def writable_place(context: Context, node: Node) -> tuple[IecType[Any], Locate]:
    found = place(context, node)
    if found.locate is None:
        name = next(node.scan_values(lambda token: True))
        raise context.error(node, f"{name} is read-only")
    context.work += 2
    return found.type, found.locate


def _variable(context: Context, node: Node) -> Place:
    [name] = node.children
    if local := context.locals.get(key_of(name)):
        return _local(local)
    if known := context.named_constant(name):
        return Place(known.type, constant(*known).run, None, is_constant=True)
    return _own_variable(context, node)


def _own_variable(context: Context, node: Node) -> Place:
    [name] = node.children
    if name.upper() not in context.scope.variables:
        raise context.unknown_variable(name, node)
    return of_block(context.scope.variables[name.upper()])


def _local(local: Local) -> Place:
    slot = local.slot

    def read_through(frame: Frame) -> Any:
        holder, key = frame.locals[slot]
        return holder[key]

    if local.section == "VAR_IN_OUT":
        return Place(local.type, read_through, lambda frame: frame.locals[slot])
    return Place(local.type, lambda frame: frame.locals[slot], lambda frame: (frame.locals, slot))


def of_block(variable: Variable) -> Place:
    *owners, name = variable.path

    def locate(frame: Frame) -> tuple[dict[str, Any], str]:
        values = frame.block.__dict__
        for owner in owners:
            values = values[owner].__dict__
        return values, name

    read: Code = (lambda frame: locate(frame)[0][name]) if owners else (lambda frame: frame.block.__dict__[name])
    return Place(variable.type, read, locate if variable.writable else None)


def _member(context: Context, node: Node) -> Place:
    owner, name = node.children
    if owner.data in ("variable", "own_variable") and not context.knows(owner.children[0]):
        dotted = f"{owner.children[0]}.{name}"
        if dotted.upper() not in context.scope.variables:
            raise context.unknown_variable(dotted, node)
        return of_block(context.scope.variables[dotted.upper()])
    whole = place(context, owner)
    if not isinstance(whole.type, StructType):
        raise context.error(name, f"{whole.type} has no members")
    position = member_position(context, whole.type, name)
    return _inside(whole, whole.type.members[position].type, lambda _: position, is_constant=True)


def _element(context: Context, node: Node) -> Place:
    owner, *subscripts = node.children
    found = place(context, owner)
    for subscript in subscripts:
        context.work += 5
        index = _index(context, subscript)
        if isinstance(found.type, ArrayType):
            offset = _offset(context, subscript, index, found.type.first, found.type.last)
            found = _inside(found, found.type.element, offset, index.is_constant)
        elif isinstance(found.type, OpenArray):
            offset = found.type.offset(index.run, context.where(subscript))
            found = _inside(found, found.type.element, offset, is_constant=False)
        elif found.type.family is Family.STRING and not isinstance(found.type, GenericType):
            context.work += 10
            found = _character(found, index.run, context.where(subscript))
        else:
            raise context.error(subscript, f"{found.type} has no elements")
    return found


def _index(context: Context, node: Node) -> Expression:
    index = context.expression(node, types.DINT)
    if index.type.family in INTEGERS | Family.BITS and not isinstance(index.type, GenericType):
        return index
    return context.coerce(index, types.LINT, node)


def _offset(context: Context, node: Node, index: Expression, first: int, last: int) -> Code:
    where, run = context.where(node), index.run
    if isinstance(index.untyped, int) and not first <= index.untyped <= last:
        raise where.error(where.bad_index(index.untyped, first, last).cause)

    def offset(frame: Frame) -> int:
        value = run(frame)
        if first <= value <= last:
            return value - first
        raise where.bad_index(value, first, last)

    return offset


def _inside(whole: Place, data_type: IecType[Any], offset: Code, is_constant: bool) -> Place:
    read_whole, locate_whole = whole.read, whole.locate

    def locate(frame: Frame) -> tuple[list[Any], int]:
        assert locate_whole
        at = offset(frame)
        return frame.thaw(*locate_whole(frame)), at

    return Place(
        data_type,
        lambda frame: read_whole(frame)[offset(frame)],
        locate if locate_whole else None,
        whole.is_constant and is_constant,
    )


def _character(whole: Place, index: Code, where: Location) -> Place:
    def locate(frame: Frame) -> tuple[Characters, int]:
        assert whole.locate
        holder, key = whole.locate(frame)
        frame.spend(traversal_work(holder[key]))
        return Characters(holder, key, where), index(frame)

    return Place(
        types.CHAR if whole.type == types.STRING else types.WCHAR,
        lambda frame: Characters([whole.read(frame)], 0, where)[index(frame)],
        locate if whole.locate else None,
    )


def _part(context: Context, node: Node) -> Place:
    owner, token, *computed = node.children
    whole = place(context, owner)
    part_type = _PART_TYPES[re.sub(r"[^A-Z]", "", token.upper()) or "X"]
    bits = part_type.bits
    has_parts = whole.type.family in Family.BITS | Family.UNSIGNED
    if not (isinstance(whole.type, Elementary) and has_parts and bits <= whole.type.bits):
        raise context.error(token, f"{whole.type} has no parts of type {part_type}")
    if computed:
        index = _index(context, computed[0])
    else:
        number = int(re.sub(r"\D", "", token))
        index = constant(types.DINT, number, untyped=number)
    offset = _offset(context, token, index, 0, whole.type.bits // bits - 1)
    context.work += 12

    def locate(frame: Frame) -> tuple[Parts, int]:
        assert whole.locate
        return Parts(*whole.locate(frame), bits), offset(frame)

    return Place(
        part_type, lambda frame: Parts([whole.read(frame)], 0, bits)[offset(frame)], locate if whole.locate else None
    )


_KINDS = {"variable": _variable, "own_variable": _own_variable, "member": _member, "element": _element, "part": _part}
