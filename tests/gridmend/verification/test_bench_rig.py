"""The bench with a real breaker: tripping, preparation, failing, interruption and the pytest fixture."""

import asyncio
import json
import signal
from asyncio.subprocess import PIPE

import pytest
import pytest_asyncio
from defusedxml import ElementTree

from gridmend.verification.bench import junit_xml, load_tests, run_test
from tests.gridmend.verification.bench_rig import (
    FAULT,
    GRIDMEND,
    ROOT,
    TRAVEL_S,
    Rig,
    run_users_test,
    write_scenario,
    write_site,
)

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def server():
    async with Rig() as rig:
        yield rig


@pytest_asyncio.fixture(loop_scope="module")
async def rig(server, tmp_path):
    await server.reset()
    write_site(tmp_path, server.url)
    return server


async def play(folder, scenario):
    [test] = load_tests(folder / "site.toml", [scenario])
    return await run_test(test, armed=True)


async def test_a_real_recloser_is_put_in_place_then_locks_out_and_is_closed_again(rig, tmp_path):
    await rig.set("CB1.position", False)
    await rig.set("ROS3.position", True)
    result = await play(tmp_path, ROOT / "examples/scenarios/fault-mid.toml")
    assert result.passed, str(result)
    assert [(each.action, each.device) for each in result.preparation] == [("open", "ROS3"), ("close", "CB1")]
    trip, close = result.operations
    assert (trip.action, trip.device, close.action, close.device) == ("trip", "CB1", "close", "CB1")
    assert trip.operated_s > 0
    assert close.operated_s >= TRAVEL_S
    assert result.real_signals["ROS3"] == {"Pos.stVal", "Loc.stVal"}
    assert ("CB1.test-bus-live", True) in rig.writes
    assert not await rig.get("CB1.test-bus-live")


async def test_the_sites_interlocks_bind_the_controller_on_the_bench(rig, tmp_path):
    with (tmp_path / "site.toml").open("a") as site:
        site.write('[logic.blocks]\nGuard = { type = "INTERLOCK", parameters.DEVICE = "ROS3" }\n')
    result = await play(tmp_path, write_scenario(tmp_path, 'do = "fault", on = "F1-head"'))
    assert [event.device for event in result.outcome.events if event.event == "command_refused"] == ["ROS3"]
    assert ("ROS3.command", True) not in rig.writes


async def test_a_breaker_that_does_not_trip_fails_the_test(rig, tmp_path):
    rig.trips = False
    result = await play(tmp_path, write_scenario(tmp_path, FAULT, rest='[expect]\nopen = ["CB1"]'))
    assert result.reasons == [
        "CB1 is still feeding a fault: it did not trip on its test-fault input",
        "CB1 should be open, but is closed",
    ]
    assert "trip CB1: never in position" in str(result)
    failure = ElementTree.fromstring(junit_xml("site", [result]).encode()).find("testsuite/testcase/failure")
    assert failure.text.splitlines() == result.reasons
    assert not await rig.get("CB1.test-fault")


async def test_nothing_is_written_if_one_device_cannot_be_put_in_place(rig, tmp_path):
    await rig.set("CB1.position", False)
    await rig.set("ROS3.position", True)
    await rig.set("ROS3.local", True)
    command = [*GRIDMEND, "bench", tmp_path / "site.toml", write_scenario(tmp_path, FAULT), "--arm"]
    process = await asyncio.create_subprocess_exec(*command, stdout=PIPE, cwd=ROOT)
    output, _ = await process.communicate()
    assert process.returncode == 1
    assert "not played: ROS3 must be open to start, but is in local control" in output.decode()
    assert rig.writes == []


async def test_ctrl_c_leaves_the_test_inputs_off_and_no_passing_report(rig, tmp_path):
    rig.trips, report = False, tmp_path / "report.json"
    report.write_text('{"passed": true}')
    scenario = write_scenario(tmp_path, FAULT, 'at_s = 600, do = "repair", on = "F1-mid"')
    command = [*GRIDMEND, "bench", tmp_path / "site.toml", scenario, "--arm", "--report", report]
    process = await asyncio.create_subprocess_exec(*command, stderr=PIPE, cwd=ROOT)
    try:
        await asyncio.wait_for(rig.fault_applied.wait(), 120)
    finally:
        process.send_signal(signal.SIGINT)
    _, errors = await process.communicate()
    assert process.returncode == 130
    assert b"Traceback" not in errors
    assert [await rig.get("CB1.test-fault"), await rig.get("CB1.test-bus-live")] == [False, False]
    assert json.loads(report.read_text())["passed"] is False


async def test_the_fixture_operates_devices_once_armed(rig, tmp_path):
    write_scenario(tmp_path, 'at_s = 0.2, do = "open", on = "CB1"', rest='[expect]\nopen = ["CB1"]')
    done = await asyncio.to_thread(run_users_test, tmp_path, "--gridmend-arm")
    assert "1 passed" in done.stdout, done.stdout
    assert ("CB1.command", False) in rig.writes
