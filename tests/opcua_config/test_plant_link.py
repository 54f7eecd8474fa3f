"""The field client on the simulated plant's ready-made point list."""

import asyncio
import random
import socket
import time

import pytest
from asyncua import Server, ua

from gridmend.controller.site.links import plant_client
from opcua_config import PlantServer, StateServer, UnreachableError
from opcua_config.errors import WrongPlantError
from opcua_config.security import Connection
from plant_models.signals import CommandError, CommandLost, Quality, Reading, Signal
from tests.opcua_config.rig import AWKWARD_NAMES, Cable, Recorder, ScriptedPlant, chain, leaving_no_task, until

NETWORK = chain(AWKWARD_NAMES)


@pytest.fixture
def plant():
    return ScriptedPlant(NETWORK)


@pytest.fixture
async def server(plant):
    async with leaving_no_task(), PlantServer(plant) as server:
        yield server


async def test_entering_gives_every_point_even_when_they_take_many_requests():
    plant = ScriptedPlant(chain([f"S{i}" for i in range(80)]))
    async with PlantServer(plant) as server, plant_client(plant.network, server.url, timeout_s=30) as field:
        assert Recorder(field).values == plant.values


async def test_a_burst_keeps_every_transition_and_its_order_across_points(plant, server):
    rng = random.Random(1)
    async with plant_client(NETWORK, server.url) as field:
        heard, sent = Recorder(field).readings, []
        heard.clear()
        for _ in range(1500):
            point = rng.choice(AWKWARD_NAMES), rng.choice([Signal.POSITION, Signal.FAULT_PASSED])
            values = (0, 1, 2, None) if point[1] is Signal.POSITION else (False, True, None)
            sent.append(Reading(*point, rng.choice([value for value in values if value != plant.values[point]])))
            plant.report(*sent[-1])
        await until(lambda: len(heard) >= len(sent))
    assert heard == sent


async def test_a_refusal_keeps_the_connection(plant, server):
    async with plant_client(NETWORK, server.url) as field:
        plant.refusing = True
        with pytest.raises(CommandError, match="the plant refused the command to close 'S1'"):
            await field.operate("S1", True)
        plant.refusing = False
        await field.operate("S1", False)
    assert plant.commands == [("S1", False)]


async def test_a_failing_listener_is_reported_and_costs_others_nothing(plant, server):
    failures = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: failures.append(context["exception"]))
    async with plant_client(NETWORK, server.url) as field:
        field.listen(lambda reading: 1 / reading.value)
        heard = Recorder(field)
        plant.report("S1", Signal.POSITION, 0)
        await until(lambda: heard.values == plant.values)
    assert [type(failure) for failure in failures] == [ZeroDivisionError]


@pytest.mark.parametrize("failure", ["cut", "silence"])
async def test_a_loss_marks_all_stale_delivers_no_command_late_and_heals(plant, server, failure):
    news = []
    async with (
        Cable(server.url) as cable,
        plant_client(NETWORK, cable.url, lambda *told: news.append(told), timeout_s=1) as field,
    ):
        heard = Recorder(field)
        if failure == "cut":
            cable.cut()
        else:
            cable.stall()
            cable.target = None
        await until(lambda: news)
        assert heard.values == dict.fromkeys(plant.values)
        assert ("silent for 1 s" in news[0][1]) == (failure == "silence")
        with pytest.raises(CommandError, match="not sent"):
            await field.operate("S1", False)
        plant.report("S1", Signal.POSITION, 2)
        cable.target = server.url
        await until(lambda: len(news) == 2)
        assert heard.values == plant.values
        await field.operate("S1", True)
    assert [connected for connected, _ in news] == [False, True]
    assert plant.commands == [("S1", True)]


@pytest.mark.parametrize("is_reset", [False, True])
async def test_a_command_held_in_the_network_is_not_sent_again_and_does_nothing_once_lost(plant, server, is_reset):
    news = []
    async with (
        Cable(server.url) as cable,
        plant_client(NETWORK, cable.url, lambda up, _: news.append(up), timeout_s=1) as field,
    ):
        strand = cable.stall()
        command = asyncio.create_task(field.operate("S1", False))
        await until(strand.holds_a_command)
        if is_reset:
            strand.near.transport.abort()
        with pytest.raises(CommandLost, match="unknown whether"):
            await command
        await strand.release()
        await until(lambda: news == [False, True])
    assert plant.commands == []


async def test_neither_a_quiet_plant_nor_a_stall_of_our_own_loop_is_a_loss(server):
    news = []
    async with plant_client(NETWORK, server.url, lambda *told: news.append(told), timeout_s=1):
        time.sleep(1.2)
        await asyncio.sleep(1.2)
    assert news == []


async def test_it_follows_a_restart_to_another_namespace_index_and_distrusts_doubtful_values(plant, server):
    other = Server()
    other.set_endpoint("opc.tcp://127.0.0.1:0")
    other.disable_clock()
    await other.init()
    await other.register_namespace("urn:somebody:else")
    index = await other.register_namespace("urn:gridmend:plant")
    doubtful = {
        ("S1", Signal.POSITION): ua.DataValue(2, ua.StatusCode(ua.StatusCodes.UncertainLastUsableValue)),
        ("S1", Signal.FAULT_PASSED): ua.DataValue("set"),
        ("S1", Signal.CURRENT_A): ua.DataValue(float("nan")),
    }
    for point, value in plant.values.items():
        data = doubtful.get(point, ua.DataValue(value))
        node = await other.nodes.objects.add_variable(ua.NodeId(".".join(point), index), "point", data.Value)
        await node.write_value(data)
    news = []
    async with (
        other,
        StateServer() as no_plant,
        Cable(server.url) as cable,
        plant_client(NETWORK, cable.url, lambda *told: news.append(told)) as field,
    ):
        heard = Recorder(field)
        cable.cut()
        cable.target = no_plant.url
        await until(lambda: len(news) == 2)
        assert "has no namespace urn:gridmend:plant" in news[1][1]
        cable.target = f"opc.tcp://127.0.0.1:{other.bserver.port}"
        await until(lambda: news[-1][0])
        assert heard.values == plant.values | dict.fromkeys(doubtful)


async def test_both_ends_stop_cleanly_when_the_server_goes_first(plant):
    news = []
    async with leaving_no_task():
        server = await PlantServer(plant).__aenter__()
        async with Cable(server.url) as cable, plant_client(NETWORK, cable.url, lambda up, _: news.append(up)):
            cable.target = None
            await server.__aexit__(None, None, None)
            await until(lambda: news)
    assert news == [False]


@pytest.mark.parametrize("noticed", [False, True])
async def test_leaving_does_not_wait_for_a_silent_plant(server, noticed):
    async with Cable(server.url) as cable:
        field = await plant_client(NETWORK, cable.url, timeout_s=600).__aenter__()
        cable.stall()
        cable.stalls_new_connections = True
        if noticed:  # Leave in the middle of an attempt to reconnect.
            cable.cut()
            cable.target = server.url
            await until(lambda: cable.strands)
        async with asyncio.timeout(30):
            await field.__aexit__(None, None, None)
        with pytest.raises(CommandError, match="not sent"):
            await field.operate("S1", True)


async def test_a_plant_that_runs_another_network_is_named(server):
    with pytest.raises(WrongPlantError, match=r"lacks 10 of this network's 26 points, such as 'S2\.Pos\.stVal'"):
        await plant_client(chain(["S1", "S2"]), server.url).__aenter__()


@pytest.mark.parametrize(("listening", "cause"), [(False, "connection refused"), (True, "it does not answer")])
async def test_an_unreachable_or_silent_endpoint_gets_a_plain_message(listening, cause):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listening:
            held.listen()
        url = f"opc.tcp://127.0.0.1:{held.getsockname()[1]}"
        async with leaving_no_task():
            with pytest.raises(UnreachableError) as caught:
                await plant_client(NETWORK, url, timeout_s=0.3).__aenter__()
    assert str(caught.value) == f"cannot reach the plant at {url}: {cause}"


async def test_a_reading_crosses_the_wire_with_its_quality_and_time(plant, server):
    set_s = time.monotonic() - 30
    plant.report("S1", Signal.FAULT_PASSED, False, time=set_s)
    async with plant_client(NETWORK, Connection(server.url, report_delay_s=4)) as field:
        heard = Recorder(field)
        first = heard.latest("S1", Signal.FAULT_PASSED)
        assert (first.quality, first.time, first.report_delay_s) == (Quality.GOOD, pytest.approx(set_s, abs=3), 4)
        plant.report("S1", Signal.FAULT_PASSED, False, quality=Quality.OVERRIDDEN)
        await until(lambda: heard.latest("S1", Signal.FAULT_PASSED) is not first)
        assert heard.readings[-1] == Reading("S1", Signal.FAULT_PASSED, False, Quality.OVERRIDDEN)
