"""What the bench does before, and without, touching a device."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest
from defusedxml import ElementTree

from blocks.flisr import Mode
from gridmend.verification.bench import NotArmed, Result, junit_xml, load_tests, run_test
from plant_models.errors import InputError
from tests.gridmend.verification.bench_rig import FAULT, GRIDMEND, ROOT, run_users_test, write_scenario, write_site


@pytest.fixture
def site(tmp_path):
    """Its one endpoint is a socket that fails the test if anything connects to it."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield write_site(tmp_path, f"opc.tcp://127.0.0.1:{listener.getsockname()[1]}")
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_the_command_unarmed_says_so_and_runs_nothing(site):
    report = site.with_name("report.txt")
    command = [*GRIDMEND, "bench", site, write_scenario(site.parent, FAULT), "--report", report]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 2
    assert "not armed" in done.stderr
    assert "CB1, ROS3" in done.stderr
    assert not report.exists()


async def test_python_callers_must_arm_it_too(site):
    [test] = load_tests(site, [write_scenario(site.parent, FAULT)])
    with pytest.raises(NotArmed):
        await run_test(test, armed=False)


def test_the_fixture_skips_unless_armed(site):
    write_scenario(site.parent, FAULT)
    done = run_users_test(site.parent, "-rs")
    assert done.returncode == 0
    assert "1 skipped" in done.stdout
    assert "pass --gridmend-arm" in done.stdout


def test_the_plugin_imports_nothing_heavy():
    script = "import sys, gridmend.pytest_plugin; print({'numpy', 'asyncua', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).strip() == "set()"


@pytest.mark.parametrize(
    "action",
    [
        'do = "switch", on = "{}", state = "sticks"',
        'do = "indicator", on = "{}", state = "stuck-on"',
        *(f'do = "{do}", on = "{{}}"' for do in ("local", "hot-line-tag", "stale", "open-by-hand", "close-by-hand")),
    ],
)
def test_what_can_only_be_simulated_is_refused_for_a_real_device_alone(site, action):
    assert load_tests(site, [write_scenario(site.parent, action.format("ROS5"))])
    with pytest.raises(InputError, match=r"scenario.toml: line 2: .* ROS3 is a real device"):
        load_tests(site, [write_scenario(site.parent, action.format("ROS3"))])


def test_every_misfit_is_reported_in_one_go(site):
    points = site.with_name("points.csv")
    points.write_text("".join(line for line in points.read_text().splitlines(True) if "test-fault" not in line))
    actions = FAULT, 'do = "link", state = "down"', 'do = "tag", on = "ROS33"'
    with pytest.raises(InputError) as refusal:
        load_tests(site, [write_scenario(site.parent, *actions, rest="[devices.ROS3]\nremote = false")])
    for words in ("CB1 cannot trip without a 'test-fault' point", "'link' cannot", "'ROS33'", "devices.ROS3"):
        assert words in str(refusal.value)


def test_the_site_sets_what_the_scenario_does_not_except_modes(site):
    site.write_text(site.read_text() + '[feeders]\nCB1 = "off"\n')
    [test] = load_tests(site, [write_scenario(site.parent, rest="[controller]\nhold_s = 7")])
    settings = test.settings
    assert (settings.hold_s, settings.settle_s) == (7, test.site.settings.settle_s)
    assert (test.site.settings.mode, settings.mode, settings.feeder_modes) == (Mode.ADVISE, Mode.AUTO, {})


def test_users_text_stays_text_in_junit():
    name = 'Süd <b a="1">&amp; ]]>\x1b[2J\x00\uffff\udc80'
    suite = ElementTree.fromstring(junit_xml(name, [Result(Path(name), errors=[name])]).encode())[0]
    shown = r'Süd <b a="1">&amp; ]]>\x1b[2J\x00\uffff\udc80'
    error = suite.find("testcase/error")
    assert {suite.get("name"), suite[0].get("name"), error.get("message"), error.text} == {shown}
    assert (suite.get("tests"), suite.get("errors"), suite.get("failures")) == ("1", "1", "0")
