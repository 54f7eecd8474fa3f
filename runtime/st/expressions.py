"""Compiles an expression, by handing each kind of node to the module that knows it."""

from collections.abc import Callable
from typing import Any

from runtime.datatypes import EnumType, IecType
from runtime.st import calls, literals, operations
from runtime.st.code import Expression
from runtime.st.context import Context
from runtime.st.open_arrays import OpenArray
from runtime.st.parser import Node
from runtime.st.places import place

_KINDS: dict[str, Callable[[Context, Node, IecType[Any] | None], Expression]] = {
    "untyped": literals.untyped,
    "typed": literals.typed,
    "array": literals.array,
    "structure": literals.structure,
    "operation": operations.operation,
    "unary": operations.operation,
    "call": calls.call,
}


class Compiler(Context):
    def expression(self, node: Node, hint: IecType[Any] | None = None) -> Expression:
        if node.data in _KINDS:
            self.work += 1
            return _KINDS[node.data](self, node, hint)
        if node.data == "variable" and isinstance(hint, EnumType) and not self.knows(node.children[0]):
            return literals.enumerator(self, hint, node.children[0], node)
        found = place(self, node)
        if isinstance(found.type, OpenArray):
            raise self.error(node, "an ARRAY[*] is used element by element, or passed on as an ARRAY[*]")
        return found.value()
