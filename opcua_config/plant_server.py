"""The simulated plant as an OPC UA server."""

import json
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Self

from asyncua import ua

from opcua_config import plant_names as names
from opcua_config.endpoint import ANY_LOOPBACK_PORT
from opcua_config.model import Method, Object, Scalar, Variable, argument, call_error, status
from opcua_config.plant_names import PLANT_NAMESPACE, SIMULATION, member_id
from opcua_config.security.access_control import UNSECURED, AccessControl, Denial, Users
from opcua_config.security.options import Security
from opcua_config.serving import ObjectServer
from plant_models.errors import InputError
from plant_models.signals import COMMAND_POINT, CommandError, Quality, Reading, offered_signals

if TYPE_CHECKING:
    from plant_models.simulation import SimulatedPlant

_VARIANT_TYPES = {bool: ua.VariantType.Boolean, int: ua.VariantType.Int32, float: ua.VariantType.Double}
_ARGUMENTS = {
    "Equipment": "The name of a bus, line, transformer or source",
    "Device": "The name of a switch",
    "Behaviour": "healthy, refuses, ignores, sticks, late or fails-to-trip",
}


class PlantServer(ObjectServer):
    """Serves each device's points, and the methods that inject and repair faults."""

    def __init__(
        self,
        plant: "SimulatedPlant",
        endpoint: str = ANY_LOOPBACK_PORT,
        security: Security = UNSECURED,
        users: Users | None = None,
    ) -> None:
        super().__init__(endpoint, security, users, is_open_without_users=True)
        self._plant = plant
        self._points: dict[tuple[str, str], Variable] = {}

    def report_denials(self, listener: Callable[[Denial], object]) -> None:
        self._access.on_denial = listener

    async def __aenter__(self) -> Self:
        objects = [self._devices(), self._simulation()]
        self._plant.listen(self._publish)
        await self._serve(PLANT_NAMESPACE, objects)
        return self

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
        access, plant = self._access, self._plant
        troubles = argument("Troubles", ua.VariantType.String, "JSON: the standing faults, and misbehaving switches")
        methods = [
            _command(access, names.INJECT_FAULT, plant.inject_fault, "Equipment"),
            _command(access, names.INJECT_PASSING_FAULT, partial(plant.inject_fault, permanent=False), "Equipment"),
            _command(access, names.REPAIR, plant.repair, "Equipment"),
            _command(access, names.SET_SWITCH_BEHAVIOUR, plant.set_switch_behaviour, "Device", "Behaviour"),
            Method(member_id(SIMULATION, names.GET_TROUBLES), names.GET_TROUBLES, [], self._get_troubles, [troubles]),
        ]
        return Object(SIMULATION, SIMULATION, [*methods])

    async def _get_troubles(self, owner: ua.NodeId, *arguments: ua.Variant) -> ua.CallMethodResult:
        if refusal := call_error(owner, SIMULATION, len(arguments), 0):
            return refusal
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


def _command(access: AccessControl, name: str, action: Callable[..., object], *parameters: str) -> Method:
    """A method that takes Strings and changes the plant."""

    async def call(owner: ua.NodeId, *arguments: ua.Variant) -> ua.CallMethodResult:
        if access.authorise(name) is None:
            return ua.CallMethodResult(status("BadUserAccessDenied"))
        if refusal := call_error(owner, SIMULATION, len(arguments), len(parameters)):
            return refusal
        if not all(given.VariantType == ua.VariantType.String and isinstance(given.Value, str) for given in arguments):
            return _invalid_argument("BadTypeMismatch", "each argument must be one String", len(arguments))
        try:
            action(*(given.Value for given in arguments))
        except InputError as error:
            return _invalid_argument("BadOutOfRange", str(error), len(arguments))
        return ua.CallMethodResult()

    inputs = [argument(parameter, ua.VariantType.String, _ARGUMENTS[parameter]) for parameter in parameters]
    return Method(member_id(SIMULATION, name), name, inputs, call)


def _invalid_argument(status_name: str, reason: str, count: int) -> ua.CallMethodResult:
    """The standard wants a result for each of the `count` arguments."""
    return ua.CallMethodResult(
        status("BadInvalidArgument"),
        [status(status_name)] * count,
        [ua.DiagnosticInfo(AdditionalInfo=ua.String(reason))] * count,
    )
