"""Point maps: how a real device's own nodes, data types and command styles become a `FieldLink`."""

from opcua_config.mapping.address import Address
from opcua_config.mapping.decoding import device_signals
from opcua_config.mapping.field import MappedField, WrongMapError
from opcua_config.mapping.options import parse_options
from opcua_config.mapping.points import CONTROLS, READINGS, TEST_INPUTS, MappedPoint, Options, PointMap, Role
from opcua_config.mapping.survey import Finding, plant_points, survey

__all__ = [
    "CONTROLS",
    "READINGS",
    "TEST_INPUTS",
    "Address",
    "Finding",
    "MappedField",
    "MappedPoint",
    "Options",
    "PointMap",
    "Role",
    "WrongMapError",
    "device_signals",
    "parse_options",
    "plant_points",
    "survey",
]
