"""Calls: of methods, functions, inner blocks, and built-in functions that need more than their arguments' values."""

import operator
from collections.abc import Sequence
from typing import Any

from runtime import datatypes as types
from runtime.datatypes import IecType
from runtime.iec.conversions import conversion_names
from runtime.iec.function_table import FUNCTIONS
from runtime.iec.functions import parameter_names
from runtime.st.code import Expression, apply
from runtime.st.context import Context, key_of
from runtime.st.frame import FINISHED_WORK, Code, Frame
from runtime.st.literals import untyped_number
from runtime.st.open_arrays import OpenArray, dimensions_of, passed_bounds
from runtime.st.operations import standard_call
from runtime.st.parser import Node, shown
from runtime.st.places import Locate, Place, of_block, place, writable_place
from runtime.st.scope import Instance, Local, Routine
from runtime.text import did_you_mean

_FORMAL = ("named", "output", "negated_output")
_BOUNDS = ("LOWER_BOUND", "UPPER_BOUND")
_CLOCKS = {
    "NOW": Expression(types.DT, lambda frame: round(frame.block.resource.clock.now() * 1e6) * 1000),
    "NOW_MONOTONIC": Expression(types.TIME, lambda frame: round(frame.block.resource.clock.monotonic(), 9)),
}


def call(context: Context, node: Node, hint: IecType[Any] | None) -> Expression:
    token, *arguments = node.children
    name = key_of(token)
    if routine := context.scope.routines.get(name):
        if routine.result is None:
            raise context.error(token, f"{routine.name} gives no value")
        return Expression(routine.result.type, _routine_call(context, routine, node))
    if name in context.scope.instances:
        raise context.error(token, f"{token} is a block, and gives no value; call it, and then read its outputs")
    if name in _CLOCKS and not arguments:
        context.work += 10
        return _CLOCKS[name]
    if name in _BOUNDS:
        return _bound(context, name, token, _in_order(context, token, arguments, ("ARR", "DIM")))
    try:
        names = parameter_names(name, len(arguments))
    except LookupError as error:
        known = [*context.scope.routines, *_CLOCKS, *_BOUNDS, *FUNCTIONS, *conversion_names()]
        raise context.error(token, f"unknown function {shown(token)}{did_you_mean(name, known)}") from error
    if any(argument.data in _FORMAL for argument in arguments):
        arguments = _in_order(context, token, arguments, names)
    return standard_call(context, name, arguments, hint, token)


def call_for_effect(context: Context, node: Node) -> Code:
    if node.data == "event_call":
        owner, event, *arguments = node.children
        is_named = owner.data in ("variable", "own_variable")
        if (instance := context.scope.instances.get(owner.children[0].upper()) if is_named else None) is None:
            raise context.error(event, f"{shown(event)} cannot be called: what stands before it is not a block")
        return _block_call(context, instance, event.upper(), event, arguments)
    token, *arguments = node.children
    if instance := context.scope.instances.get(token.upper()):
        return _block_call(context, instance, next(iter(instance.events), ""), token, arguments)
    routine = context.scope.routines.get(key_of(token))
    return _routine_call(context, routine, node) if routine else context.expression(node).run


def _by_name(context: Context, token: Node, arguments: list[Node], names: Sequence[str]) -> dict[str, Node]:
    formal = [argument for argument in arguments if argument.data in _FORMAL]
    if not formal:
        if len(arguments) > len(names):
            raise context.error(token, f"{token} takes {len(names)} arguments, not {len(arguments)}")
        return dict(zip(names, arguments, strict=False))
    if len(formal) < len(arguments):
        raise context.error(token, f"either all arguments of {token} are named, or none")
    given: dict[str, Node] = {}
    for argument in formal:
        name = argument.children[-2]
        if name.upper() not in names:
            raise context.error(name, f"{token} has no parameter {shown(name)}")
        if given.setdefault(name.upper(), argument) is not argument:
            raise context.error(name, f"{name} is given twice")
    return given


def _in_order(context: Context, token: Node, arguments: list[Node], names: Sequence[str]) -> list[Node]:
    given = _by_name(context, token, arguments, names)
    if missing := [name for name in names if name not in given]:
        raise context.error(token, f"{token} needs a value for {missing[0]}")
    return [_argument(context, given[name], is_output=False) for name in names]


def _argument(context: Context, node: Node, *, is_output: bool) -> Node:
    if node.data not in _FORMAL:
        return node
    if is_output == (node.data == "named"):
        name = node.children[-2]
        raise context.error(name, f"{name} is {'an output: use =>' if is_output else 'an input: use :='}")
    return node.children[-1]


def _bound(context: Context, name: str, token: Node, arguments: list[Node]) -> Expression:
    dimensions = dimensions_of(place(context, arguments[0]).type)
    number = context.value_of(types.LINT, arguments[1])
    if not 1 <= number <= len(dimensions):
        raise context.error(token, f"the first argument of {name} has no dimension {number}")
    dimension = dimensions[number - 1]
    if isinstance(dimension, OpenArray):
        slot, end = dimension.bounds_slot, 0 if name == "LOWER_BOUND" else 1
        return Expression(types.DINT, lambda frame: frame.locals[slot][end], may_narrow=True)
    return untyped_number(dimension.first if name == "LOWER_BOUND" else dimension.last, context.where(token))


def _routine_call(context: Context, routine: Routine, node: Node) -> Code:
    token, *arguments = node.children
    context.calls.append((routine, context.where(token)))
    given = _by_name(context, token, arguments, list(routine.parameters))
    is_positional = bool(arguments) and arguments[0].data not in _FORMAL
    inputs: list[tuple[int, Code]] = []
    outputs: list[tuple[Code, Locate]] = []
    for name, parameter in routine.parameters.items():
        if name not in given:
            if parameter.section == "VAR_IN_OUT" or (is_positional and parameter.section == "VAR_INPUT"):
                raise context.error(token, f"{token} needs a value for {name}")
        elif parameter.section == "VAR_OUTPUT":
            target = _argument(context, given[name], is_output=True)
            outputs.append(_copy_out(context, _local_value(parameter), target, given[name]))
        else:
            inputs += _inputs(context, parameter, _argument(context, given[name], is_output=False))
    result = None if routine.result is None else _local_value(routine.result).run
    context.work += 15 + 2 * len(given) + len(routine.initial_locals) // 8

    def run(frame: Frame) -> Any:
        own_locals, callers_locals = routine.initial_locals.copy(), frame.locals
        for slot, value_of in inputs:
            own_locals[slot] = value_of(frame)
        frame.locals = own_locals
        routine.body(frame)
        value = result and result(frame)
        for value_of, locate in outputs:
            frame.locals = own_locals
            output = value_of(frame)
            frame.locals = callers_locals
            holder, key = locate(frame)
            holder[key] = output
        frame.locals = callers_locals
        return value

    return run


def _block_call(context: Context, instance: Instance, event: str, token: Node, arguments: list[Node]) -> Code:
    """The block takes the event at once. An input that is not given keeps its value."""
    if event not in instance.events:
        raise context.error(token, f"{instance.attribute} has no input event {shown(event)}")
    inputs: list[tuple[str, Code]] = []
    outputs: list[tuple[Code, Locate]] = []
    for name, argument in _by_name(context, token, arguments, list(instance.variables)).items():
        variable = instance.variables[name]
        given = _argument(context, argument, is_output=not variable.writable)
        if variable.writable:
            inputs.append((variable.path[-1], context.expression_of(variable.type, given).run))
        if not variable.writable or name in instance.in_outs:
            outputs.append(_copy_out(context, of_block(variable).value(), given, argument))
    attribute, pin = instance.attribute, instance.events[event]
    writable = [variable.path[-1] for variable in instance.variables.values() if variable.writable]
    context.work += 30 + 2 * len(instance.variables)

    def run(frame: Frame) -> None:
        block = frame.block.__dict__[attribute]
        values = block.__dict__
        values.update([(key, value_of(frame)) for key, value_of in inputs])
        for key in writable:
            values[key] = frame.frozen(values[key])
        spent_before = FINISHED_WORK.spent
        block.pins[pin].react(block)
        work, FINISHED_WORK.spent = FINISHED_WORK.spent - spent_before, spent_before
        frame.spend(work)
        for value_of, locate in outputs:
            output = value_of(frame)
            holder, at = locate(frame)
            holder[at] = output

    return run


def _local_value(local: Local) -> Expression:
    slot = local.slot
    return Place(local.type, lambda frame: frame.locals[slot], None).value()


def _inputs(context: Context, parameter: Local, node: Node) -> list[tuple[int, Code]]:
    """The slots that an argument fills: with the value of a VAR_INPUT, or with where a VAR_IN_OUT is held."""
    code: Code
    if parameter.section == "VAR_IN_OUT":
        data_type, code = writable_place(context, node)
    elif isinstance(parameter.type, OpenArray):
        whole = place(context, node).value()
        data_type, code = whole.type, whole.run
    else:
        return [(parameter.slot, context.expression_of(parameter.type, node).run)]
    bounds = passed_bounds(data_type, parameter.type)
    if bounds is None:
        raise context.error(node, f"type mismatch: a variable of type {parameter.type} is needed here, not {data_type}")
    return [(parameter.slot, code), *bounds]


def _copy_out(context: Context, value: Expression, target: Node, argument: Node) -> tuple[Code, Locate]:
    data_type, locate = writable_place(context, target)
    if argument.data == "negated_output":
        value = apply(operator.not_, [context.coerce(value, types.BOOL, argument)], types.BOOL, context.where(argument))
    return context.coerce(value, data_type, argument).run, locate
