"""The one type in which values of several types are computed."""

from collections.abc import Iterable
from typing import Any

from runtime import datatypes as types
from runtime.datatypes import Family, IecType
from runtime.widening import widens

_WIDER_TYPES = (types.INT, types.DINT, types.LINT, types.LREAL, types.STRING)
_FALLBACKS = ((types.ANY_INT, types.LINT), (types.ANY_NUM, types.LREAL), (types.ANY_CHARS, types.WSTRING))


def common_type(operand_types: Iterable[IecType[Any]]) -> IecType[Any]:
    """The narrowest type that holds them all, such as DINT for INT and UINT. Raises TypeError if there is none.

    No type holds both a 64-bit integer and a real, or both ULINT and a signed integer: these give LREAL and LINT.
    """
    given = list(dict.fromkeys(operand_types))
    if not given:
        raise TypeError("there are no values to find a type for")
    for candidate in (*given, *_WIDER_TYPES):
        if all(widens(each, candidate) for each in given):
            return candidate
    families = Family(0)
    for each in given:
        families |= each.family
    for generic, fallback in _FALLBACKS:
        if families in generic.family:
            return fallback
    raise TypeError(f"{' and '.join(each.name for each in given)} have no common type")
