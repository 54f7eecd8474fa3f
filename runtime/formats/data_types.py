"""Data type files: structures, arrays, enumerations and aliases."""

from typing import Any

from runtime.datatypes import MAX_DIMENSIONS, ArrayType, EnumType, IecType, Member, StructType
from runtime.formats.declarations import check_size, declared_type, identifier, initial_value, new_identifier
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.xml_tree import Element


def read_data_type(root: Element, library: TypeLookup) -> IecType[Any]:
    if (subrange := root.first("SubrangeType")) is not None:
        raise subrange.error("a subrange type is not supported; use its base type, and check the range with LIMIT")
    body = root.first(*_READERS)
    if body is None:
        raise root.error(f"a data type needs one of {', '.join(f'<{tag}>' for tag in _READERS)}")
    return _READERS[body.tag](identifier(root), body, library)


def _structure(name: str, body: Element, library: TypeLookup) -> IecType[Any]:
    members, count = [], 0
    for member_name, element in _named(body.select("VarDeclaration")).items():
        data_type = declared_type(element, library)
        count = check_size(data_type, element, count)
        members.append(Member(member_name, data_type, initial_value(element, data_type, library)))
    return StructType(name, tuple(members))


def _enumeration(name: str, body: Element, library: TypeLookup) -> IecType[Any]:
    names = tuple(_named(body.select("EnumeratedValue")))
    if not names:
        raise body.error(f"{name} has no values")
    return EnumType(name, names, initial_value(body, EnumType(name, names, names[0]), library))


def _array(name: str, body: Element, library: TypeLookup) -> IecType[Any]:
    data_type = _alias(name, body, library)
    if not 0 < len(ranges := body.select("Subrange")) <= MAX_DIMENSIONS:
        raise body.error(f"an array has from 1 to {MAX_DIMENSIONS} dimensions")
    for bounds in reversed(ranges):
        try:
            first, last = int(bounds.get("LowerLimit", "")), int(bounds.get("UpperLimit", ""))
        except ValueError as error:
            raise bounds.error("the limits of an array must be whole numbers") from error
        if first > last:
            raise bounds.error(f"the range {first}..{last} is empty")
        data_type = ArrayType(data_type, first, last)
    check_size(data_type, body)
    return data_type


def _alias(name: str, body: Element, library: TypeLookup) -> IecType[Any]:
    with body.locate_errors():
        base = library.data_type(body.require("BaseType"))
    has_own_initial = body.tag != "ArrayType" and initial_value(body, base, library) != base.default
    if has_own_initial or body.get("InitialValues"):
        raise body.error(f"{name} cannot have an initial value of its own; give it to the variables of that type")
    return base


def _named(elements: list[Element]) -> dict[str, Element]:
    taken: set[str] = set()
    return {new_identifier(element, taken): element for element in elements}


_READERS = {
    "StructuredType": _structure,
    "EnumeratedType": _enumeration,
    "ArrayType": _array,
    "DirectlyDerivedType": _alias,
}
