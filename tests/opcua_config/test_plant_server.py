import asyncio

import pytest
from asyncua import Client, ua

from gridmend.controller.site.links import plant_client
from opcua_config import PlantServer, SimulationClient
from plant_models.errors import NetworkError
from plant_models.sample import sample_network
from plant_models.signals import Position, RecloseState, Signal
from plant_models.simulation import PlantTimings, SimulatedPlant
from tests.opcua_config.rig import AWKWARD_NAMES, Recorder, ScriptedPlant, chain, leaving_no_task, until

TYPES = {bool: ua.VariantType.Boolean, int: ua.VariantType.Int32, float: ua.VariantType.Double}


@pytest.fixture
def plant():
    return ScriptedPlant(chain(AWKWARD_NAMES))


@pytest.fixture
async def admin(plant):
    async with PlantServer(plant) as server:
        client = Client(server.url, timeout=30, watchdog_intervall=30)
        client.set_user("admin")
        client.set_password("admin")
        async with client:
            assert await client.get_namespace_index("urn:gridmend:plant") == 2
            yield client


def node(client, identifier):
    return client.get_node(ua.NodeId(identifier, 2))


async def test_every_point_is_browsable_under_its_documented_id_and_type(plant, admin):
    found = {}
    for device in await (await admin.nodes.objects.get_child("2:Devices")).get_children():
        for point in await device.get_children():
            assert await point.get_parent() == device
            variant = (await point.read_data_value()).Value
            assert await point.read_data_type_as_variant_type() == variant.VariantType
            found[point.nodeid.Identifier] = variant
    points = {
        f"{name}.{signal}": ua.Variant(value, TYPES[type(value)]) for (name, signal), value in plant.values.items()
    }
    assert found == points | {f"{name}.Pos.ctlVal": ua.Variant(True) for name in AWKWARD_NAMES}


async def test_each_write_is_one_command_and_a_refusal_is_bad(plant, admin):
    control = node(admin, "Simulation.Pos.ctlVal")
    for close in (True, True, False):
        await control.write_value(close)
    plant.refusing = True
    with pytest.raises(ua.uaerrors.BadInvalidState):
        await control.write_value(True)
    assert plant.commands == [("Simulation", True), ("Simulation", True), ("Simulation", False)]
    assert await control.read_value() is False


async def test_only_one_good_boolean_is_a_command(plant, admin):
    control = node(admin, "S1.Pos.ctlVal")
    for wrong in (1, 0.0, "true", [True], None):
        with pytest.raises(ua.uaerrors.BadTypeMismatch):
            await control.write_value(ua.Variant(wrong))
    with pytest.raises(ua.uaerrors.BadWriteNotSupported):
        await control.write_value(ua.DataValue(True, ua.StatusCode(ua.StatusCodes.Uncertain)))
    assert plant.commands == []


async def test_even_admin_can_change_nothing_else(admin):
    position, control = node(admin, "S1.Pos.stVal"), node(admin, "S1.Pos.ctlVal")
    for attempt in (
        lambda: position.write_value(2, ua.VariantType.Int32),
        position.set_writable,
        lambda: control.write_attribute(ua.AttributeIds.DisplayName, ua.DataValue(ua.LocalizedText("x"))),
        lambda: admin.nodes.namespace_array.write_value(["x"]),
        lambda: admin.nodes.objects.add_object(2, "x"),
        position.delete,
    ):
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await attempt()
    assert await position.read_value() == 1


async def test_a_reading_of_none_has_bad_status_until_it_is_good_again(plant, admin):
    plant.report("S1", Signal.POSITION, None)
    with pytest.raises(ua.uaerrors.BadNoCommunication):
        await node(admin, "S1.Pos.stVal").read_value()
    plant.report("S1", Signal.POSITION, Position.CLOSED)
    assert await node(admin, "S1.Pos.stVal").read_value() == 2


async def test_methods_take_exactly_one_string(plant, admin):
    simulation = await admin.nodes.objects.get_child("2:Simulation")
    for name in ("InjectFault", "InjectPassingFault", "Repair"):
        method = await simulation.get_child(f"2:{name}")
        assert method == node(admin, f"Simulation.{name}")
        (argument,) = await (await method.get_child("0:InputArguments")).read_value()
        assert argument.DataType == ua.NodeId(ua.ObjectIds.String)
        await simulation.call_method(method, "b1")
        for arguments, error in [
            ((), ua.uaerrors.BadArgumentsMissing),
            (("b1", "b2"), ua.uaerrors.BadTooManyArguments),
            ((1,), ua.uaerrors.BadInvalidArgument),
            ((["b1"],), ua.uaerrors.BadInvalidArgument),
            ((ua.Variant(None, ua.VariantType.String),), ua.uaerrors.BadInvalidArgument),
        ]:
            with pytest.raises(error):
                await simulation.call_method(method, *arguments)
    assert plant.commands == [("fault", "b1", True), ("fault", "b1", False), ("repair", "b1")]


async def test_a_fault_on_the_sample_plant_looks_the_same_over_the_wire():
    network = sample_network()
    plant = SimulatedPlant(network, asyncio.get_running_loop(), PlantTimings(0.01, 0.002, 0.002, 0.05, 0.01))
    async with leaving_no_task(), PlantServer(plant) as server, plant_client(network, server.url) as field:
        direct, wired, simulation = Recorder(plant), Recorder(field), SimulationClient(server.url)
        first = len(wired.readings)
        with pytest.raises(NetworkError, match="nearest names are 'F1-head'"):
            await simulation.inject_fault("F1-hed")
        await simulation.inject_fault("F1-head")
        await until(lambda: wired.values["CB1", Signal.RECLOSE_STATE] == RecloseState.LOCKED_OUT)
        await simulation.repair("F1-head")
        await field.operate("CB1", True)
        await until(lambda: wired.values["CB1", Signal.POSITION] == Position.CLOSED and wired.values == direct.values)

    def statuses(recorder):
        return [reading for reading in recorder.readings[first:] if reading.signal.value_type is not float]

    assert statuses(wired) == statuses(direct)
