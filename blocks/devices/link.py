"""The adapter and the data that pass between a device's block and the data concentrator.

`Status` and `Measurements` hold the values that can be acted on: None means stale, overridden or not fitted.
`Readings` has each status point's quality and time as well.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from blocks.devices.readings import Readings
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
    TRIPPED = "tripped"  # and may yet reclose, or has reclosed and has yet to hold
    LOCKED_OUT = "locked out"  # it opened unasked, for whatever cause, and will stay open


@dataclass(frozen=True)
class Cycle:
    """A breaker's latest run of unasked openings and recloses."""

    number: int = 0
    has_reclosed: bool = False  # or its recloser has said that it was about to; only a fault starts that
    is_overdue: bool = False  # it has said so for too long to be waited for


class FailureKind(StrEnum):
    REFUSED = "refused"  # it will have no effect
    LOST = "lost"  # it may or may not have arrived
    SILENT = "silent"  # it arrived, and the device has not got there in time


class DeviceLink(Adapter):
    """Declared from the device's side. Each OPERATE is answered by one DONE or one FAILED, perhaps after ACCEPTED."""

    REPORT, MEASURED = EventOut("STATUS", "READINGS"), EventOut("MEASUREMENTS")
    PROTECTED = EventOut("PROTECTION", "CYCLE")
    OPERATE, ACCEPTED, DONE, FAILED = EventIn("CLOSE"), EventOut(), EventOut(), EventOut("FAILURE", "REASON")

    STATUS, READINGS = DataOut(Status, Status()), DataOut(Readings, Readings())
    MEASUREMENTS = DataOut(Measurements, Measurements())
    PROTECTION, CYCLE = DataOut(Protection, Protection.QUIET), DataOut(Cycle, Cycle())
    CLOSE = DataIn(BOOL)
    FAILURE, REASON = DataOut(FailureKind, FailureKind.REFUSED), DataOut(STRING)
