"""The compiler's entry points, for an algorithm, a guard, a constant or a type. Bad text raises SourceError."""

from collections.abc import Callable
from typing import Any

from runtime.block import Block
from runtime.datatypes import BOOL, IecType
from runtime.st.context import Context
from runtime.st.declarations import TEMPORARY, declare, declared_type
from runtime.st.errors import EndlessLoopError
from runtime.st.expressions import Compiler
from runtime.st.frame import FINISHED_WORK, BudgetExceeded, Code, Frame
from runtime.st.limits import WORK_BUDGET
from runtime.st.parser import Node, parse
from runtime.st.routines import depth_with_calls
from runtime.st.scope import Scope, Text
from runtime.st.statements import block


def compile_algorithm(text: str, scope: Scope, file: str, first_line: int) -> Callable[[Block], None]:
    """`ALGORITHM name ... END_ALGORITHM`, or the bare statements that 4diac 1.x wrote."""
    source = Text(text, file, first_line)
    tree = parse(source, "algorithm")
    context = Compiler(source, scope, is_lenient=tree.data != "named_algorithm")
    declarations, statements = tree.children[-2:]
    body = block(context, declare(context, declarations.children, TEMPORARY) + statements.children)

    def run(frame: Frame) -> None:
        body(frame)

    return _entry(context, tree, run)


def compile_condition(text: str, scope: Scope, file: str, first_line: int) -> Callable[[Block], bool]:
    context, node = _parsed(Text(text, file, first_line), scope, "value")
    return _entry(context, node, context.expression_of(BOOL, node).run)


def evaluate_constant(text: str, data_type: IecType[Any], scope: Scope, file: str, first_line: int) -> Any:
    """The value of an expression of literals, constants and standard functions."""
    context, node = _parsed(Text(text, file, first_line), scope, "value")
    return context.value_of(data_type, node)


def parse_type(
    text: str, data_type: Callable[[str], IecType[Any]], file: str = "type", first_line: int = 1
) -> IecType[Any]:
    """A type as a declaration writes it: `INT`, `STRING[20]` or `ARRAY[0..3] OF Reading`."""
    return declared_type(*_parsed(Text(text, file, first_line), Scope({}, data_type), "type_name"))


def _parsed(source: Text, scope: Scope, rule: str) -> tuple[Context, Node]:
    return Compiler(source, scope, is_lenient=True), parse(source, rule).children[0]


def _entry(context: Context, tree: Node, code: Code) -> Callable[[Block], Any]:
    depth_with_calls(context, tree)
    initial_locals, where = context.initial_locals, context.where(tree)

    def run(owner: Block) -> Any:
        frame = Frame(owner, initial_locals.copy())
        try:
            return code(frame)
        except BudgetExceeded:
            raise EndlessLoopError(*where, f"this did not end within {WORK_BUDGET:,} units of work") from None
        finally:
            FINISHED_WORK.spent += WORK_BUDGET - frame.work_left
            if frame.thawed:
                frame.freeze_block()

    return run
