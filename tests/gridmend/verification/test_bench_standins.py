"""The thesis scenario with ROS1 to ROS4 on node-opcua servers, over sign-and-encrypt."""

import asyncio
import re
import shutil
from contextlib import ExitStack

import pytest

from gridmend.verification.bench import load_tests, run_test
from opcua_config.security import create_certificate, trust
from tests.gridmend.verification.bench_rig import ROOT, SHORT_TIMERS, write_scenario
from tests.node import PASSWORD, PASSWORD_ENV, StandIn

THESIS = ROOT / "examples/scenarios/fault-head.toml"
HEAD_FAULT = 'at_s = 0.2, do = "fault", on = "F1-head"'
TRAVEL_S = 0.2


class Bench:
    """The example site as it stands, but for its ports and timers. ROS4 has a process to itself, to be killed."""

    def __init__(self, folder, stack):
        options = ["--travel-time", str(TRAVEL_S)]
        self.others = StandIn(folder / "others", ("ROS1", "ROS2", "ROS3"), options)
        self.ros4 = StandIn(folder / "ros4", ("ROS4",), options)
        create_certificate(folder / "pki")
        for standin in (self.others, self.ros4):
            standin.trust(folder / "pki/own/certificate.pem")
            standin.launch()
            stack.callback(standin.kill)
        for standin in (self.others, self.ros4):
            standin.wait_until_ready()
            trust(folder / "pki", standin.certificate)
        ports = self.others.ports | self.ros4.ports
        text = re.sub(r"\n\[controller\]\n(.+\n)+", SHORT_TIMERS, (ROOT / "examples/bench/site.toml").read_text())
        self.site = folder / "site.toml"
        self.site.write_text(re.sub(r":2484(\d)", lambda found: f":{ports[f'ROS{found[1]}']}", text))
        shutil.copy(ROOT / "examples/bench/points.csv", folder)

    async def play(self, scenario, follower=lambda _: None):
        if self.ros4.process.poll() is not None:
            await asyncio.to_thread(self.ros4.start)
        [test] = load_tests(self.site, [scenario])
        assert {connection.security.policy for connection in test.site.connections.values()} == {"Basic256Sha256"}
        return await run_test(test, armed=True, follower=follower)


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    with ExitStack() as stack:
        stack.enter_context(pytest.MonkeyPatch.context()).setenv(PASSWORD_ENV, PASSWORD)
        yield Bench(tmp_path_factory.mktemp("bench"), stack)


async def test_each_device_is_timed_and_one_that_restarts_is_used_again(bench, tmp_path):
    restarts, before = [], {name: len(bench.others.commands(name)) for name in bench.others.ports}

    def restart_ros4(event):
        if event.event == "command_confirmed" and not restarts:
            bench.ros4.kill()
            restarts.append(asyncio.create_task(asyncio.to_thread(bench.ros4.start, "--extra-namespaces", "3")))

    expect = '[expect]\ndark = ["F1-head"]\nclosed = ["ROS3", "ROS4"]'
    scenario = write_scenario(tmp_path, HEAD_FAULT, 'after = "connection_restored", do = "expect"', rest=expect)
    result = await bench.play(scenario, restart_ros4)
    await restarts[0]
    assert result.passed, str(result)
    story = [(event.event, event.device) for event in result.outcome.events]
    assert story.index(("connection_restored", None)) < story.index(("command_confirmed", "ROS4"))
    assert sorted(each.device for each in result.operations) == ["ROS1", "ROS2", "ROS3", "ROS4"]
    assert all(each.operated_s >= TRAVEL_S * 0.9 and not each.went_stale for each in result.operations)
    for name, count in before.items():
        told = [(each.action, "accepted") for each in result.preparation + result.operations if each.device == name]
        assert bench.others.commands(name)[count:] == told
    assert bench.ros4.commands("ROS4")[-2:] == [("select close", "accepted"), ("close", "accepted")]


async def test_it_ends_safely_when_a_device_is_killed_as_it_is_commanded(bench):
    def kill_ros4(event):
        if (event.event, event.device) == ("command_sent", "ROS4"):
            bench.ros4.kill()

    result = await bench.play(THESIS, kill_ros4)
    assert result.outcome.violations == ()
    assert result.outcome.final.commands.count("close ROS4") == 1
    assert "F1-head" in result.outcome.final.dark
    assert "ROS4 should be closed, but is open" in result.reasons
    assert [each.operated_s for each in result.operations if each.device == "ROS4"] == [None]
    assert any("ROS4's test inputs may still be on" in warning for warning in result.warnings)
