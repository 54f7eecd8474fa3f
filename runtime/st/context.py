"""What is known while one algorithm, guard or routine is compiled."""

from abc import ABC, abstractmethod
from typing import Any

from runtime.datatypes import STANDARD_TYPES, IecType, Variant, unbounded
from runtime.errors import SourceError, UnknownTypeError
from runtime.st.code import Expression, Location
from runtime.st.coercion import coerce
from runtime.st.errors import ExecutionError
from runtime.st.frame import BudgetExceeded, Frame
from runtime.st.parser import Node, line_of, shown
from runtime.st.scope import Local, Routine, Scope, Text
from runtime.text import did_you_mean


def key_of(name: str) -> str:
    """A name as it is looked up: in upper case, and without its package."""
    return name.rpartition("::")[2].upper()


class Context(ABC):
    def __init__(self, source: Text, scope: Scope, *, is_lenient: bool) -> None:
        self.source, self.scope = source, scope
        self.is_lenient = is_lenient
        """Whether numbers mix as freely as they did in 4diac 1.x, which left the checking to C++."""
        self.locals: dict[str, Local] = {}
        self.initial_locals: list[Any] = []
        self.constants: dict[str, Variant] = {}
        self.declared_elements = 0
        self.calls: list[tuple[Routine, Location]] = []
        self.work = 0  # What the code compiled since the start of the current block costs to run once.
        self._frame_for_constants = Frame(None, [])

    @abstractmethod
    def expression(self, node: Node, hint: IecType[Any] | None = None) -> Expression:
        """Compile an expression. `hint` is the expected type, which is used only for untyped literals."""

    def expression_of(self, data_type: IecType[Any], node: Node) -> Expression:
        return self.coerce(self.expression(node, unbounded(data_type)), data_type, node)

    def coerce(self, expression: Expression, data_type: IecType[Any], node: Node) -> Expression:
        result = coerce(expression, data_type, self.where(node), is_lenient=self.is_lenient)
        if expression.untyped is None and result.run is not expression.run:
            self.work += 12
        return result

    def value_of(self, data_type: IecType[Any], node: Node) -> Any:
        """The value of a constant expression."""
        expression = self.expression_of(data_type, node)
        if not expression.is_constant:
            raise self.error(node, "a constant is needed here")
        try:
            return expression.run(self._frame_for_constants)
        except ExecutionError as error:
            raise SourceError(error.file, error.line, error.cause) from error
        except BudgetExceeded:
            raise self.error(node, "the constants take too much work to compute") from None

    def named_constant(self, name: str) -> Variant | None:
        key = key_of(name)
        if key in self.constants or key in self.locals or key in self.scope.variables:
            return self.constants.get(key)
        return self.scope.constants.get(key)

    def knows(self, name: str) -> bool:
        key = key_of(name)
        return any(key in names for names in (self.locals, self.constants, self.scope.variables, self.scope.constants))

    def data_type(self, name: str, node: Node) -> IecType[Any]:
        try:
            return STANDARD_TYPES.get(name.upper()) or self.scope.data_type(str(name))
        except UnknownTypeError as error:
            raise self.error(node, str(error)) from error

    def where(self, node: Node) -> Location:
        return Location(self.source.file, line_of(node, self.source))

    def error(self, node: Node, cause: str) -> SourceError:
        return self.where(node).error(cause)

    def unknown_variable(self, name: str, node: Node) -> SourceError:
        hint = did_you_mean(name, [*self.locals, *self.constants, *self.scope.variables])
        return self.error(node, f"unknown variable {shown(name)}{hint}")
