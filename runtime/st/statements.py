"""Statements. Each becomes a closure that gives None, or the Jump that leaves it."""

from enum import Enum, auto
from typing import Any

from runtime import datatypes as types
from runtime.datatypes import CHARACTERS, INTEGERS, Elementary, Family, GenericType, IecType
from runtime.st.calls import call_for_effect
from runtime.st.code import Location
from runtime.st.context import Context
from runtime.st.errors import EndlessLoopError
from runtime.st.frame import BudgetExceeded, Code, Frame
from runtime.st.limits import WORK_BUDGET
from runtime.st.parser import Node
from runtime.st.places import writable_place

_ORDERED = INTEGERS | Family.BITS | Family.CHAR
_SELECTORS = _ORDERED | CHARACTERS | Family.BOOL | Family.ENUM


class Jump(Enum):
    EXIT = auto()
    CONTINUE = auto()
    RETURN = auto()


def block(context: Context, nodes: list[Node], *, in_loop: bool = False, extra_work: int = 0) -> Code:
    """Compile a list of statements. Each entry into it charges the work of all its expressions to the budget."""
    work_outside, context.work = context.work, 3 + len(nodes) + extra_work
    statements = [_KINDS[node.data](context, node, in_loop) for node in nodes]
    work, context.work = context.work, work_outside

    def run(frame: Frame) -> Jump | None:
        frame.work_left -= work
        if frame.work_left < 0:
            raise BudgetExceeded
        for statement in statements:
            if (jump := statement(frame)) is not None:
                return jump
        return None

    return run


def _assignment(context: Context, node: Node, _in_loop: bool) -> Code:
    data_type, locate = writable_place(context, node.children[0])
    value_of = context.expression_of(data_type, node.children[1]).run

    def assign(frame: Frame) -> None:
        value = value_of(frame)
        holder, key = locate(frame)
        holder[key] = value

    return assign


def _call(context: Context, node: Node, _in_loop: bool) -> Code:
    call = call_for_effect(context, node.children[0])

    def run(frame: Frame) -> None:
        call(frame)

    return run


def _jump(context: Context, node: Node, in_loop: bool) -> Code:
    jump = Jump[node.children[0].type]
    if jump is not Jump.RETURN and not in_loop:
        raise context.error(node, f"{jump.name} is outside a loop")
    return lambda _: jump


def _if(context: Context, node: Node, in_loop: bool) -> Code:
    *parts, last = node.children
    branches = [
        (context.expression_of(types.BOOL, condition).run, block(context, body.children, in_loop=in_loop))
        for condition, body in zip(parts[::2], parts[1::2], strict=True)
    ]
    otherwise = last and block(context, last.children, in_loop=in_loop)

    def run(frame: Frame) -> Jump | None:
        for holds, body in branches:
            if holds(frame):
                return body(frame)
        return otherwise(frame) if otherwise else None

    return run


def _case(context: Context, node: Node, in_loop: bool) -> Code:
    selector_node, *parts, last = node.children
    selector = context.expression(selector_node)
    if isinstance(selector.type, GenericType):
        selector = context.coerce(selector, types.LINT, selector_node)
    if selector.type.family not in _SELECTORS:
        raise context.error(selector_node, f"type mismatch: CASE cannot select by {selector.type}")
    groups: list[tuple[Node, list[Node]]] = []
    for part in parts:
        if part.data == "labels":
            groups.append((part, []))
        else:
            groups[-1][1].append(part)
    branches: list[tuple[Any, Any, Code]] = []
    for labels, statements in groups:
        body = block(context, statements, in_loop=in_loop)
        branches += [(*_label(context, label, selector.type), body) for label in labels.children]
    otherwise = last and block(context, last.children, in_loop=in_loop)
    select = selector.run

    def run(frame: Frame) -> Jump | None:
        value = select(frame)
        for low, high, body in branches:
            if low <= value <= high:
                return body(frame)
        return otherwise(frame) if otherwise else None

    return run


def _label(context: Context, node: Node, data_type: IecType[Any]) -> tuple[Any, Any]:
    if node.data != "range":
        value = context.value_of(data_type, node)
        context.work += 1 + len(str(value)) // 256
        return value, value
    low, high = (context.value_of(data_type, bound) for bound in node.children)
    if data_type.family not in _ORDERED or high < low:
        raise context.error(node, f"this is no range of {data_type} values")
    return low, high


def _while_or_repeat(context: Context, node: Node, _in_loop: bool) -> Code:
    is_while = node.data == "while"
    condition, statements = node.children if is_while else reversed(node.children)
    work_before = context.work
    holds = context.expression_of(types.BOOL, condition).run
    body = block(context, statements.children, in_loop=True, extra_work=context.work - work_before)

    def run(frame: Frame) -> Jump | None:
        goes_on = holds(frame) if is_while else True
        while goes_on:
            if (jump := body(frame)) and jump is not Jump.CONTINUE:
                return jump
            goes_on = holds(frame) if is_while else not holds(frame)
        return None

    return _loop(run, context.where(node))


def _for(context: Context, node: Node, _in_loop: bool) -> Code:
    counter, first, last, by, statements = node.children
    data_type, locate = writable_place(context, counter)
    if not (isinstance(data_type, Elementary) and data_type.bounds and data_type.family in INTEGERS):
        raise context.error(counter, f"type mismatch: FOR counts in an integer, not in {data_type}")
    lowest, highest = data_type.bounds
    start_of, end_of = context.expression_of(data_type, first).run, context.expression_of(data_type, last).run
    step_of = by and _step(context, by, data_type)
    body = block(context, statements.children, in_loop=True, extra_work=2)

    def run(frame: Frame) -> Jump | None:
        value, end, step = start_of(frame), end_of(frame), step_of(frame) if step_of else 1
        holder, key = locate(frame)
        holder[key] = value
        while value <= end if step >= 0 else value >= end:
            if (jump := body(frame)) and jump is not Jump.CONTINUE:
                return jump
            value = holder[key] + step
            if lowest <= value <= highest:  # Counting up to the type's last value must not wrap round.
                holder[key] = value
        return None

    return _loop(run, context.where(node))


def _step(context: Context, node: Node, counter_type: IecType[Any]) -> Code:
    step = context.expression(node, counter_type)
    # An unsigned counter may count down.
    return step.run if isinstance(step.untyped, int) else context.coerce(step, counter_type, node).run


def _loop(passes: Code, where: Location) -> Code:
    def run(frame: Frame) -> Jump | None:
        work_at_start = frame.work_left
        try:
            return Jump.RETURN if passes(frame) is Jump.RETURN else None
        except BudgetExceeded:
            # Report the innermost loop that used most of the budget, and not a short one that used the last of it.
            if work_at_start < WORK_BUDGET // 2:
                raise
            raise EndlessLoopError(*where, f"this loop did not end within {WORK_BUDGET:,} units of work") from None

    return run


_KINDS = {
    "assignment": _assignment,
    "call_statement": _call,
    "jump": _jump,
    "if": _if,
    "case": _case,
    "while": _while_or_repeat,
    "repeat": _while_or_repeat,
    "for": _for,
}
