"""The simulated plant as an OPC UA server."""

from collections.abc import Callable
from contextlib import AsyncExitStack
from functools import partial
from typing import Protocol, Self

from asyncua import ua

from opcua_config.endpoint import ANY_LOOPBACK_PORT, Endpoint
from opcua_config.model import Method, Object, Scalar, Variable, argument, status
from opcua_config.plant_names import INJECT_FAULT, INJECT_PASSING_FAULT, PLANT_NAMESPACE, REPAIR, SIMULATION, member_id
from opcua_config.publisher import Publisher
from opcua_config.security.gate import UNSECURED, Denial, Gate, Users
from opcua_config.security.options import Security
from opcua_config.serving import serving
from plant_models.errors import NetworkError
from plant_models.network import Network
from plant_models.signals import COMMAND_POINT, CommandError, FieldLink, Reading, offered_signals

_VARIANT_TYPES = {bool: ua.VariantType.Boolean, int: ua.VariantType.Int32, float: ua.VariantType.Double}


class Plant(FieldLink, Protocol):
    @property
    def network(self) -> Network: ...

    def inject_fault(self, name: str, permanent: bool = True) -> None: ...

    def repair(self, name: str) -> None: ...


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
        methods = [
            _method_on_equipment(self._gate, INJECT_FAULT, self._plant.inject_fault),
            _method_on_equipment(self._gate, INJECT_PASSING_FAULT, partial(self._plant.inject_fault, permanent=False)),
            _method_on_equipment(self._gate, REPAIR, self._plant.repair),
        ]
        return Object(SIMULATION, SIMULATION, [*methods])

    def _publish(self, reading: Reading) -> None:
        self._publisher.set(self._points[reading.device, reading.signal], reading.value)

    async def _operate(self, device: str, close: Scalar) -> ua.StatusCode:
        try:
            await self._plant.operate(device, bool(close))
        except CommandError:
            return status("BadInvalidState")
        self._publisher.set(self._points[device, COMMAND_POINT], close)
        return status("Good")


def _method_on_equipment(gate: Gate, name: str, action: Callable[[str], object]) -> Method:
    async def call(owner: ua.NodeId, *arguments: ua.Variant) -> ua.CallMethodResult:
        if gate.commander(name) is None:
            return ua.CallMethodResult(status("BadUserAccessDenied"))
        if owner.Identifier != SIMULATION:
            return ua.CallMethodResult(status("BadMethodInvalid"))
        if len(arguments) != 1:
            return ua.CallMethodResult(status("BadTooManyArguments" if arguments else "BadArgumentsMissing"))
        (equipment,) = arguments
        if equipment.VariantType != ua.VariantType.String or not isinstance(equipment.Value, str):
            return _invalid_argument("BadTypeMismatch", "the equipment's name must be one String")
        try:
            action(equipment.Value)
        except NetworkError as error:
            return _invalid_argument("BadOutOfRange", str(error))
        return ua.CallMethodResult()

    equipment = argument("Equipment", ua.VariantType.String, "The name of a bus, line, transformer or source")
    return Method(member_id(SIMULATION, name), name, [equipment], call)


def _invalid_argument(status_name: str, reason: str) -> ua.CallMethodResult:
    return ua.CallMethodResult(
        status("BadInvalidArgument"), [status(status_name)], [ua.DiagnosticInfo(AdditionalInfo=ua.String(reason))]
    )
