"""Giving a value the type that its context needs, or refusing to."""

from functools import partial
from typing import Any

from runtime import datatypes as types
from runtime.datatypes import CHARACTERS, INTEGERS, NUMBERS, UNSET, Elementary, Family, GenericType, IecType, Variant
from runtime.errors import TypeMismatchError
from runtime.st.code import Expression, Location, apply, constant
from runtime.st.parser import shown
from runtime.widening import conversion, fit, truncation, widens

LITERAL_TYPES: tuple[IecType[Any], ...] = (
    *(types.DINT, types.LINT, types.ULINT, types.LREAL, types.DWORD, types.LWORD),
    *(types.INT, types.SINT, types.UDINT, types.UINT, types.USINT, types.REAL, types.WORD, types.BYTE, types.BOOL),
    *(types.STRING, types.WSTRING, types.CHAR, types.WCHAR),
)
"""The types that an untyped literal can take, in the order in which they are tried."""

_WHOLE = INTEGERS | Family.BITS


def adapted(literal: int | float | str, data_type: IecType[Any]) -> Any:
    """An untyped literal as a value of a concrete type, or UNSET if that type has no such value."""
    if not isinstance(data_type, Elementary):
        return UNSET
    if isinstance(literal, str):
        return literal if data_type.family in CHARACTERS and data_type.holds(literal) else UNSET
    if data_type.family is Family.REAL:
        try:
            return fit(Variant(types.LREAL, float(literal)), data_type)
        except TypeMismatchError:
            return UNSET
    if data_type is types.BOOL and isinstance(literal, int) and literal in (0, 1):
        return bool(literal)
    return literal if data_type.family in _WHOLE and data_type.holds(literal) else UNSET


def coerce(expression: Expression, target: IecType[Any], where: Location, *, is_lenient: bool) -> Expression:
    if (cut := truncation(target)) is not None:
        whole = coerce(expression, types.unbounded(target), where, is_lenient=is_lenient)
        return apply(cut, [whole], whole.type, where)
    source = expression.type
    if expression.untyped is not None:
        return _literal(expression.untyped, source, target, where)
    if source == target:
        return expression
    if isinstance(source, GenericType):
        if source.family & target.family or (source.family & NUMBERS and target.family & NUMBERS):
            return apply(partial(_unbox, target), [expression], target, where)
    elif isinstance(target, GenericType):
        if source.family in target.family:
            return apply(partial(Variant, source), [expression], target, where)
    elif widens(source, target):
        convert = conversion(source, target)
        if convert is None:
            return Expression(target, expression.run, expression.is_constant, may_narrow=expression.may_narrow)
        return apply(convert, [expression], target, where)
    elif is_lenient or expression.may_narrow:
        if source.family in _WHOLE | Family.BOOL and target.family in _WHOLE:
            return apply(partial(_in_range, target), [expression], target, where)
        if source.family in NUMBERS and target.family is Family.REAL:
            return apply(lambda value: fit(Variant(source, value), target), [expression], target, where)
    convertible = _WHOLE | Family.REAL | Family.BOOL
    advice = f"; convert it with {source}_TO_{target}" if (source.family | target.family) in convertible else ""
    raise where.error(f"type mismatch: {target} is needed here, not {source}{advice}")


def _literal(literal: int | float | str, own_type: IecType[Any], target: IecType[Any], where: Location) -> Expression:
    is_generic = isinstance(target, GenericType)
    for candidate in (own_type, *LITERAL_TYPES) if is_generic else (target,):
        if candidate.family in target.family and (value := adapted(literal, candidate)) is not UNSET:
            return constant(target, Variant(candidate, value) if is_generic else value)
    described = f"the string {shown(literal)}" if isinstance(literal, str) else literal
    raise where.error(f"type mismatch: {described} is not a value of {target}")


def require_value(variant: Variant | None) -> Variant:
    if variant is None:
        raise TypeMismatchError("a variable of a generic type is read before it has a value")
    return variant


def _unbox(target: IecType[Any], variant: Variant | None) -> Any:
    return None if variant is None and isinstance(target, GenericType) else fit(require_value(variant), target)


def _in_range(target: IecType[Any], value: int) -> int:
    if not target.holds(int(value)):
        raise TypeMismatchError(f"the value {value} does not fit {target}")
    return int(value)
