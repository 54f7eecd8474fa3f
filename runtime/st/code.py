"""Compiled expressions, and how a function is applied to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from runtime.datatypes import AGGREGATES, Family, IecType
from runtime.errors import SourceError
from runtime.iec.ranges import ZeroDivisorError
from runtime.st.errors import BadIndexError, DivisionByZeroError, ExecutionError
from runtime.st.frame import Code, Frame, traversal_work

_OPERAND_ERRORS = (ArithmeticError, ValueError, TypeError, LookupError)
_SIZED = AGGREGATES | Family.STRING
_METERED_CALL_WORK = 60


class Location(NamedTuple):
    file: str
    line: int

    def error(self, cause: str) -> SourceError:
        return SourceError(self.file, self.line, cause)

    def bad_index(self, index: int, first: int, last: int) -> BadIndexError:
        return BadIndexError(self.file, self.line, f"the index {index} is outside {first}..{last}")

    def execution_error(self, error: Exception) -> ExecutionError:
        kind = DivisionByZeroError if isinstance(error, ZeroDivisorError) else ExecutionError
        return kind(self.file, self.line, str(error))


@dataclass(frozen=True)
class Expression:
    type: IecType[Any]
    run: Code
    is_constant: bool = False
    untyped: int | float | str | None = None
    """The value of a literal that takes its type from its context. `type` is then what it has without one."""
    may_narrow: bool = False
    """The text did not choose this type (that of LEN, say), so a narrower one will do if the value fits."""


def constant(data_type: IecType[Any], value: Any, untyped: int | float | str | None = None) -> Expression:
    return Expression(data_type, lambda _: value, is_constant=True, untyped=untyped)


def apply(
    function: Callable[..., Any], arguments: Sequence[Expression], result_type: IecType[Any], where: Location
) -> Expression:
    """Compile a call. Its errors give their line, and work on strings and arrays is charged to the run's budget."""
    runs = [argument.run for argument in arguments]
    is_metered = any(data_type.family & _SIZED for data_type in (result_type, *(each.type for each in arguments)))
    return Expression(
        result_type,
        (_metered_call if is_metered else _call)(function, runs, where),
        is_constant=all(argument.is_constant for argument in arguments),
        may_narrow=any(argument.may_narrow for argument in arguments),
    )


def _call(function: Callable[..., Any], runs: list[Code], where: Location) -> Code:
    def call(frame: Frame) -> Any:
        try:
            return function(*[run(frame) for run in runs])
        except _OPERAND_ERRORS as error:
            raise where.execution_error(error) from error

    def call_with_one(frame: Frame) -> Any:
        try:
            return function(first(frame))
        except _OPERAND_ERRORS as error:
            raise where.execution_error(error) from error

    def call_with_two(frame: Frame) -> Any:
        try:
            return function(first(frame), last(frame))
        except _OPERAND_ERRORS as error:
            raise where.execution_error(error) from error

    if len(runs) not in (1, 2):
        return call
    first, last = runs[0], runs[-1]
    return call_with_one if len(runs) == 1 else call_with_two


def _metered_call(function: Callable[..., Any], runs: list[Code], where: Location) -> Code:
    def call(frame: Frame) -> Any:
        frame.spend(_METERED_CALL_WORK)
        values = [run(frame) for run in runs]
        for value in values:
            frame.spend(traversal_work(value))
        try:
            return function(*values)
        except _OPERAND_ERRORS as error:
            raise where.execution_error(error) from error

    return call
