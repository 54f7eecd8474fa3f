"""The keys with which a scenario describes its equipment. What is left out is plain, prompt and fully fitted."""

from typing import Annotated, Literal

from pydantic import Field

from gridmend.verification.scenarios.expectations import Duration, Record, Seconds
from plant_models.network import Name
from plant_models.signals import Signal

DEFAULT_ENDPOINT = "field"

OptionalPoint = Literal[
    "local",
    "hot-line-tag",
    "openings",
    "protection-trip",
    "bus-live",
    "far-live",
    "load-shedding",
    "current",
    "power",
    "reactive",
    "voltage",
]
PointName = Literal["position", "fault", "reclose-state", OptionalPoint]

SIGNALS: dict[str, Signal] = {
    "position": Signal.POSITION,
    "fault": Signal.FAULT_PASSED,
    "reclose-state": Signal.RECLOSE_STATE,
    "local": Signal.LOCAL,
    "hot-line-tag": Signal.HOT_LINE_TAG,
    "openings": Signal.OPENINGS,
    "protection-trip": Signal.PROTECTION_TRIP,
    "bus-live": Signal.BUS_SIDE_LIVE,
    "far-live": Signal.FAR_SIDE_LIVE,
    "load-shedding": Signal.LOAD_SHEDDING,
    "current": Signal.CURRENT_A,
    "power": Signal.POWER_KW,
    "reactive": Signal.REACTIVE_KVAR,
    "voltage": Signal.VOLTAGE_KV,
}

RecloserKind = Literal[
    "basic", "full", "ends-on-9", "stands-at-12", "vendor", "pair", "pair-with-gap", "lockout-only", "none"
]


class DeviceEquipment(Record):
    trip_s: Duration | None = None
    dead_times_s: Annotated[tuple[Duration, ...], Field(max_length=4)] | None = None
    reclaim_s: Duration | None = None
    recloser: RecloserKind | None = None
    locks_out_on_opening: bool | None = None
    trip_signal_s: Duration | None = None

    position: Literal["double", "single", "contacts", "none"] | None = None
    indicator: Literal["self-resetting", "latching", "latching-with-reset", "none"] | None = None
    direction: Literal["none", "both", "forward"] | None = None

    points: tuple[OptionalPoint, ...] | None = None
    vendor_codes: bool | None = None
    endpoint: Name | None = None
    position_delay_s: Seconds | None = None
    state_delay_s: Seconds | None = None
    indicator_delay_s: Seconds | None = None
    voltage_delay_s: Seconds | None = None
    measurement_delay_s: Seconds | None = None


RELAY_KEYS = {"trip_s", "dead_times_s", "reclaim_s", "recloser", "locks_out_on_opening", "trip_signal_s"}
SOURCE_KEYS = {"points", "vendor_codes", "endpoint", "state_delay_s", "voltage_delay_s", "measurement_delay_s"}


class EndpointSetup(Record):
    report_delay_s: Seconds | None = None  # what the site declares
    timestamps: bool | None = None
    polls: bool | None = None
    heartbeat_s: Annotated[Seconds, Field(ge=1)] | None = None  # its timeout


class SiteEquipment(DeviceEquipment, EndpointSetup):
    """For every device and endpoint that does not say otherwise."""

    back_feed: bool = False
    reconnect_s: Duration | None = None
