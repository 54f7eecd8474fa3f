"""What passes between a device's block and the station. In each structure None means stale or not fitted."""

from enum import StrEnum
from typing import NamedTuple

from plant_models.signals import Position
from runtime import BOOL, STRING, Adapter, DataIn, DataOut, EventIn, EventOut


class Status(NamedTuple):
    position: Position | None = None
    reclose_state: int | None = None
    fault_passed: bool | None = None
    bus_side_live: bool | None = None
    far_side_live: bool | None = None
    local: bool | None = None
    hot_line_tag: bool | None = None
    openings: int | None = None
    load_shedding: bool | None = None
    fault_forward: bool | None = None
    fault_reverse: bool | None = None
    protection_trip: bool | None = None


class Measurements(NamedTuple):
    current_a: float | None = None
    power_kw: float | None = None
    reactive_kvar: float | None = None
    voltage_kv: float | None = None


class Protection(StrEnum):
    QUIET = "quiet"
    TRIPPED = "tripped"  # and may yet reclose
    LOCKED_OUT = "locked out"


class Trouble(StrEnum):
    REFUSED = "refused"  # it will have no effect
    LOST = "lost"  # it may or may not have arrived
    SILENT = "silent"  # it arrived, and the device has not got there in time


class DeviceLink(Adapter):
    """Declared from the device's side. Each OPERATE is answered by one DONE or one FAILED, perhaps after ACCEPTED."""

    REPORT, MEASURED, PROTECTED = EventOut("STATUS"), EventOut("MEASUREMENTS"), EventOut("PROTECTION")
    OPERATE, ACCEPTED, DONE, FAILED = EventIn("CLOSE"), EventOut(), EventOut(), EventOut("TROUBLE", "REASON")

    STATUS = DataOut(Status, Status())
    MEASUREMENTS = DataOut(Measurements, Measurements())
    PROTECTION = DataOut(Protection, Protection.QUIET)
    CLOSE = DataIn(BOOL)
    TROUBLE, REASON = DataOut(Trouble, Trouble.REFUSED), DataOut(STRING)
