"""Switches, breakers and substations as function blocks. Each reaches its device through the field link."""

from blocks.devices.composites import Breaker, Substation, Switch
from blocks.devices.field_io import FieldBus
from blocks.devices.field_state import FieldState
from blocks.devices.link import Cycle, DeviceLink, FailureKind, Measurements, Protection, Status
from blocks.devices.lockout import LastSeen, LockoutDetector
from blocks.devices.readings import Readings

__all__ = [
    "Breaker",
    "Cycle",
    "DeviceLink",
    "FailureKind",
    "FieldBus",
    "FieldState",
    "LastSeen",
    "LockoutDetector",
    "Measurements",
    "Protection",
    "Readings",
    "Status",
    "Substation",
    "Switch",
]
