"""Finds the standard function for a name and the types of its arguments."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from typing import Any, NamedTuple

from runtime import datatypes as types
from runtime.datatypes import Elementary, GenericType, IecType, Variant
from runtime.iec.conversions import NamedConversion, named_conversion
from runtime.iec.function_table import FUNCTIONS, Form, Independent, Style
from runtime.iec.promotion import common_type
from runtime.iec.ranges import limited
from runtime.widening import conversion, widens

_CACHED_SIGNATURES = 4096


class Resolved(NamedTuple):
    result_type: IecType[Any]
    parameter_types: tuple[IecType[Any], ...]
    function: Callable[..., Any]  # Takes values of the parameter types. Raises OperandError where there is no result.


def resolve(name: str, argument_types: Sequence[IecType[Any]]) -> Resolved:
    """Raises LookupError for an unknown name, and TypeError for arguments that the function does not take."""
    return _resolve(name.upper(), tuple(argument_types))


def call(name: str, *arguments: Variant) -> Variant:
    """Apply a function to values whose types are known only now."""
    return _caller(name, tuple([argument.type for argument in arguments]))(arguments)


def parameter_names(name: str, count: int = 0) -> tuple[str, ...]:
    """The formal names. Those of an extensible function go on (IN3, IN4, ...) until there are `count`."""
    if named_conversion(name.upper()):
        return ("IN",)
    return tuple(_parameters(_forms(name.upper())[0], count))


@lru_cache(_CACHED_SIGNATURES)
def _caller(name: str, given: tuple[IecType[Any], ...]) -> Callable[[Sequence[Variant]], Variant]:
    result_type, wanted, function = resolve(name, given)
    widenings = list(map(conversion, given, wanted))

    def apply(arguments: Sequence[Variant]) -> Variant:
        values = [widen(value) if widen else value for widen, (_, value) in zip(widenings, arguments, strict=True)]
        return Variant(result_type, function(*values))

    return apply


@lru_cache(_CACHED_SIGNATURES)
def _resolve(name: str, given: tuple[IecType[Any], ...]) -> Resolved:
    if named := named_conversion(name):
        resolved, takes = _converting(named, given), named.source.name if named.source else "a convertible value"
    else:
        forms = _forms(name)
        resolved = next(filter(None, (_fitted(form, given) for form in forms)), None)
        takes = ", ".join((p.generic if isinstance(p, Independent) else p).name for p in forms[0].parameters.values())
    if resolved is None or any(isinstance(each, GenericType) for each in given):
        raise TypeError(f"{name} takes ({takes}), and cannot be applied to ({', '.join(t.name for t in given)})")
    return resolved


def _forms(name: str) -> list[Form]:
    if name not in FUNCTIONS:
        raise LookupError(f"there is no standard function {name}")
    return FUNCTIONS[name]


def _converting(named: NamedConversion, given: tuple[IecType[Any], ...]) -> Resolved | None:
    if len(given) != 1 or not widens(given[0], source := named.source or given[0]):
        return None
    function = named.applied_to(source)
    return None if function is None else Resolved(named.target, (source,), function)


def _parameters(form: Form, count: int) -> dict[str, IecType[Any] | Independent]:
    if not form.is_extensible:
        return form.parameters
    last, last_type = list(form.parameters.items())[-1]
    first_extra = int(last.removeprefix("IN")) + 1
    return form.parameters | {f"IN{first_extra + extra}": last_type for extra in range(count - len(form.parameters))}


def _fitted(form: Form, given: tuple[IecType[Any], ...]) -> Resolved | None:
    parameters = list(_parameters(form, len(given)).values())
    if len(parameters) != len(given):
        return None
    pairs = list(zip(parameters, given, strict=True))
    sharing = [(parameter, argument) for parameter, argument in pairs if isinstance(parameter, GenericType)]
    shared = _shared_type(sharing[0][0], [argument for _, argument in sharing]) if sharing else None
    wanted: list[IecType[Any]] = []
    for parameter, argument in pairs:
        if isinstance(parameter, Independent):
            chosen = argument if argument.family in parameter.generic.family else None
        elif isinstance(parameter, GenericType):
            chosen = shared
        else:
            chosen = parameter if widens(argument, parameter) else None
        if chosen is None:
            return None
        wanted.append(chosen)
    result = form.result or shared
    assert result is not None
    return Resolved(result, tuple(wanted), _function(form, result, len(given)))


def _shared_type(generic: GenericType, given: list[IecType[Any]]) -> IecType[Any] | None:
    """The common type, widened if need be: SQRT of an INT is a REAL, and CONCAT of two CHARs is a STRING."""
    for widened_with in ((), (types.REAL,), (types.STRING,)):
        try:
            common = common_type([*given, *widened_with])
        except TypeError:
            continue
        if common.family in generic.family:
            return common
    return None


def _function(form: Form, result: IecType[Any], count: int) -> Callable[..., Any]:
    if form.style is Style.WIDTH_FIRST and isinstance(result, Elementary):
        return partial(form.compute, result.bits)
    step = limited(form.compute, result)
    if count > 2 and form.style is Style.FOLDED:
        return lambda *values: reduce(step, values)
    if count > 2 and form.style is Style.CHAINED:
        return lambda *values: all(map(step, values, values[1:]))
    return step
