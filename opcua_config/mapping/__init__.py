"""Point maps: how a real device's own nodes, data types and command styles become a `FieldLink`."""

from opcua_config.mapping.address import Address
from opcua_config.mapping.field import MappedField, WrongMapError
from opcua_config.mapping.options import parse_options
from opcua_config.mapping.points import CONTROLS, READINGS, TEST_INPUTS, MappedPoint, Options, PointMap, Role

__all__ = [
    "CONTROLS",
    "READINGS",
    "TEST_INPUTS",
    "Address",
    "MappedField",
    "MappedPoint",
    "Options",
    "PointMap",
    "Role",
    "WrongMapError",
    "parse_options",
]
