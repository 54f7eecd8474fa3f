"""What all field protocols share: the roles and options of a point list, decoding, and heartbeat supervision.

Nothing here opens a connection. A link hands raw values to a `PointDecoder`, whose listeners hear readings.
"""

from field_links.decoder import PointDecoder, RawValue
from field_links.decoding import decode
from field_links.options import parse_options
from field_links.points import (
    CONTROLS,
    INDICATORS,
    POSITIONS,
    PULSES,
    READINGS,
    SWITCHING,
    TEST_INPUTS,
    MappedPoint,
    Options,
    PointMap,
    Role,
)
from field_links.readings import Readings

__all__ = [
    "CONTROLS",
    "INDICATORS",
    "POSITIONS",
    "PULSES",
    "READINGS",
    "SWITCHING",
    "TEST_INPUTS",
    "MappedPoint",
    "Options",
    "PointDecoder",
    "PointMap",
    "RawValue",
    "Readings",
    "Role",
    "decode",
    "parse_options",
]
