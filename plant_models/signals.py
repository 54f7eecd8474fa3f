"""What field devices tell a controller, and the link that carries it. Point names follow IEC 61850."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import Any, Protocol, runtime_checkable

from plant_models.network import Network, Switch, SwitchKind

COMMAND_POINT = "Pos.ctlVal"


class Position(IntEnum):
    MOVING = 0
    OPEN = 1
    CLOSED = 2
    BAD = 3


class RecloseState(IntEnum):
    """AutoRecSt of IEC 61850-7-4."""

    READY = 1
    IN_PROGRESS = 2
    SUCCESSFUL = 3
    WAITING_FOR_TRIP = 4
    TRIP_FROM_PROTECTION = 5
    FAULT_DISAPPEARED = 6
    WAIT_TO_COMPLETE = 7
    BREAKER_CLOSED = 8
    CYCLE_UNSUCCESSFUL = 9  # one shot has failed; some relays end here, and others try again
    LOCKED_OUT = 10  # the standard's "unsuccessful"
    ABORTED = 11
    NOT_READY = 12


class Signal(StrEnum):
    POSITION = "Pos.stVal"
    RECLOSE_STATE = "AutoRecSt.stVal"
    FAULT_PASSED = "FltInd.stVal"  # in either direction
    FAULT_FORWARD = "FltIndFwd.stVal"  # from a switch's bus to its far side
    FAULT_REVERSE = "FltIndRev.stVal"
    PROTECTION_TRIP = "Op.general"  # a breaker's fault protection has operated; never a frequency or voltage relay
    BUS_SIDE_LIVE = "SVPI1.Prs.stVal"
    FAR_SIDE_LIVE = "SVPI2.Prs.stVal"
    LOCAL = "Loc.stVal"
    HOT_LINE_TAG = "BlkCls.stVal"
    OPENINGS = "OpCnt.stVal"  # a breaker's count of its own openings, trips included
    LOAD_SHEDDING = "LdShd.stVal"  # at a source
    CURRENT_A = "A.mag.f"
    POWER_KW = "TotW.mag.f"  # positive from a switch's bus to its far side, and out of a source
    REACTIVE_KVAR = "TotVAr.mag.f"
    VOLTAGE_KV = "PPV.mag.f"

    @property
    def value_type(self) -> type[bool] | type[int] | type[float]:
        if self in MEASUREMENTS:
            return float
        return int if self in (Signal.POSITION, Signal.RECLOSE_STATE, Signal.OPENINGS) else bool


MEASUREMENTS = (Signal.CURRENT_A, Signal.POWER_KW, Signal.REACTIVE_KVAR, Signal.VOLTAGE_KV)

Value = bool | int | float


class Quality(StrEnum):
    GOOD = "good"
    STALE = "stale"  # bad, uncertain or not communicating; there is no value
    OVERRIDDEN = "overridden"  # forced or substituted by somebody, so no evidence of what is in the field
    ASSUMED = "assumed"  # the point is not fitted, and this is its usual value


@dataclass(frozen=True, slots=True)
class Reading:
    """One point of a switch or source. With a value of None its quality is always stale.

    `time` is when the value took effect in the field, on the receiver's monotonic clock, if the device says so.
    `report_delay_s` is the longest that a change of this point takes to be reported.
    """

    device: str
    signal: Signal
    value: Value | None
    quality: Quality = Quality.GOOD
    time: float | None = field(default=None, compare=False)
    report_delay_s: float = field(default=0.0, compare=False)

    def __post_init__(self) -> None:
        if self.value is None:
            object.__setattr__(self, "quality", Quality.STALE)

    @property
    def trusted_value(self) -> Value | None:
        """None if it is stale or overridden."""
        return self.value if self.quality in (Quality.GOOD, Quality.ASSUMED) else None

    def __iter__(self) -> Iterator[Any]:
        """A listener may unpack it as device, signal and trusted value."""
        return iter((self.device, self.signal, self.trusted_value))


class CommandError(Exception):
    """A command was refused, and will have no effect."""


class CommandLost(CommandError):
    """The link failed, so a command may or may not have arrived. It will not arrive later."""


class FieldLink(Protocol):
    """The controller's only interface to the field: OPC UA in production, the plant itself in simulation."""

    def listen(self, listener: Callable[[Reading], None]) -> None:
        """Call `listener` now with every reading known so far, and then with each change, in order."""

    async def operate(self, device: str, close: bool) -> None:
        """Send one command now or raise CommandError. Returning means accepted; only feedback means done."""


@runtime_checkable
class IndicatorService(Protocol):
    """An optional addition to `FieldLink`, for polling and resetting a switch's fault indicators."""

    async def poll(self, device: str) -> bool:
        """True once they have been read from the device itself, and listeners have heard of any change.

        False if the link cannot do that, or has failed to.
        """

    async def reset_indicator(self, device: str) -> bool:
        """True once a reset has been accepted. False if there is no reset point. Raises CommandError."""


class NoField:
    """The link of an application that is built only to be drawn or exported."""

    def listen(self, listener: Callable[[Reading], None]) -> None:
        """There are no readings."""

    async def operate(self, device: str, close: bool) -> None:
        raise CommandError(f"{device} is not connected to a field")


def normal_position(switch: Switch) -> Position:
    return Position.CLOSED if switch.normally_closed else Position.OPEN


def offered_signals(network: Network) -> dict[str, tuple[Signal, ...]]:
    """The points of each switch and source, by its name."""
    offered = {switch.name: _switch_signals(switch) for switch in network.switches}
    return offered | {
        source.name: (Signal.BUS_SIDE_LIVE, Signal.LOAD_SHEDDING, *MEASUREMENTS) for source in network.sources
    }


def _switch_signals(switch: Switch) -> tuple[Signal, ...]:
    signals = [
        Signal.POSITION,
        Signal.BUS_SIDE_LIVE,
        Signal.FAR_SIDE_LIVE,
        Signal.LOCAL,
        Signal.HOT_LINE_TAG,
        *MEASUREMENTS,
    ]
    if switch.has_indicator:
        signals.append(Signal.FAULT_PASSED)
    if switch.kind is SwitchKind.BREAKER:
        signals += [Signal.OPENINGS, Signal.RECLOSE_STATE] if switch.has_lockout_signal else [Signal.OPENINGS]
    return tuple(signals)
