"""Operators and standard functions."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from runtime import datatypes as types
from runtime.datatypes import STANDARD_TYPES, Family, GenericType, IecType, Variant
from runtime.iec.operations import divide
from runtime.iec.ranges import ZeroDivisorError
from runtime.st.code import Expression, Location, apply
from runtime.st.coercion import adapted, coerce, require_value
from runtime.st.context import Context, key_of
from runtime.st.frame import Code
from runtime.st.literals import untyped_number
from runtime.st.overloads import COMPARISONS, INDEPENDENT_OPERAND, Operand, Overload, choose
from runtime.st.parser import Node
from runtime.widening import fit

_BINARY = {"+": "ADD", "-": "SUB", "*": "MUL", "/": "DIV", "**": "EXPT", "&": "AND"}
_BINARY |= {"=": "EQ", "<>": "NE", "<": "LT", "<=": "LE", ">": "GT", ">=": "GE"}
_UNARY = {"-": "NEG", "+": "MOVE"}
_KEEP_THEIR_TYPE = {
    *("ADD", "SUB", "MUL", "DIV", "MOD", "NEG", "ABS", "AND", "OR", "XOR", "NOT", "MOVE", "MIN", "MAX", "LIMIT"),
    *("SQRT", "LN", "LOG", "EXP", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN", "ATAN2", *INDEPENDENT_OPERAND),
}
_INDEPENDENT_HINTS: dict[str, IecType[Any] | None] = {"SEL": types.BOOL, "EXPT": None}
_GIVE_ANY_INTEGER = {"LEN", "FIND", "TRUNC"}
_ROUNDED = Family.REAL | Family.DURATION | Family.DATE
_SIMPLE = {"ADD", "SUB", "MUL", "DIV", "MOD", "NEG", "ABS", "AND", "OR", "XOR", "NOT", "MOVE", "SEL"}


_EXACT: dict[tuple[str, int], Callable[..., Any]] = {
    ("ADD", 2): operator.add,
    ("SUB", 2): operator.sub,
    ("MUL", 2): operator.mul,
    ("DIV", 2): divide,
    ("NEG", 1): operator.neg,
    ("MOVE", 1): operator.pos,
}
"""Arithmetic among untyped numbers, which gives an untyped number."""


def operation(context: Context, node: Node, hint: IecType[Any] | None) -> Expression:
    name, token, operands = _parts(node)
    return standard_call(context, name, operands, hint, token)


def standard_call(
    context: Context, name: str, nodes: Sequence[Node], hint: IecType[Any] | None, token: Node
) -> Expression:
    where = context.where(token)
    if name not in _KEEP_THEIR_TYPE or isinstance(hint, GenericType):
        hint = STANDARD_TYPES.get(name.partition("_TO_")[0]) if "_TO_" in name else None
    calls_before = len(context.calls)
    arguments = _arguments(context, name, nodes, hint)
    if (name, len(arguments)) in _EXACT and all(isinstance(each.untyped, int | float) for each in arguments):
        try:
            return untyped_number(_EXACT[name, len(arguments)](*(each.untyped for each in arguments)), where)
        except ZeroDivisorError as error:
            raise where.error(str(error)) from None
    if any(isinstance(each.type, GenericType) for each in arguments):
        context.work += 60 * len(arguments) if name in _SIMPLE or name in COMPARISONS else 400 * len(arguments)
        return _dynamic(name, arguments, where)
    operands = tuple(Operand(each.type, each.untyped) for each in arguments)
    try:
        overload = choose(name, operands, hint, is_lenient=context.is_lenient)
    except TypeError as error:
        raise where.error(f"type mismatch: {error}") from error
    given = [
        context.coerce(_read_as(each, taken_as, where), parameter, token)
        for each, taken_as, parameter in zip(arguments, overload.operand_types, overload.parameter_types, strict=True)
    ]
    # An operand that calls a routine is always evaluated, since the routine may write to variables.
    if name in ("AND", "OR") and overload.parameter_types == (types.BOOL,) * 2 and len(context.calls) == calls_before:
        return _short_circuit(name, *given)
    context.work += _work(name, overload)
    result = apply(overload.function, given, overload.result_type, where)
    if name not in _KEEP_THEIR_TYPE:
        return replace(result, may_narrow=name in _GIVE_ANY_INTEGER)
    has_guessed_type = result.type != hint and all(each.untyped is not None for each in arguments)
    return replace(result, may_narrow=result.may_narrow or has_guessed_type)


def _work(name: str, overload: Overload) -> int:
    """Roughly what a call costs, apart from the length of its strings and arrays."""
    operands = len(overload.parameter_types)
    if name in COMPARISONS:
        return operands
    if name in _SIMPLE:
        return operands * (6 if overload.result_type.family in _ROUNDED else 2)
    is_conversion = "TO_" in name or "_AS_" in name
    reads_text = is_conversion and overload.parameter_types[0].family is Family.STRING
    return 800 if reads_text else 10 + 8 * operands


def _parts(node: Node) -> tuple[str, Node, list[Node]]:
    """The function that an operator or a call stands for, its token, and its operands."""
    if node.data == "operation":
        left, token, right = node.children
        return _BINARY.get(token, token.upper()), token, [left, right]
    token, *operands = node.children
    return _UNARY.get(token, key_of(token)), token, operands


def _arguments(context: Context, name: str, nodes: Sequence[Node], hint: IecType[Any] | None) -> list[Expression]:
    """Compile the operands. Typed ones go first, and their type is the hint for the untyped ones."""
    compiled: dict[int, Expression] = {}
    sibling_type = None
    for lacks_type, at in sorted((_lacks_type(context, node), at) for at, node in enumerate(nodes)):
        if at == INDEPENDENT_OPERAND.get(name):
            compiled[at] = context.expression(nodes[at], _INDEPENDENT_HINTS.get(name, types.DINT))
        elif lacks_type:
            compiled[at] = context.expression(nodes[at], sibling_type or hint)
        else:
            compiled[at] = context.expression(nodes[at], hint)
            sibling_type = sibling_type or compiled[at].type
    return [compiled[at] for at in range(len(nodes))]


def _lacks_type(context: Context, node: Node) -> bool:
    if node.data == "variable":
        return not context.knows(node.children[0])  # It may be a value of an enumeration.
    if node.data not in ("operation", "unary", "call"):
        return node.data in ("untyped", "array", "structure")
    name, _, operands = _parts(node)
    alike = [operand for at, operand in enumerate(operands) if at != INDEPENDENT_OPERAND.get(name)]
    return name in _KEEP_THEIR_TYPE and all(_lacks_type(context, operand) for operand in alike)


def _read_as(argument: Expression, data_type: IecType[Any], where: Location) -> Expression:
    if argument.untyped is None:
        return replace(argument, type=data_type)
    return coerce(argument, data_type, where, is_lenient=False)


def _short_circuit(name: str, left: Expression, right: Expression) -> Expression:
    first, second = left.run, right.run
    run: Code = (lambda f: first(f) and second(f)) if name == "AND" else (lambda f: first(f) or second(f))
    return Expression(types.BOOL, run, left.is_constant and right.is_constant)


def _dynamic(name: str, arguments: list[Expression], where: Location) -> Expression:
    """A call with generic operands, whose form is chosen anew on each run."""

    def call(*values: Any) -> Any:
        variants = [
            require_value(value) if isinstance(each.type, GenericType) else Variant(each.type, value)
            for each, value in zip(arguments, values, strict=True)
        ]
        operands = tuple(Operand(variant.type, each.untyped) for each, variant in zip(arguments, variants, strict=True))
        overload = choose(name, operands, None, is_lenient=False)
        for at, (operand, taken_as) in enumerate(zip(operands, overload.operand_types, strict=True)):
            if operand.untyped is not None:
                variants[at] = Variant(taken_as, adapted(operand.untyped, taken_as))
        result = overload.function(*map(fit, variants, overload.parameter_types))
        return result if name in COMPARISONS else Variant(overload.result_type, result)

    return apply(call, arguments, types.BOOL if name in COMPARISONS else types.ANY, where)
