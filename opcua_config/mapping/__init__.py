"""How a real device's own nodes, data types and command styles become a `FieldLink`, by a point map."""

from opcua_config.mapping.address import Address
from opcua_config.mapping.field import MappedField
from opcua_config.mapping.server import WrongMapError
from opcua_config.mapping.survey import Finding, plant_points, survey

__all__ = ["Address", "Finding", "MappedField", "WrongMapError", "plant_points", "survey"]
