"""Optional settings for a simulated plant's relays, fault indicators and telemetry."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from plant_models.signals import Signal

Point = tuple[str, Signal]  # a device, and one of its signals


class RecloseStyle(StrEnum):
    """Which values of AutoRecSt a recloser shows."""

    BASIC = "basic"  # 1, 2 and 10
    FULL = "full"
    ENDS_ON_9 = "ends-on-9"
    STANDS_AT_12 = "stands-at-12"  # in place of a lockout, and at all times if it has no shots
    GAP_BEFORE_LOCKOUT = "gap-before-lockout"  # as basic, but ready for a moment after its last trip


@dataclass(frozen=True)
class Relay:
    trip_s: float
    dead_times_s: tuple[float, ...]  # one for each shot
    reclaim_s: float
    style: RecloseStyle = RecloseStyle.BASIC
    locks_out_on_opening: bool = False  # whoever opens it
    trip_signal_s: float | None = None  # how long its trip signal stays on; None is until it closes


@dataclass(frozen=True)
class Equipment:
    relays: Mapping[str, Relay] = field(default_factory=dict)  # by breaker
    latching: frozenset[str] = frozenset()  # switches whose indicators stay set until they are reset
    back_feed: bool = False  # running generators feed a fault enough to set indicators
    signals: Mapping[str, tuple[Signal, ...]] | None = None  # by device; None is `offered_signals`
    supervised: frozenset[str] = frozenset()  # devices whose PLC has a heartbeat
    report_delays_s: Mapping[Point, float] = field(default_factory=dict)
