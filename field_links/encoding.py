"""The value that an output is sent for a command or a test input, according to its options."""

from field_links.points import Code, MappedPoint, Role
from plant_models.signals import MEASUREMENTS, Value


def command_value(point: MappedPoint, close: bool, is_latching: bool) -> Code:
    if point.options.codes is not None:
        return point.options.codes[close]
    gives_direction = point.role is Role.COMMAND or (point.role in (Role.SELECT, Role.CANCEL) and not is_latching)
    return int((close if gives_direction else True) != point.options.invert)


def off_value(point: MappedPoint) -> int:
    """The value that ends a pulse, or releases a select."""
    return int(point.options.invert)


def input_value(point: MappedPoint, value: Value) -> float:
    """A test input's value, from our units and sense to the device's."""
    options = point.options
    if point.signal not in MEASUREMENTS:
        return int(bool(value) != options.invert)
    return ((-value if options.invert else value) - options.offset) / options.scale
