"""A block for each standard function and conversion, made from the table that Structured Text also uses."""

from typing import Any

from blocks.standard.factories import DataTypes, numbered, request_block
from runtime import BasicBlock
from runtime import datatypes as types
from runtime.datatypes import INTEGERS, NUMBERS, Elementary, Family, GenericType, IecType, Variant
from runtime.iec.conversions import converter, named_conversion
from runtime.iec.function_table import FUNCTIONS, Independent
from runtime.iec.functions import call, parameter_names
from runtime.iec.ranges import OperandError
from runtime.pins import Source

# Where 4diac's block declares a port otherwise than the function does.
_PORT_TYPES: dict[str, DataTypes] = {
    "ABS": {"IN": types.ANY_NUM, "OUT": types.ANY_NUM},
    "EQ": {"IN1": types.ANY_ELEMENTARY, "IN2": types.ANY_ELEMENTARY},
    "NE": {"IN1": types.ANY_ELEMENTARY, "IN2": types.ANY_ELEMENTARY},
    "FIND": {"OUT": types.ANY_INT},
    "LEN": {"OUT": types.ANY_INT},
    "MOD": {"OUT": types.ANY_NUM},
    "TRUNC": {"IN": types.ANY_REAL, "OUT": types.ANY_INT},
}
_CAST_FAMILIES = (NUMBERS, INTEGERS | Family.BITS, Family.STRING)


def function_block(name: str, function: str, count: int = 0) -> type[BasicBlock] | None:
    """`count` is the number of inputs of an extensible function."""
    if function not in FUNCTIONS or (count and (count < 2 or not FUNCTIONS[function][0].is_extensible)):
        return None
    form = FUNCTIONS[function][0]
    declared = [each.generic if isinstance(each, Independent) else each for each in form.parameters.values()]
    names = ["K", *numbered("IN", count or 2)] if function == "MUX" else parameter_names(function, count)
    inputs = {port: declared[min(index, len(declared) - 1)] for index, port in enumerate(names)}
    result = form.result or next(each for each in form.parameters.values() if isinstance(each, GenericType))
    inputs = {**inputs, "OUT": result, **_PORT_TYPES.get(function, {})}
    output = inputs.pop("OUT")

    def compute(block: Any) -> None:
        arguments = _arguments(block, inputs)
        value = call(function, *arguments)
        is_generic = isinstance(output, GenericType)
        block.OUT = _cast_for_destination(value, block.pins["OUT"], arguments) if is_generic else value.value

    return request_block(name, inputs, {"OUT": output}, compute)


def conversion_block(name: str, function: str) -> type[BasicBlock] | None:
    named = named_conversion(function)
    if named is None or named.source is None or (convert := named.applied_to(named.source)) is None:
        return None
    return request_block(
        name, {"IN": named.source}, {"OUT": named.target}, lambda block: setattr(block, "OUT", convert(block.IN))
    )


def copy_block(name: str, data_type: IecType[Any]) -> type[BasicBlock]:
    return request_block(name, {"IN": data_type}, {"OUT": data_type}, lambda block: setattr(block, "OUT", block.IN))


def _arguments(block: Any, inputs: DataTypes) -> list[Variant]:
    values = vars(block)
    return [
        (values[port] or _default_input(block, port, inputs))
        if isinstance(kind, GenericType)
        else Variant(kind, values[port])
        for port, kind in inputs.items()
    ]


def _default_input(block: Any, port: str, inputs: DataTypes) -> Variant:
    """The value of a generic input that has had none: the default of a sibling's type, so a sum can feed itself."""
    for other, kind in inputs.items():
        if kind is inputs[port] and (sibling := vars(block)[other]):
            return Variant(sibling.type, sibling.type.default)
    raise OperandError(f"the input {port} has no value, and so no type")


def _cast_for_destination(result: Variant, output: Source, arguments: list[Variant]) -> Variant:
    """The result in the type of the first input that it feeds and that has a type of its own, as in FORTE."""
    for sink in output.sinks:
        if isinstance(sink.type, Elementary):
            both = result.type.family | sink.type.family
            if sink.type is result.type or not any(both in family for family in _CAST_FAMILIES):
                return result
            return Variant(sink.type, converter(result.type, sink.type)(result.value))
    if result.type.family is Family.SIGNED and all(each.type is not result.type for each in arguments):
        # INT and UINT are added as DINT. The sum is an INT again if it can be.
        for signed, _ in reversed(arguments):
            if signed.family is Family.SIGNED and signed.holds(result.value):
                return Variant(signed, result.value)
    return result
