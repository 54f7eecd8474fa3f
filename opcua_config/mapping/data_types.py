"""Puts a value into a node's own data type, and checks that a node's class and type suit its point's role."""

import math
from collections.abc import Mapping
from itertools import product

from asyncua import ua

from field_links.encoding import command_value
from field_links.points import CONTROLS, Code, MappedPoint, Role
from opcua_config.mapping.nodes import Node
from plant_models.signals import MEASUREMENTS

_Type = ua.VariantType
_INTEGERS = {
    _Type.SByte: range(-(2**7), 2**7),
    _Type.Byte: range(2**8),
    _Type.Int16: range(-(2**15), 2**15),
    _Type.UInt16: range(2**16),
    _Type.Int32: range(-(2**31), 2**31),
    _Type.UInt32: range(2**32),
    _Type.Int64: range(-(2**63), 2**63),
    _Type.UInt64: range(2**64),
}
_LARGEST_REALS = {_Type.Float: 3.4e38, _Type.Double: 1.7e308}
_NUMBERS = {*_INTEGERS, *_LARGEST_REALS}


def unusable_nodes(nodes: Mapping[MappedPoint, Node]) -> dict[MappedPoint, str]:
    """The points whose nodes cannot play their roles, each with the cause. Access rights are not considered."""
    causes = {point: cause for point, node in nodes.items() if (cause := _problem(point, node))}
    controls: dict[tuple[ua.NodeId, ua.NodeId | None], MappedPoint] = {}
    for point, node in nodes.items():  # Only the server can tell that a node id and a browse path are one node.
        if point.role in CONTROLS and point not in causes:
            first = controls.setdefault((node.node_id, node.owner), point)
            causes |= {} if first is point else {point: f"it is the same node as {first}"}
    return causes


def _problem(point: MappedPoint, node: Node) -> str:
    if node.missing:
        return node.missing
    if node.kind is not ua.NodeClass.Variable and not (node.is_method and point.role in CONTROLS):
        wanted = "a variable or a method" if point.role in CONTROLS else "a variable"
        return f"its node class is {node.kind.name}, and {point.role} needs {wanted}"
    if point.options.object is not None and not node.is_method:
        return "object= is for a method, and this is a variable"
    if node.element is not None and not point.is_read:
        return f"{point.role} is written, and not every server can write one element of an array alone"
    if node.element is not None and not node.has_elements:
        return "it is not an array of one dimension, so it has no such element"
    if node.is_array and node.element is None:
        return "it takes an array, not one value" + "; end the address with an element, such as [0]" * point.is_read
    if point.is_read:
        return _reading_problem(point, node.types[0])
    if node.is_method and (cause := _method_problem(point, node)):
        return cause
    try:
        for close, wire_type in product((False, True), node.types):
            variant(command_value(point, close, not node.is_method), wire_type)
    except ValueError as error:
        return str(error)
    return "a Boolean cannot hold a measurement" if point.signal in MEASUREMENTS and _Type.Boolean in node.types else ""


def _reading_problem(point: MappedPoint, wire_type: ua.VariantType) -> str:
    if wire_type not in _readable_types(point):
        return f"its type is {wire_type.name}, which cannot give {point.role} with these options"
    values, bit = _INTEGERS.get(wire_type), point.options.bit
    if values is not None and bit is not None and 2**bit >= values.stop - values.start:
        return f"its type is {wire_type.name}, which has no bit {bit}"
    return ""


def _method_problem(point: MappedPoint, node: Node) -> str:
    counts = {Role.COMMAND: (1,), Role.SELECT: (0, 1), Role.CANCEL: (0, 1)}.get(point.role, (0,))
    if len(node.types) not in counts:
        return (
            f"the method's argument count is {len(node.types)}, and {point.role} needs {' or '.join(map(str, counts))}"
        )
    return "the method does not belong to exactly one object; give object=<address>" if node.owner is None else ""


def _readable_types(point: MappedPoint) -> set[ua.VariantType]:
    options = point.options
    if options.bit is not None:
        return {*_NUMBERS, _Type.Variant}
    if point.role is Role.HEARTBEAT:
        return set(_Type)
    if any(isinstance(code, str) for code in (*(options.codes or ()), *dict(options.reclose_codes))):
        return {_Type.String, _Type.Variant}
    if point.signal in MEASUREMENTS or point.role in (Role.DOUBLE_POINT, Role.OPENINGS, Role.RECLOSE_STATE):
        return {*_NUMBERS, _Type.Variant}
    return {*_NUMBERS, _Type.Boolean, _Type.Variant}


def variant(value: Code | float, wire_type: ua.VariantType) -> ua.Variant:
    """A fraction is rounded for an integer type. Raises ValueError if the value does not fit."""
    if isinstance(value, float) and wire_type in _INTEGERS and math.isfinite(value):
        value = round(value)
    if isinstance(value, str):
        if wire_type is _Type.String:
            return ua.Variant(value, wire_type)
    elif wire_type is _Type.Boolean and value in (0, 1):
        return ua.Variant(bool(value), wire_type)
    elif wire_type in _INTEGERS and isinstance(value, int) and value in _INTEGERS[wire_type]:
        return ua.Variant(value, wire_type)
    elif wire_type in _LARGEST_REALS and abs(value) <= _LARGEST_REALS[wire_type]:
        return ua.Variant(float(value), wire_type)
    raise ValueError(
        f"{value!r} cannot be sent as {'an abstract type' if wire_type is _Type.Variant else wire_type.name}"
    )
