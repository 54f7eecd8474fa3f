"""Types, and the VAR ... END_VAR sections that declare variables and constants."""

from collections.abc import Collection
from itertools import pairwise
from typing import Any

from lark import Token, Tree

from runtime import datatypes as types
from runtime.datatypes import MAX_DIMENSIONS, ArrayType, Elementary, Family, IecType, StructType, Variant
from runtime.st.context import Context, key_of
from runtime.st.limits import MAX_DECLARED_ELEMENTS, MAX_ELEMENTS
from runtime.st.open_arrays import NO_ELEMENTS, OpenArray, dimensions_of
from runtime.st.parser import Node
from runtime.st.scope import Local

TEMPORARY = ("VAR", "VAR_TEMP")
PARAMETERS = ("VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT")
_MAY_BE_OPEN = ("VAR_INPUT", "VAR_IN_OUT")


def declared_type(context: Context, node: Node) -> IecType[Any]:
    if node.data == "array_type":
        *dimensions, element = node.children
        return _array(context, node, declared_type(context, element), [_bounds(context, each) for each in dimensions])
    name, size = node.children
    data_type = context.data_type(name, name)
    if size is None:
        return data_type
    length = context.value_of(types.UDINT, size)
    if isinstance(data_type, Elementary) and data_type.family is Family.STRING:
        return types.bounded(data_type, length)
    return _array(context, node, data_type, [(0, length - 1)])  # `INT[4]` is how 4diac 1.x declared an array.


def declare(context: Context, sections: list[Node], allowed: Collection[str]) -> list[Node]:
    """Adds the variables and constants to the context. Gives the assignments that set temporaries' initial values."""
    assignments = []
    for section in sections:
        kind, is_constant, *declarations = section.children
        if kind.type not in allowed:
            raise context.error(kind, f"{kind.type} is not allowed here")
        for declaration in declarations:
            assignments += _declare_names(context, declaration, kind.type, is_constant=bool(is_constant))
    return assignments


def _declare_names(context: Context, declaration: Node, section: str, *, is_constant: bool) -> list[Node]:
    names, type_node, initial = declaration.children
    open_dimensions = _open_dimensions(type_node) if section in _MAY_BE_OPEN else 0
    data_type = declared_type(context, type_node.children[-1] if open_dimensions else type_node)
    is_constant = section == "VAR_GLOBAL" or (is_constant and section in TEMPORARY)
    is_assigned = initial is not None and section in TEMPORARY and not is_constant
    if open_dimensions and initial is not None:
        raise context.error(initial, "an ARRAY[*] has no initial value")
    value = data_type.default if initial is None or is_assigned else context.value_of(data_type, initial)
    for name in names.children:
        _reserve(context, name, data_type)
        if is_constant:
            context.constants[key_of(name)] = Variant(data_type, value)
        elif open_dimensions:
            add_local(context, name, _open_array(context, data_type, open_dimensions), section, ())
        else:
            add_local(context, name, data_type, section, value)
    # In `a, b : INT := f();` the value is computed once, and handed on.
    chain = [initial, *(Tree("variable", [name], declaration.meta) for name in names.children)] if is_assigned else []
    return [Tree("assignment", [target, source], declaration.meta) for source, target in pairwise(chain)]


def add_local(context: Context, name: str, data_type: IecType[Any], section: str, initial: Any) -> Local:
    local = context.locals[key_of(name)] = Local(len(context.initial_locals), data_type, section)
    context.initial_locals.append(initial)
    return local


def _open_dimensions(node: Node) -> int:
    """Two for `ARRAY[*, *] OF ...`, and none for a type with bounds."""
    stars = node.children[:-1] if node.data == "array_type" else []
    return len(stars) if len(stars) <= MAX_DIMENSIONS and all(isinstance(each, Token) for each in stars) else 0


def _open_array(context: Context, data_type: IecType[Any], dimensions: int) -> IecType[Any]:
    for _ in range(dimensions):
        data_type = OpenArray(data_type, bounds_slot=len(context.initial_locals))
        context.initial_locals.append(NO_ELEMENTS)
    return data_type


def _reserve(context: Context, name: Node, data_type: IecType[Any]) -> None:
    if key_of(name) in context.locals or key_of(name) in context.constants:
        raise context.error(name, f"{name} is declared twice")
    context.declared_elements += _elements(data_type)
    if context.declared_elements > MAX_DECLARED_ELEMENTS:
        raise context.error(name, f"the variables have more than {MAX_DECLARED_ELEMENTS:,} elements in all")


def _bounds(context: Context, dimension: Node) -> tuple[int, int]:
    if isinstance(dimension, Token):
        raise context.error(dimension, "only an input or in-out of a routine may be an ARRAY[*]; give the bounds")
    first, last = (context.value_of(types.DINT, bound) for bound in dimension.children)
    return first, last


def _array(context: Context, node: Node, element: IecType[Any], bounds: list[tuple[int, int]]) -> IecType[Any]:
    for first, last in reversed(bounds):
        if last < first:
            raise context.error(node, f"the array {first}..{last} has no elements")
        element = ArrayType(element, first, last)
        if len(dimensions_of(element)) > MAX_DIMENSIONS:
            raise context.error(node, f"an array may have at most {MAX_DIMENSIONS} dimensions")
    if _elements(element) > MAX_ELEMENTS:
        raise context.error(node, f"an array may have at most {MAX_ELEMENTS:,} elements")
    return element


def _elements(data_type: IecType[Any]) -> int:
    if isinstance(data_type, ArrayType):
        return data_type.length * _elements(data_type.element)
    if isinstance(data_type, StructType):
        return max(1, sum(_elements(member.type) for member in data_type.members))
    return 1
