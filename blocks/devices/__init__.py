"""Switches, breakers and substations as function blocks. Each reaches its device through the field link."""

from blocks.devices.composites import Breaker, Substation, Switch
from blocks.devices.field_io import FieldBus
from blocks.devices.link import DeviceLink, Measurements, Protection, Status, Trouble

__all__ = [
    "Breaker",
    "DeviceLink",
    "FieldBus",
    "Measurements",
    "Protection",
    "Status",
    "Substation",
    "Switch",
    "Trouble",
]
