"""Chooses the overload of a standard function or operator for given operands. Untyped literals get their types here."""

import operator
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from runtime import datatypes as types
from runtime.datatypes import AGGREGATES, INTEGERS, NUMBERS, UNSET, Family, IecType
from runtime.iec import functions
from runtime.iec.conversions import converter
from runtime.st.coercion import LITERAL_TYPES, adapted
from runtime.widening import widens

COMPARISONS = {name: getattr(operator, name.lower()) for name in ("EQ", "NE", "LT", "LE", "GT", "GE")}
INDEPENDENT_OPERAND = {"SEL": 0, "MUX": 0, "EXPT": 1, "SHL": 1, "SHR": 1, "ROL": 1, "ROR": 1}
"""The position of an operand whose type has nothing to do with that of the others."""

_AS_UNSIGNED: dict[IecType[Any], IecType[Any]] = {
    types.BYTE: types.USINT,
    types.WORD: types.UINT,
    types.DWORD: types.UDINT,
    types.LWORD: types.ULINT,
}
_AS_BITS = {number: bits for bits, number in _AS_UNSIGNED.items()}
_SMALLEST_FIRST = (types.SINT, types.INT, types.DINT, types.LINT, types.ULINT, types.LREAL)


class Operand(NamedTuple):
    type: IecType[Any]
    untyped: int | float | str | None = None


class Overload(NamedTuple):
    result_type: IecType[Any]
    operand_types: tuple[IecType[Any], ...]  # The operands' types, with a type chosen for each literal.
    parameter_types: tuple[IecType[Any], ...]  # The types that the operands are then widened to.
    function: Callable[..., Any]


def choose(name: str, operands: tuple[Operand, ...], hint: IecType[Any] | None, *, is_lenient: bool) -> Overload:
    """Raises LookupError for an unknown function, and TypeError if no form of it takes these operands."""
    return _choose(name, operands, hint, is_lenient, tuple([isinstance(each.untyped, float) for each in operands]))


@lru_cache(maxsize=1024)
def _choose(
    name: str, operands: tuple[Operand, ...], hint: IecType[Any] | None, is_lenient: bool, _are_real: tuple[bool, ...]
) -> Overload:
    """The last argument keeps the literals 1 and 1.0 exempt in the cache."""
    refusals = []
    # C++ makes no difference between a bit string and an unsigned integer.
    for swapped in ({}, _AS_UNSIGNED, _AS_BITS) if is_lenient else ({},):
        for operand_types in _candidate_types(name, operands, hint):
            try:
                return _overload(name, tuple(swapped.get(each, each) for each in operand_types), hint)
            except TypeError as refusal:
                refusals.append(refusal)
    raise refusals[0]


def _candidate_types(
    name: str, operands: tuple[Operand, ...], hint: IecType[Any] | None
) -> Iterator[tuple[IecType[Any], ...]]:
    """The types that the operands could have, the likeliest first."""
    exempt = INDEPENDENT_OPERAND.get(name)
    siblings = list(
        dict.fromkeys(each.type for at, each in enumerate(operands) if each.untyped is None and at != exempt)
    )
    literals = [each.untyped for at, each in enumerate(operands) if each.untyped is not None and at != exempt]
    preferred = list(siblings)
    for sibling in siblings:  # `small * 1000` is computed in the narrowest type that holds both.
        preferred += [wider for wider in _SMALLEST_FIRST if widens(sibling, wider)]
    if hint and (not siblings or any(isinstance(literal, float) for literal in literals)):
        preferred.insert(len(siblings), hint)

    def operand_types(literal_type: IecType[Any] | None) -> Iterator[IecType[Any]]:
        for at, (own_type, literal) in enumerate(operands):
            wanted = (types.BOOL if name == "SEL" else None) if at == exempt else literal_type
            yield wanted if wanted and literal is not None and adapted(literal, wanted) is not UNSET else own_type

    for candidates in (preferred, [None], LITERAL_TYPES if literals else ()):
        for candidate in candidates:
            if candidate is None or all(adapted(literal, candidate) is not UNSET for literal in literals):
                yield tuple(operand_types(candidate))


def _overload(name: str, operand_types: tuple[IecType[Any], ...], hint: IecType[Any] | None) -> Overload:
    if len(operand_types) == 2:
        left, right = operand_types
        if name in COMPARISONS and _compare_as_they_are(name, left, right):
            return Overload(types.BOOL, operand_types, operand_types, COMPARISONS[name])
        if name == "EXPT" and hint and (left.family | right.family | hint.family) in INTEGERS:
            result_type = hint if widens(left, hint) else left
            return Overload(result_type, operand_types, operand_types, _whole_power(result_type))
    resolved = functions.resolve(name, operand_types)
    return Overload(resolved.result_type, operand_types, tuple(resolved.parameter_types), resolved.function)


def _compare_as_they_are(name: str, left: IecType[Any], right: IecType[Any]) -> bool:
    """Python compares any two numbers exactly, even those that no one type holds, such as LINT and ULINT."""
    if (left.family | right.family) in NUMBERS:
        return True
    return name in ("EQ", "NE") and left == right and left.family in AGGREGATES | Family.ENUM | Family.BOOL


def _whole_power(result_type: IecType[Any]) -> Callable[[int, int], int]:
    wrap = int if result_type is types.ULINT else converter(types.ULINT, result_type)

    def power(base: int, exponent: int) -> int:
        if exponent < 0:
            raise ValueError(f"{base} ** {exponent} is not computed in integers; convert the base to a real")
        return wrap(pow(base, exponent, 2**64))

    return power
