"""From our values to a server's own data types, and whether a node can play its role at all."""

import math
from collections.abc import Mapping

from asyncua import ua

from field_links import CONTROLS, MappedPoint, Role
from field_links.points import Code
from opcua_config.mapping.nodes import Node
from plant_models.signals import MEASUREMENTS, Value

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


def order(point: MappedPoint, node: Node, close: bool) -> list[ua.Variant]:
    """What a control is sent: a variable's value, or a method's arguments. Raises ValueError if it does not fit."""
    if point.options.codes is not None:
        code = point.options.codes[close]
    else:
        gives_direction = point.role is Role.COMMAND or (point.role in (Role.SELECT, Role.CANCEL) and node.is_method)
        code = int((close if gives_direction else True) != point.options.invert)
    return [_variant(code, wire_type) for wire_type in node.types]


def rest(point: MappedPoint, node: Node) -> ua.Variant:
    """The value that ends a pulse, or releases a select."""
    return _variant(int(point.options.invert), node.types[0])


def can_release(select: MappedPoint, node: Node) -> bool:
    """A select that is written with the direction has no value that means "not selected"."""
    return not node.is_method and select.options.codes is None


def stimulus(point: MappedPoint, node: Node, value: Value) -> ua.Variant:
    """A test input's value. Raises ValueError if it does not fit."""
    options, (wire_type,) = point.options, node.types
    if point.signal not in MEASUREMENTS:
        return _variant(int(bool(value) != options.invert), wire_type)
    raw = ((-value if options.invert else value) - options.offset) / options.scale
    return _variant(round(raw) if wire_type in _INTEGERS and math.isfinite(raw) else raw, wire_type)


def misfits(nodes: Mapping[MappedPoint, Node]) -> dict[MappedPoint, str]:
    """Why each node that cannot play its point's role cannot, whoever asks."""
    causes = {point: cause for point, node in nodes.items() if (cause := _misfit(point, node))}
    controls: dict[tuple[ua.NodeId, ua.NodeId | None], MappedPoint] = {}
    for point, node in nodes.items():  # Only the server can tell that a node id and a browse path are one node.
        if point.role in CONTROLS and point not in causes:
            first = controls.setdefault((node.node_id, node.owner), point)
            causes |= {} if first is point else {point: f"it is the same node as {first}"}
    return causes


def _misfit(point: MappedPoint, node: Node) -> str:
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
        return _reading_misfit(point, node.types[0])
    if node.is_method and (cause := _method_misfit(point, node)):
        return cause
    try:
        for close in (False, True):
            order(point, node, close)
    except ValueError as error:
        return str(error)
    return "a Boolean cannot hold a measurement" if point.signal in MEASUREMENTS and _Type.Boolean in node.types else ""


def _reading_misfit(point: MappedPoint, wire_type: ua.VariantType) -> str:
    if wire_type not in _readable_types(point):
        return f"its type is {wire_type.name}, which cannot give {point.role} with these options"
    values, bit = _INTEGERS.get(wire_type), point.options.bit
    if values is not None and bit is not None and 2**bit >= values.stop - values.start:
        return f"its type is {wire_type.name}, which has no bit {bit}"
    return ""


def _method_misfit(point: MappedPoint, node: Node) -> str:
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


def _variant(value: Code | float, wire_type: ua.VariantType) -> ua.Variant:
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
