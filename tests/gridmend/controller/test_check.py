import asyncio
import json

import pytest

from field_links import PointMap
from gridmend.cli.check import check
from gridmend.cli.exits import JobFailed
from gridmend.controller.site.commissioning import Difference, check_field
from opcua_config import PlantServer
from opcua_config.security import Connection
from plant_models.signals import Position, Signal
from tests.opcua_config.rig import Cable, ScriptedPlant, chain
from tests.opcua_config.vendor import URI, Vendor, point


@pytest.fixture
async def vendor():
    flags = {name: ("Boolean", name in ("a", "on")) for name in ("a", "b", "on", "off", "locked", "doubtful")}
    async with Vendor(**flags, state=("Byte", 9), amps=("Int16", 125)) as server:
        await server.add_method("Select")
        await server.nodes["locked"].set_writable(False)
        await server.show("UncertainLastUsableValue", doubtful=True)
        yield server


async def test_it_finds_each_kind_of_problem_and_writes_and_calls_nothing(vendor):
    problems = {
        point("S1", "52a", "b"): None,
        point("S1", "52b", "a"): None,
        point("S1", "select", "Select"): None,
        point("S1", "open", "on"): "it is at True, so its pulse is on",
        point("S1", "close", "locked"): "this user may not write it",
        point("S1", "test-fault", "off"): None,
        point("S1", "fault", "doubtful"): "its quality is UncertainLastUsableValue",
        point("S1", "local", "absent"): "the server has no such node (BadNodeIdUnknown)",
        point("S2", "double-point", "state"): "its value, 9, is not one that double-point can have with these options",
    }
    plant = ScriptedPlant(network := chain(["S1", "S2", "S3", "S4", "S5"]))
    plant.report("S4", Signal.POSITION, int(Position.CLOSED))
    points = PointMap([*problems, point("S5", "position", "a", endpoint="down")])
    async with PlantServer(plant) as simulator, Cable(None) as cable:
        urls = {"rtu": vendor.url, "plant": simulator.url, "down": cable.url}
        report = await check_field(network, points, {name: Connection(url) for name, url in urls.items()}, "plant")
    mapped, simulated, down = report.endpoints
    assert {each.point: next(iter(each.problems), None) for each in mapped.findings} == problems
    assert [(each.point.device, each.problems) for each in simulated.findings] == [("S3", ())] * 2 + [("S4", ())] * 2
    assert down.problem.startswith("cannot reach endpoint 'down'")
    assert report.differences == [Difference("S1", "closed", "open"), Difference("S3", "closed", "open")]
    assert report.problem_count == 8
    assert vendor.received == plant.commands == []


async def test_the_command_passes_a_sound_site_and_fails_one_that_differs(vendor, tmp_path, capsys):
    rows = [("position", "a", ""), ("current", "amps", "scale=0.1"), ("select", "Select", ""), ("command", "off", "")]
    lines = [f"ROS1,{role},rtu,nsu={URI};s={name},{options}\n" for role, name, options in rows]
    (tmp_path / "points.csv").write_text("device,point,endpoint,address,options\n" + "".join(lines))
    (site := tmp_path / "site.toml").write_text(
        'format_version = 1\nnetwork = "sample"\npoints = "points.csv"\n'
        f'[endpoints.rtu]\nurl = "{vendor.url}"\nsecurity = "none"\n'
    )
    await asyncio.to_thread(check, site, as_json=True)
    report = json.loads(capsys.readouterr().out)
    assert report["passed"] and all(each["exists"] and each["latency_ms"] > 0 for each in report["points"])
    assert [(each["data_type"], each["quality"], each["value"], each["access"]) for each in report["points"]] == [
        ("Boolean", "Good", Position.CLOSED, "read-write"),
        ("Int16", "Good", 12.5, "read-write"),
        ("method()", None, None, "execute"),
        ("Boolean", "Good", None, "read-write"),
    ]
    assert report["unlisted_switches"] == ["CB1", "CB2", "CB3", *(f"ROS{n}" for n in range(2, 10))]
    assert {spot["kind"]: spot["names"] for spot in report["blind_spots"]}["local"] == ["ROS1"]
    await vendor.show(a=False)
    with pytest.raises(JobFailed, match="found 1 problem"):
        await asyncio.to_thread(check, site)
    printed = capsys.readouterr().out
    assert "ROS1 is open, and the model has it closed" in printed
    assert "No local point: ROS1\n      The controller cannot see that a crew" in printed
    assert "`gridmend run` will refuse this site: there are no points for CB1, CB2, CB3, ROS2" in printed
    assert vendor.received == []


async def checked(vendor, *points):
    report = await check_field(chain(["S1"]), PointMap(points), {"rtu": Connection(vendor.url, report_delay_s=0.1)})
    return report.endpoints[0]


async def test_it_subscribes_as_run_does(vendor):
    points = [point("S1", "position", "a"), point("S1", "current", "amps")]
    vendor.revise_subscriptions(300, modify="refused")
    vendor.server.iserver.max_subscriptions = 1
    result = await checked(vendor, *points)
    assert (result.problem, [each.problems for each in result.findings]) == (None, [(), ()])
    assert "to sample and publish a change, which is longer than its report_delay_s of 0.1" in result.warning
    vendor.server.iserver.max_subscriptions = 0
    assert "BadTooManySubscriptions" in (await checked(vendor, *points)).problem


async def test_it_finds_a_stopped_heartbeat_and_a_forced_value(vendor):
    await vendor.show("GoodLocalOverride", b=False)
    points = [point("S1", "position", "a"), point("S1", "fault", "b"), point("grid", "heartbeat", "amps")]
    async with vendor.beating("amps"):
        result = await checked(vendor, *points, point("S1", "heartbeat", "state", "timeout_s=0.2"))
    assert [each.problems for each in result.findings] == [
        (),
        ("its value is forced or substituted (GoodLocalOverride), so it is not trusted",),
        (),
        ("it has not changed for 0.2 s",),
    ]
