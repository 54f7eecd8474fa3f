"""METHODs, FUNCTIONs and global constants, and the check that calls neither recurse nor nest too deeply."""

from collections.abc import Iterable
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from runtime.st.context import Context, key_of
from runtime.st.declarations import PARAMETERS, TEMPORARY, add_local, declare, declared_type
from runtime.st.expressions import Compiler
from runtime.st.limits import MAX_NESTING_WITH_CALLS
from runtime.st.parser import Node, deepest_node, parse
from runtime.st.scope import Routine, Scope, Text
from runtime.st.statements import block


class _Declared(NamedTuple):
    context: Context
    node: Node
    statements: list[Node]


def with_routines(scope: Scope, texts: Iterable[Text]) -> Scope:
    """The scope, with the METHODs, FUNCTIONs and VAR_GLOBAL constants of the texts added.

    Routines may call each other in any order. A method sees the scope's variables, and a function does not.
    """
    routines, constants = dict(scope.routines), dict(scope.constants)
    scope = replace(scope, routines=routines, constants=constants)
    parts = [(text, node) for text in texts for node in parse(text, "library").children]
    for text, node in parts:
        if node.data == "constants":
            context = Compiler(text, replace(scope, variables={}), is_lenient=False)
            declare(context, list(node.find_data("section")), ["VAR_GLOBAL"])
            constants |= context.constants
    declared: dict[Routine, _Declared] = {}
    for text, node in parts:
        if node.data == "routine":
            routine, declaration = _declare(text, node, scope)
            if routines.get(key_of(routine.name)) in declared:
                raise declaration.context.error(node, f"{routine.name} is declared twice")
            routines[key_of(routine.name)], declared[routine] = routine, declaration
    for routine, declaration in declared.items():
        routine.body = block(declaration.context, declaration.statements)
    for routine in _callees_first(declared):
        routine.depth = depth_with_calls(declared[routine].context, declared[routine].node)
    return scope


def depth_with_calls(context: Context, tree: Node) -> int:
    own = deepest = deepest_node(tree)[0]
    for routine, where in context.calls:
        deepest = max(deepest, own + routine.depth)
        if deepest > MAX_NESTING_WITH_CALLS:
            raise where.error(f"with this call, the text nests more than {MAX_NESTING_WITH_CALLS} levels deep")
    return deepest


def _declare(text: Text, node: Node, scope: Scope) -> tuple[Routine, _Declared]:
    kind, name, result_node, declarations, body = node.children
    context = Compiler(
        text, scope if kind.type == "METHOD" else replace(scope, variables={}, instances={}), is_lenient=False
    )
    result = None
    if result_node is not None:
        result_type = declared_type(context, result_node)
        result = add_local(context, name, result_type, "VAR", result_type.default)
    assignments = declare(context, declarations.children, TEMPORARY + PARAMETERS)
    parameters = {key: local for key, local in context.locals.items() if local.section in PARAMETERS}
    routine = Routine(str(name), parameters, result, context.initial_locals)
    return routine, _Declared(context, node, assignments + body.children)


def _callees_first(declared: dict[Routine, _Declared]) -> list[Routine]:
    callees = {routine: [callee for callee, _ in each.context.calls] for routine, each in declared.items()}
    try:
        return [routine for routine in TopologicalSorter(callees).static_order() if routine in declared]
    except CycleError as error:
        cycle = error.args[1][::-1]
        where = next(where for callee, where in declared[cycle[0]].context.calls if callee is cycle[1])
        raise where.error(f"recursion is not allowed: {' calls '.join(each.name for each in cycle)}") from None
