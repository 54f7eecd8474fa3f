"""Blocks are the clients, and other blocks or the simulated plant are the server."""

import socket

import pytest

from gridmend.iec61499.opcua_layer import layers, read_only
from opcua_config import PlantServer
from runtime import datatypes as types
from runtime.datatypes import BOOL, DINT, INT, STRING, ArrayType, Variant
from tests.blocks.communication.rig import Rig, free_port
from tests.opcua_config.rig import Cable, ScriptedPlant, chain, leaving_no_task, until

FIVE, SIX, CLOSE, OPEN = Variant(INT, 5), Variant(INT, 6), Variant(BOOL, True), Variant(BOOL, False)
SAMPLES = [
    CLOSE,
    Variant(types.SINT, -128),
    Variant(types.ULINT, 2**64 - 1),
    Variant(types.WORD, 0xBEEF),
    Variant(types.REAL, 1.5),
    Variant(types.TIME, 0.25),
    Variant(types.DT, 1_700_000_000_123_000_000),
    Variant(types.WSTRING, "Süd"),
    Variant(ArrayType(INT, 1, 3), (1, -2, 3)),
]


@pytest.fixture
def url():
    return f"opc.tcp://127.0.0.1:{free_port()}"


@pytest.fixture
async def rig(url):
    async with Rig(layers(url, timeout_s=2)) as rig:
        yield rig


async def test_values_cross_in_both_directions_and_a_stop_leaves_nothing(url):
    count, takes = len(SAMPLES), [sample.type for sample in SAMPLES]
    nodes = ";".join(f"/Objects/Bay/v{number}" for number in range(count))
    async with leaving_no_task(), Rig(layers(url)) as rig:
        listener = await rig.open(f"SUBSCRIBE_{count}", f"opc_ua[READ;{nodes}]", takes=takes)
        writer = await rig.open(f"CLIENT_{count}_0", f"opc_ua[WRITE;{url}#;{nodes}]")
        reader = await rig.open(f"CLIENT_0_{count}", f"opc_ua[READ;{url}#;{nodes}]", takes=takes)
        assert await writer.ask(*SAMPLES) == ("CNF", "OK")
        for heard in ([await listener.next() for _ in SAMPLES][-1], await reader.ask()):
            assert [variant.value for variant in heard[2:]] == [sample.value for sample in SAMPLES]
        assert await writer.ask(FIVE, *SAMPLES[1:]) == ("CNF", "SEND_FAILED")
        assert "BadTypeMismatch" in rig.causes
    socket.create_server(("127.0.0.1", int(url.rpartition(":")[2]))).close()


async def test_a_published_value_is_read_only_and_turns_bad_when_its_block_closes(rig, url):
    await rig.open("PUBLISH_1", "opc_ua[WRITE;/Objects/other]")
    publisher = await rig.open("PUBLISH_1", "opc_ua[WRITE;/Objects/Bay/load,1:i=7]", SD_1=FIVE)
    subscriber = await rig.open("SUBSCRIBE_1", f"opc_ua[SUBSCRIBE;{url}#;,1:i=7]")
    assert await subscriber.next() == ("IND", "OK", Variant(INT, 0))
    assert await publisher.ask(SIX) == ("CNF", "OK")
    assert await subscriber.next() == ("IND", "OK", SIX)
    assert await publisher.ask(CLOSE) == ("CNF", "DATA_TYPE_ERROR")

    node = f"{url}#;/Objects/1:Bay/load,1:i=7"
    assert await (await rig.open("CLIENT_1_0", f"opc_ua[WRITE;{node}]")).ask(FIVE) == ("CNF", "SEND_FAILED")
    reader = await rig.open("CLIENT_0_1", f"opc_ua[READ;{node}]", takes=[STRING])
    assert await reader.ask() == ("CNF", "DATA_TYPE_ERROR")
    await publisher.init(qi=False)
    assert await subscriber.next() == ("IND", "RECV_FAILED")
    assert await reader.ask() == ("CNF", "RECV_FAILED")
    assert "BadOutOfService" in rig.causes


async def test_a_variable_of_no_fixed_type_takes_what_is_published(rig, url):
    listener = await rig.open("SUBSCRIBE_2", "opc_ua[READ;/Objects/a;/Objects/b]")
    (await rig.open("PUBLISH_1", "opc_ua[WRITE;/Objects/a]")).send(FIVE)
    assert await listener.next() == ("IND", "OK", FIVE, None)
    assert await (await rig.open("CLIENT_1_0", f"opc_ua[WRITE;{url}#;/Objects/b]")).ask(CLOSE) == ("CNF", "OK")
    assert await listener.next() == ("IND", "OK", FIVE, CLOSE)
    await rig.device.stop()
    assert not rig.alarms


async def test_a_wrong_id_is_refused_with_its_cause(rig, url):
    await rig.open("PUBLISH_1", "opc_ua[WRITE;/Objects/a,1:i=1]", SD_1=FIVE)
    for name, parameters, cause in [
        ("PUBLISH_1", "CREATE_OBJECT;/Objects/b", "is not one of READ"),
        ("PUBLISH_1", "WRITE", "write opc_ua[ACTION"),
        ("PUBLISH_2", "WRITE;/Objects/b", "needs a PUBLISH_1"),
        ("CLIENT_1", f"READ;{url}#;/Objects/a", "needs a CLIENT_0_1"),
        ("PUBLISH_1", "WRITE;/Objects//b", "not a browse path"),
        ("PUBLISH_1", "WRITE;/Objects/b,1:x=2", "not a node id"),
        ("PUBLISH_1", "WRITE;/Objects/b,1:i=1", "BadNodeIdExists"),
        ("PUBLISH_1", "WRITE;/Objects/a,1:i=2", "another id"),
        ("SUBSCRIBE_1", "READ;,0:i=2255", "not a variable of a block"),
        ("SUBSCRIBE_1", "READ;/Objects/a", "Int16 already"),
        ("CLIENT_0_1", f"READ;{url}#;/Objects/a,1:i=2", "no node at"),
        ("SUBSCRIBE_1", f"SUBSCRIBE;{url}#;,1:i=2", "BadNodeIdUnknown"),
        ("CLIENT_0_1", "READ;opc.tcp://me:secret@127.0.0.1:1#;/Objects/a", "no user name"),
    ]:
        assert await rig.add(name, f"opc_ua[{parameters}]", takes=[BOOL]).init() == "INVALID_ID"
        assert cause in str(rig.alarms[-1].cause)
    assert "secret" not in rig.causes


async def test_a_write_is_neither_kept_nor_repeated_across_a_lost_connection(rig):
    plant = ScriptedPlant(chain(["S1"]))
    async with PlantServer(plant) as server, Cable(None) as cable:
        writer = await rig.open("CLIENT_1_0", f"opc_ua[WRITE;{cable.url}#;,2:s=S1.Pos.ctlVal]")
        assert await writer.ask(CLOSE) == ("CNF", "NO_SOCKET")

        async def open_once_connected():
            cable.target = server.url
            while (outcome := await writer.ask(OPEN)) == ("CNF", "NO_SOCKET"):
                await rig.device.clock.sleep(0.02)
            assert outcome == ("CNF", "OK")

        await open_once_connected()
        strand = cable.stall()
        writer.send(CLOSE)
        writer.send(CLOSE)
        await until(strand.holds_a_command)
        cable.cut()
        cable.target = server.url
        assert [await writer.next(), await writer.next()] == [("CNF", "SEND_FAILED")] * 2
        await open_once_connected()
    assert plant.commands == [("S1", False)] * 2


async def test_a_subscriber_hears_of_a_lost_connection_and_then_of_fresh_values(rig):
    async with PlantServer(ScriptedPlant(chain(["S1"]))) as server, Cable(server.url) as cable:
        subscriber = await rig.open("SUBSCRIBE_1", f"opc_ua[SUBSCRIBE;{cable.url}#;,2:s=S1.Pos.stVal]")
        assert await subscriber.next() == ("IND", "OK", Variant(DINT, 1))
        cable.cut()
        assert await subscriber.next() == ("IND", "RECV_FAILED")
        cable.target = server.url
        assert await subscriber.next() == ("IND", "OK", Variant(DINT, 1))


async def test_read_only_layers_refuse_what_full_ones_carry_out(rig, url):
    plant = ScriptedPlant(chain(["S1"]))
    async with PlantServer(plant) as server, Rig(read_only(layers(url))) as guarded:
        call = f"opc_ua[CALL_METHOD;{server.url}#;/Objects/2:Simulation/2:Repair]"
        for name, identifier in [
            ("CLIENT_1_0", call),
            ("CLIENT_1_0", f"OPC_UA[ write ;{server.url}#;,2:s=S1.Pos.ctlVal]"),
            ("PUBLISH_1", "opc_ua[WRITE;/Objects/a]"),
            ("CLIENT_1", f"raw[].ip[{server.url.removeprefix('opc.tcp://')}]"),
        ]:
            assert await guarded.add(name, identifier).init() == "INVALID_ID"
            assert "these blocks may" in str(guarded.alarms[-1].cause)
        reader = await guarded.open("CLIENT_0_1", f"opc_ua[READ;{server.url}#;,2:s=S1.Pos.stVal]")
        assert await reader.ask() == ("CNF", "OK", Variant(DINT, 1))
        assert await (await rig.open("CLIENT_1_0", call)).ask(Variant(STRING, "b1")) == ("CNF", "OK")
    assert plant.commands == [("repair", "b1")]
