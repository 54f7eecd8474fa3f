"""The simulated plant as an OPC UA server."""

import json
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from functools import partial
from typing import Protocol, Self

from asyncua import ua

from opcua_config.endpoint import ANY_LOOPBACK_PORT, Endpoint
from opcua_config.model import Method, Object, Scalar, Variable, argument, status
from opcua_config.plant_names import (
    GET_TROUBLES,
    INJECT_FAULT,
    INJECT_PASSING_FAULT,
    PLANT_NAMESPACE,
    REPAIR,
    SET_SWITCH_BEHAVIOUR,
    SIMULATION,
    member_id,
)
from opcua_config.publisher import Publisher
from opcua_config.security.gate import UNSECURED, Denial, Gate, Users
from opcua_config.security.options import Security
from opcua_config.serving import serving
from plant_models.errors import InputError
from plant_models.network import Network
from plant_models.signals import COMMAND_POINT, CommandError, FieldLink, Quality, Reading, offered_signals

_VARIANT_TYPES = {bool: ua.VariantType.Boolean, int: ua.VariantType.Int32, float: ua.VariantType.Double}
_ARGUMENTS = {
    "Equipment": "The name of a bus, line, transformer or source",
    "Device": "The name of a switch",
    "Behaviour": "healthy, refuses, ignores, sticks, late or fails-to-trip",
}


class Plant(FieldLink, Protocol):
    @property
    def network(self) -> Network: ...

    def inject_fault(self, name: str, permanent: bool = True) -> None: ...

    def repair(self, name: str) -> None: ...

    def set_switch_behaviour(self, device: str, behaviour: str) -> None: ...

    def standing_faults(self) -> list[str]: ...

    def misbehaving_switches(self) -> dict[str, str]: ...


class PlantServer:
    """Serves `plant` for the length of an `async with` block. Inside it, `url` has the port that is really bound."""

    def __init__(
        self,
        plant: Plant,
        endpoint: str = ANY_LOOPBACK_PORT,
        security: Security = UNSECURED,
        users: Users | None = None,
    ) -> None:
        self._plant = plant
        self._endpoint = Endpoint.parse(endpoint)
        self._gate = Gate(self._endpoint, security, users, is_open_without_users=True)
        self._publisher = Publisher()
        self._points: dict[tuple[str, str], Variable] = {}
        self._exit = AsyncExitStack()
        self.url = self._endpoint.url

    def report_denials(self, listener: Callable[[Denial], object]) -> None:
        self._gate.on_denial = listener

    async def __aenter__(self) -> Self:
        objects = [self._devices(), self._simulation()]
        self._plant.listen(self._publish)
        server = serving(self._endpoint, self._gate, PLANT_NAMESPACE, objects, self._publisher)
        self.url = await self._exit.enter_async_context(server)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._exit.aclose()

    def _devices(self) -> Object:
        network = self._plant.network
        devices: dict[str, Object] = {}

        def add_point(device: str, point: str, value_type: type) -> Variable:
            variable = self._points[device, point] = Variable(
                member_id(device, point), point, _VARIANT_TYPES[value_type]
            )
            devices[device].members.append(variable)
            return variable

        for device, signals in offered_signals(network).items():
            # No point or method ends in ".Device", so this id is free whatever the devices are called.
            devices[device] = Object(member_id(device, "Device"), device)
            for signal in signals:
                add_point(device, signal.value, signal.value_type)
        for switch in network.switches:
            command = add_point(switch.name, COMMAND_POINT, bool)
            command.value, command.on_write = switch.normally_closed, partial(self._operate, switch.name)
        return Object("Devices", "Devices", [*devices.values()])

    def _simulation(self) -> Object:
        gate, plant = self._gate, self._plant
        troubles = argument("Troubles", ua.VariantType.String, "JSON: the standing faults, and misbehaving switches")
        methods = [
            _command(gate, INJECT_FAULT, plant.inject_fault, "Equipment"),
            _command(gate, INJECT_PASSING_FAULT, partial(plant.inject_fault, permanent=False), "Equipment"),
            _command(gate, REPAIR, plant.repair, "Equipment"),
            _command(gate, SET_SWITCH_BEHAVIOUR, self._set_behaviour, "Device", "Behaviour"),
            Method(member_id(SIMULATION, GET_TROUBLES), GET_TROUBLES, [], self._get_troubles, [troubles]),
        ]
        return Object(SIMULATION, SIMULATION, [*methods])

    def _set_behaviour(self, device: str, behaviour: str) -> None:
        self._plant.set_switch_behaviour(device, behaviour)

    async def _get_troubles(self, owner: ua.NodeId, *arguments: ua.Variant) -> ua.CallMethodResult:
        if misuse := _misuse(owner, arguments, 0):
            return misuse
        troubles = {"faults": self._plant.standing_faults(), "switches": self._plant.misbehaving_switches()}
        return ua.CallMethodResult(OutputArguments=[ua.Variant(json.dumps(troubles), ua.VariantType.String)])

    def _publish(self, reading: Reading) -> None:
        age_s = 0.0 if reading.time is None else time.monotonic() - reading.time
        variable = self._points[reading.device, reading.signal]
        self._publisher.set(variable, reading.value, reading.quality is Quality.OVERRIDDEN, age_s)

    async def _operate(self, device: str, close: Scalar) -> ua.StatusCode:
        try:
            await self._plant.operate(device, bool(close))
        except CommandError:
            return status("BadInvalidState")
        self._publisher.set(self._points[device, COMMAND_POINT], close)
        return status("Good")


def _command(gate: Gate, name: str, action: Callable[..., object], *parameters: str) -> Method:
    """A method that takes Strings and changes the plant."""

    async def call(owner: ua.NodeId, *arguments: ua.Variant) -> ua.CallMethodResult:
        if gate.commander(name) is None:
            return ua.CallMethodResult(status("BadUserAccessDenied"))
        if misuse := _misuse(owner, arguments, len(parameters)):
            return misuse
        if not all(given.VariantType == ua.VariantType.String and isinstance(given.Value, str) for given in arguments):
            return _invalid_argument("BadTypeMismatch", "each argument must be one String", len(arguments))
        try:
            action(*(given.Value for given in arguments))
        except InputError as error:
            return _invalid_argument("BadOutOfRange", str(error), len(arguments))
        return ua.CallMethodResult()

    inputs = [argument(parameter, ua.VariantType.String, _ARGUMENTS[parameter]) for parameter in parameters]
    return Method(member_id(SIMULATION, name), name, inputs, call)


def _misuse(owner: ua.NodeId, arguments: tuple[ua.Variant, ...], count: int) -> ua.CallMethodResult | None:
    if owner.Identifier != SIMULATION:
        return ua.CallMethodResult(status("BadMethodInvalid"))
    if len(arguments) != count:
        return ua.CallMethodResult(status("BadTooManyArguments" if len(arguments) > count else "BadArgumentsMissing"))
    return None


def _invalid_argument(status_name: str, reason: str, count: int) -> ua.CallMethodResult:
    """The standard wants a result for each of the `count` arguments."""
    return ua.CallMethodResult(
        status("BadInvalidArgument"),
        [status(status_name)] * count,
        [ua.DiagnosticInfo(AdditionalInfo=ua.String(reason))] * count,
    )
