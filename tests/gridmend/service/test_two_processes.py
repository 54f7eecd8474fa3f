import asyncio
import csv
import json
import signal
import socket
from datetime import datetime, timedelta

import pytest
from asyncua import Client, ua

from opcua_config import SimulationClient
from tests.gridmend.commands import gridmend, in_process, serving, wait_for_event

ANY_PORT = "opc.tcp://127.0.0.1:0"


async def read_state(url, *identifiers):
    async with Client(url) as client:
        namespace = await client.get_namespace_index("urn:gridmend:controller")
        nodes = [client.get_node(ua.NodeId(f"FLISR.{identifier}", namespace)) for identifier in identifiers]
        with pytest.raises(ua.UaStatusCodeError):
            await nodes[0].write_value("closed")
        return await client.read_values(nodes)


def test_a_plant_and_a_controller_restore_a_feeder_and_the_log_tells_the_story(tmp_path):
    with (
        serving("plant", "sample", "--endpoint", ANY_PORT, "--travel-time", 0.02) as plant,
        serving("run", "sample", "--plant", plant.url, "--state", tmp_path, "--mode", "auto") as controller,
    ):
        asyncio.run(SimulationClient(plant.url).inject_fault("F1-head"))
        wait_for_event(tmp_path, "restoration_complete")
        published = read_state(controller.url, "ROS3.position", "CB1.Lockout.State", "Executor.State", "CB1.power_kw")
        assert asyncio.run(published) == ["closed", "locked_out", "idle", 0.0]
        for process, number in ((controller, signal.SIGTERM), (plant, signal.SIGINT)):
            process.send_signal(number)
            assert process.wait(20) == 0

    events = [json.loads(line) for line in in_process("log", tmp_path, "--format", "jsonl").stdout.splitlines()]
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert datetime.fromisoformat(events[0]["time"]).utcoffset() == timedelta(0)
    confirmed = {(event["action"], event["device"]) for event in events if event["event"] == "command_confirmed"}
    assert confirmed == {("open", "ROS1"), ("open", "ROS2"), ("close", "ROS3"), ("close", "ROS4")}
    assert events[-1]["event"] == "controller_stopped"
    assert "Fault located in F1-head" in in_process("log", tmp_path).stdout
    rows = list(csv.DictReader(in_process("log", tmp_path, "--format", "csv").stdout.splitlines()))
    assert [row["event"] for row in rows] == [event["event"] for event in events]


def test_an_unreachable_plant_gets_a_plain_message(tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        url = f"opc.tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert url in gridmend("run", "sample", "--plant", url, "--state", tmp_path, status=1).stderr
