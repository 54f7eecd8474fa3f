import asyncio
import json
import re
import tomllib
from contextlib import AsyncExitStack, ExitStack
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest

from gridmend import Journal, Mode, PlantTimings, Settings, SimulatedPlant, read_events
from gridmend.cli.init import init
from gridmend.controller.site.files import load_site
from gridmend.controller.site.links import site_client
from gridmend.controller.site.point_list import read_point_list
from gridmend.controller.site.template import write_site
from opcua_config import PlantServer, UnreachableError
from opcua_config.security import Connection
from plant_models.errors import InputError
from plant_models.sample import sample_network
from plant_models.signals import Position, Quality, Reading, Signal
from tests.blocks.closed_loop import ClosedLoop
from tests.gridmend.commands import serving, wait_for_event
from tests.opcua_config.rig import Cable, Recorder, chain, until
from tests.opcua_config.vendor import URI, Vendor

HEAD = 'format_version = 1\nnetwork = "sample"\n'
GATEWAY = '[endpoints.gateway]\nurl = "opc.tcp://127.0.0.1:4841"\n'
POINTS = "device,point,endpoint,address\nROS1,position,gateway,nsu=urn:x;s=p\nROS1,command,gateway,nsu=urn:x;s=c\n"


def site_with(tmp_path, text, points=POINTS):
    (tmp_path / "site.toml").write_text(HEAD + text)
    (tmp_path / "points.csv").write_text(points)
    return load_site(tmp_path / "site.toml")


def mistakes(tmp_path, text, **options):
    with pytest.raises(InputError) as caught:
        site_with(tmp_path, text, **options)
    return str(caught.value).replace(f"{tmp_path}/", "").splitlines()


def fetch(url):
    try:
        with build_opener(ProxyHandler({})).open(url, timeout=20) as reply:
            return reply.status, reply.read().decode()
    except HTTPError as error:
        with error:
            return error.code, error.read().decode()


@pytest.fixture
async def plant():
    """The sample with quick relays. Its server is at `plant.url` until `plant.serving` is closed."""
    timings = PlantTimings(travel_s=0.02, dead_time_s=0.1)
    plant = SimulatedPlant(sample_network(), asyncio.get_running_loop(), timings)
    async with AsyncExitStack() as plant.serving:
        plant.url = (await plant.serving.enter_async_context(PlantServer(plant))).url
        yield plant


async def test_a_new_site_runs_and_reports_its_health(tmp_path, plant):
    init("sample", tmp_path)
    with pytest.raises(InputError, match="exists already"):
        init("sample", tmp_path)
    site = tmp_path / "site.toml"
    text = site.read_text().replace("opc.tcp://127.0.0.1:4840", plant.url)
    site.write_text(text.replace('"advise"', '"auto"\nprove_s = 0.3') + '[monitoring]\nlisten = "127.0.0.1:0"\n')
    with ExitStack() as stack:
        controller = await asyncio.to_thread(stack.enter_context, serving("run", site))
        monitor = controller.ready.split()[-1]
        assert json.loads(fetch(f"{monitor}/health")[1])["status"] == "ok"
        plant.inject_fault("F1-head")
        await asyncio.to_thread(wait_for_event, tmp_path / "state", "restoration_complete")
        metrics = fetch(f"{monitor}/metrics")[1].splitlines()
        assert {"gridmend_customers_dark 2.0", "gridmend_command_seconds_count 4.0"} <= set(metrics)
        await plant.serving.aclose()
        await asyncio.to_thread(wait_for_event, tmp_path / "state", "devices_stale")
        status, body = fetch(f"{monitor}/health")
        assert (status, json.loads(body)["problems"]) == (503, ["there is no data from the field"])
    assert "connection_lost" in [event.event for event in read_events(tmp_path / "state")]


async def test_run_says_at_once_that_a_damaged_journal_blocks_it(tmp_path, plant):
    def second_line():
        with Journal(tmp_path) as journal:
            ClosedLoop(journal=journal).run()
        (tmp_path / "journal.sqlite").write_bytes(b"")
        with serving("run", "sample", "--plant", plant.url, "--state", tmp_path) as controller:
            return controller.stdout.readline()

    assert re.fullmatch(r"restoration is blocked: .*may be lost.*\n", await asyncio.to_thread(second_line))


async def test_the_simulated_plant_serves_what_the_list_leaves_out_and_must_be_up(tmp_path, plant):
    async with Vendor(p=("Boolean", False), c=("Boolean", False)) as vendor:
        text = f'points = "points.csv"\n[endpoints.gateway]\nurl = "{vendor.url}"\nsecurity = "none"\n'
        text += f'[endpoints.plant]\nurl = "{plant.url}"\nsecurity = "none"\nsimulated = true\n'
        site = site_with(tmp_path, text, POINTS.replace("urn:x", URI))
        async with site_client(site, print) as link:
            heard = Recorder(link)
            first = [heard.latest(name, Signal.POSITION) for name in ("ROS1", "ROS2")]
            assert [(each.value, each.report_delay_s) for each in first] == [(Position.OPEN, 10), (Position.CLOSED, 0)]
            await link.operate("ROS1", True)
            await link.operate("ROS2", False)
            await until(lambda: heard.values["ROS2", Signal.POSITION] == Position.OPEN)
        assert vendor.received == [("c", "Boolean", True)]
        async with Cable(None) as cable:
            site.connections["plant"] = Connection(cable.url)
            with pytest.raises(UnreachableError, match="cannot reach the plant"):
                await site_client(site, print).__aenter__()


def test_every_commented_line_of_a_new_site_can_be_switched_on(tmp_path, monkeypatch):
    monkeypatch.setenv("GATEWAY_PASSWORD", "a password")
    site, schema, _ = write_site(sample_network(), "sample", tmp_path)
    assert load_site(site).settings == Settings()
    site.write_text(re.sub(r'^# (?=\[|["\w]+ = )', "", site.read_text(), flags=re.MULTILINE))
    (tmp_path / "points.csv").write_text(POINTS)
    loaded = load_site(site)
    assert loaded.settings == Settings(feeder_modes={"CB1": Mode.RESTORE_ONLY})
    assert (loaded.monitoring, loaded.connections["gateway"].password) == (("127.0.0.1", 9464), "a password")
    assert tomllib.loads(site.read_text()).keys() <= json.loads(schema.read_text())["properties"].keys()


def test_a_filled_in_template_names_switches_that_look_like_formulas(tmp_path):
    network = chain(names := ["=J01-Q0", "+S1", "-Q1", "-q1", "S2"])
    *_, template = write_site(network, "sample", tmp_path)
    header, *rows = template.read_text().splitlines()
    assert rows[0].startswith("'=J01-Q0,")
    filled = (f"{row.removesuffix(',')}nsu=urn:x;i={number}," for number, row in enumerate(rows))
    template.write_text("\n".join([header, *filled]))
    assert list(read_point_list(template, network, {"gateway": str}).devices) == names


def test_all_mistakes_in_the_site_and_its_point_list_come_in_one_go(tmp_path):
    text = f'points = "points.csv"\n[controller]\nsetle_s = 1\n[devices.ROS11]\nremote = false\n{GATEWAY}'
    extra = "ROS1,position,gateway,nsu=urn:x;s=q\nROSS2,position,gateway,nsu=urn:x;s=r\n"
    key, device, *points = mistakes(tmp_path, text, points=POINTS + extra)
    assert key == "site.toml: line 5: controller.setle_s: unknown key; did you mean 'settle_s'?"
    assert device.startswith("site.toml: line 6: devices.ROS11: no switch is called 'ROS11'")
    assert [re.match(r"points\.csv\W+line (\d)", line)[1] for line in points] == ["4", "5"]


@pytest.mark.parametrize(
    "line",
    [
        'password = "s3cret"',
        'username = "u"\npassword_env = "s3cret"',
        'username = "u"\npassword_file = "s3cret"',
        '[server]\nurl = "opc.tcp://u:s3cret@127.0.0.1:1"',
    ],
)
def test_a_password_in_the_wrong_place_is_refused_without_being_repeated(tmp_path, line):
    (mistake,) = mistakes(tmp_path, GATEWAY + line)
    assert mistake.startswith("site.toml: line ")
    assert "s3cret" not in mistake


def test_an_unknown_scheme_is_refused_with_those_that_are_known(tmp_path):
    (mistake,) = mistakes(tmp_path, 'points = "points.csv"\n' + GATEWAY.replace("opc.tcp", "modbus"))
    assert mistake.endswith("endpoints.gateway.url: the endpoint's URL does not start with a known scheme: opc.tcp://")


def test_a_password_comes_from_a_file_and_is_not_shown(tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    (tmp_path / "gateway").write_bytes(b"\xef\xbb\xbfs3cret\r\n")
    site = site_with(tmp_path, GATEWAY + 'username = "u"\npassword_file = "${CREDENTIALS_DIRECTORY}/gateway"')
    assert site.connections["gateway"].password == "s3cret"
    assert "s3cret" not in repr(site)


def test_a_listed_device_can_do_only_what_its_points_allow(tmp_path):
    points = POINTS + "CB1,position,gateway,nsu=urn:x;s=b\n"
    site = site_with(tmp_path, f'points = "points.csv"\n[devices.CB1]\nremote = true\n{GATEWAY}', points)
    fitted = {s.name: (s.remote, s.has_indicator, s.has_lockout_signal) for s in site.network.switches}
    assert (fitted["ROS1"][:2], fitted["CB1"], fitted["CB2"]) == ((True, False), (False,) * 3, (True,) * 3)
    with pytest.raises(InputError, match="no points for CB2, CB3, ROS2"):
        site_client(site, print)


def test_an_operators_mode_outlasts_a_restart_until_the_configured_one_changes():
    journal = Journal()

    def modes_after_start(configured):
        orders = ClosedLoop(journal=journal, feeder_modes={"CB1": configured}).run().controller.state.orders
        return orders.feeder_modes

    loop = ClosedLoop(journal=journal, feeder_modes={"CB1": Mode.AUTO})
    loop.run(
        lambda: loop.controller.operator.set_mode("off", "CB1"), lambda: loop.controller.operator.set_mode("off", "CB2")
    )
    assert modes_after_start(Mode.AUTO) == {"CB1": Mode.OFF, "CB2": Mode.OFF}
    assert modes_after_start(Mode.ADVISE) == {"CB1": Mode.ADVISE, "CB2": Mode.OFF}


def test_a_report_delay_is_ten_seconds_unless_it_is_given_or_the_endpoint_is_simulated(tmp_path):
    keys = {"a": "", "b": "report_delay_s = 0\npolls = true", "c": "simulated = true"}
    site = site_with(tmp_path, "".join(f"{GATEWAY.replace('gateway', name)}{text}\n" for name, text in keys.items()))
    assert [(way.report_delay_s, way.polls) for way in site.connections.values()] == [
        (10, False),
        (0, True),
        (0, False),
    ]
    assert "report_delay_s" in mistakes(tmp_path, GATEWAY + "report_delay_s = -1\n")[0]


async def test_a_sites_link_marks_what_it_assumes_and_offers_indicator_resets(tmp_path):
    by_hand = "".join(f"[devices.{each.name}]\nremote = false\n" for each in sample_network().switches)
    roles = ("position", "fault-forward", "fault-reset")
    points = "device,point,endpoint,address\n" + "".join(f"ROS1,{role},rtu,nsu={URI};s={role}\n" for role in roles)
    async with Vendor(**dict.fromkeys(roles, ("Boolean", False))) as vendor:
        endpoint = f'[endpoints.rtu]\nurl = "{vendor.url}"\nsecurity = "none"\n'
        site = site_with(tmp_path, f'points = "points.csv"\n{by_hand}{endpoint}', points)
        async with site_client(site, print) as link:
            heard = Recorder(link).readings
            assert [await link.reset_indicator(name) for name in ("ROS1", "ROS2")] == [True, False]
            assert [await link.poll(name) for name in ("ROS1", "ROS2")] == [False, False]
    assert next(each for each in site.network.switches if each.name == "ROS1").has_indicator
    measured = {(each.device, each.signal, each.report_delay_s) for each in heard if each.quality != Quality.ASSUMED}
    assert measured == {("ROS1", Signal.POSITION, 10), ("ROS1", Signal.FAULT_FORWARD, 10)}
    assert Reading("ROS2", Signal.POSITION, Position.CLOSED, Quality.ASSUMED) in heard
