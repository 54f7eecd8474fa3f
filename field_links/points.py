"""A point list in memory: which address of which endpoint plays which role for which device."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from plant_models.network import Switch, SwitchKind
from plant_models.signals import RecloseState, Signal

Code = int | str  # a device's own value for a state or an order; true is 1 and false is 0


class Role(StrEnum):
    POSITION = "position"
    CONTACT_A = "52a"
    CONTACT_B = "52b"
    DOUBLE_POINT = "double-point"
    FAULT = "fault"
    FAULT_FORWARD = "fault-forward"
    FAULT_REVERSE = "fault-reverse"
    PROTECTION_TRIP = "protection-trip"
    LOCKOUT = "lockout"
    RECLOSING = "reclosing"
    RECLOSE_STATE = "reclose-state"
    LOCAL = "local"
    HOT_LINE_TAG = "hot-line-tag"
    OPENINGS = "openings"
    BUS_LIVE = "bus-live"
    FAR_LIVE = "far-live"
    LOAD_SHEDDING = "load-shedding"
    CURRENT = "current"
    POWER = "power"
    REACTIVE = "reactive"
    VOLTAGE = "voltage"
    HEARTBEAT = "heartbeat"
    COMMAND = "command"
    OPEN = "open"
    CLOSE = "close"
    SELECT = "select"
    CANCEL = "cancel"
    FAULT_RESET = "fault-reset"
    TEST_FAULT = "test-fault"
    TEST_BUS_LIVE = "test-bus-live"
    TEST_FAR_LIVE = "test-far-live"
    TEST_CURRENT = "test-current"
    TEST_POWER = "test-power"
    TEST_REACTIVE = "test-reactive"
    TEST_VOLTAGE = "test-voltage"


# The signal that each role gives. A heartbeat is read too, but gives none.
READINGS = {
    Role.POSITION: Signal.POSITION,
    Role.CONTACT_A: Signal.POSITION,
    Role.CONTACT_B: Signal.POSITION,
    Role.DOUBLE_POINT: Signal.POSITION,
    Role.FAULT: Signal.FAULT_PASSED,
    Role.FAULT_FORWARD: Signal.FAULT_FORWARD,
    Role.FAULT_REVERSE: Signal.FAULT_REVERSE,
    Role.PROTECTION_TRIP: Signal.PROTECTION_TRIP,
    Role.LOCKOUT: Signal.RECLOSE_STATE,
    Role.RECLOSING: Signal.RECLOSE_STATE,
    Role.RECLOSE_STATE: Signal.RECLOSE_STATE,
    Role.LOCAL: Signal.LOCAL,
    Role.HOT_LINE_TAG: Signal.HOT_LINE_TAG,
    Role.OPENINGS: Signal.OPENINGS,
    Role.BUS_LIVE: Signal.BUS_SIDE_LIVE,
    Role.FAR_LIVE: Signal.FAR_SIDE_LIVE,
    Role.LOAD_SHEDDING: Signal.LOAD_SHEDDING,
    Role.CURRENT: Signal.CURRENT_A,
    Role.POWER: Signal.POWER_KW,
    Role.REACTIVE: Signal.REACTIVE_KVAR,
    Role.VOLTAGE: Signal.VOLTAGE_KV,
}
# The roles that a bench writes, and the simulated signal that drives each one.
TEST_INPUTS = {
    Role.TEST_FAULT: Signal.FAULT_PASSED,
    Role.TEST_BUS_LIVE: Signal.BUS_SIDE_LIVE,
    Role.TEST_FAR_LIVE: Signal.FAR_SIDE_LIVE,
    Role.TEST_CURRENT: Signal.CURRENT_A,
    Role.TEST_POWER: Signal.POWER_KW,
    Role.TEST_REACTIVE: Signal.REACTIVE_KVAR,
    Role.TEST_VOLTAGE: Signal.VOLTAGE_KV,
}
POSITIONS = tuple(role for role, signal in READINGS.items() if signal is Signal.POSITION)
INDICATORS = (Role.FAULT, Role.FAULT_FORWARD, Role.FAULT_REVERSE)
SWITCHING = (Role.COMMAND, Role.OPEN, Role.CLOSE, Role.SELECT, Role.CANCEL)
CONTROLS = (*SWITCHING, Role.FAULT_RESET)
PULSES = (Role.OPEN, Role.CLOSE, Role.CANCEL, Role.FAULT_RESET)  # unless the endpoint offers them as methods


@dataclass(frozen=True)
class Options:
    invert: bool = False
    scale: float = 1.0  # ours = the endpoint's * scale + offset
    offset: float = 0.0
    open: Code | None = None
    closed: Code | None = None
    moving: Code | None = None
    pulse_s: float = 0.2
    object: Hashable | None = None  # the address on which a method is called, if not its one parent
    bit: int | None = None  # of a word, from 0 for the least significant
    timeout_s: float = 10.0  # of a heartbeat
    ready: tuple[Code, ...] = ()
    running: tuple[Code, ...] = ()
    locked_out: tuple[Code, ...] = ()
    not_ready: tuple[Code, ...] = ()

    @property
    def reclose_codes(self) -> list[tuple[Code, RecloseState]]:
        """A vendor's own table of reclose states, if the list gives one."""
        table = {
            RecloseState.READY: self.ready,
            RecloseState.IN_PROGRESS: self.running,
            RecloseState.LOCKED_OUT: self.locked_out,
            RecloseState.NOT_READY: self.not_ready,
        }
        return [(code, state) for state, codes in table.items() for code in codes]

    @property
    def codes(self) -> tuple[Code, Code] | None:
        """The device's own values for open and for closed, if the list gives them."""
        return None if self.open is None or self.closed is None else (self.open, self.closed)


@dataclass(frozen=True)
class MappedPoint:
    device: str
    role: Role
    endpoint: str
    address: Hashable  # in the terms of the endpoint's protocol
    options: Options = Options()
    origin: str = field(default="", compare=False)  # the file and line, for messages

    @property
    def signal(self) -> Signal | None:
        """The signal that it reports or, for a test input, simulates. A command point has none."""
        return READINGS.get(self.role) or TEST_INPUTS.get(self.role)

    @property
    def is_read(self) -> bool:
        return self.role in READINGS or self.role is Role.HEARTBEAT

    @property
    def label(self) -> str:
        return f"{self.origin}: {self} at {self.address}".removeprefix(": ")

    def __hash__(self) -> int:
        """Points are looked up for every value that arrives, and hashing the options too is slow."""
        return hash((self.device, self.role))

    def __str__(self) -> str:
        return f"{self.role} of {self.device!r}"


class PointMap:
    """The points of a site, by device and role. A listed switch always has a position; any other device is a source."""

    def __init__(self, points: Iterable[MappedPoint] = ()) -> None:
        self.points = tuple(points)
        self._by_device: dict[str, dict[Role, MappedPoint]] = {}
        for point in self.points:
            self._by_device.setdefault(point.device, {})[point.role] = point

    @property
    def devices(self) -> tuple[str, ...]:
        return tuple(self._by_device)

    @property
    def endpoints(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(point.endpoint for point in self.points))

    def on(self, endpoint: str) -> tuple[MappedPoint, ...]:
        return tuple(point for point in self.points if point.endpoint == endpoint)

    def report_delay_s(self, endpoint: str, stated_s: float) -> float:
        """The stated delay or, if longer, a heartbeat's timeout: frozen values look fresh for that long."""
        return max([stated_s, *(each.options.timeout_s for each in self.on(endpoint) if each.role is Role.HEARTBEAT)])

    def roles(self, device: str) -> Mapping[Role, MappedPoint]:
        return self._by_device.get(device, {})

    def signals(self, device: str) -> tuple[Signal, ...]:
        return tuple(dict.fromkeys(READINGS[role] for role in self.roles(device) if role in READINGS))

    def test_inputs(self, device: str) -> dict[Role, Signal]:
        return {role: TEST_INPUTS[role] for role in self.roles(device) if role in TEST_INPUTS}

    def has_any(self, device: str, roles: Iterable[Role]) -> bool:
        return not self.roles(device).keys().isdisjoint(roles)

    def can_operate(self, device: str) -> bool:
        roles = self.roles(device)
        return Role.COMMAND in roles or (Role.OPEN in roles and Role.CLOSE in roles)

    def restrict(self, switch: Switch) -> Switch:
        """The switch, without the remote control, indicator or lockout signal that it has no points for."""
        has_points = {"remote": self.can_operate(switch.name), "has_indicator": self.has_any(switch.name, INDICATORS)}
        if switch.kind is SwitchKind.BREAKER:
            has_points["has_lockout_signal"] = Signal.RECLOSE_STATE in self.signals(switch.name)
        changes = {key: False for key, is_fitted in has_points.items() if getattr(switch, key) and not is_fitted}
        return switch.model_copy(update=changes) if changes else switch
