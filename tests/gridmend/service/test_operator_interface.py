import asyncio
import json
import os
from contextlib import asynccontextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from asyncua import Server, ua

from blocks.flisr import Mode, Settings
from field_links import PointMap
from gridmend import read_events
from gridmend.access.denials import REPORTS_PER_WINDOW, WINDOW_S, DenialReporter
from gridmend.access.users import Role, add_user
from gridmend.controller.site.files import Site
from gridmend.journal import Journal
from gridmend.journal.narration import narrate
from gridmend.service.running import running_controller
from opcua_config.nodeset import controller_nodeset
from opcua_config.security import Connection
from opcua_config.security.certificates import CERTIFICATE
from plant_models.files import load_network
from plant_models.simulation import PlantTimings, SimulatedPlant
from tests.node import node_modules
from tests.opcua_config.pki import acquainted, connected, secured

PASSWORD = "a password for tests"
BLOCK_STATE = "ns=2;s=FLISR.CB1.Lockout.State"
PLAN = {"open ROS1", "open ROS2", "close ROS3", "close ROS4"}
CALLS = {
    "SetMode": ("auto", ""),
    "BlockRestoration": (),
    "UnblockRestoration": (),
    "Tag": ("ROS3", "crew"),
    "Untag": ("ROS3",),
    "ApprovePlan": (1, "open ROS1"),
    **dict.fromkeys(("Approve", "Reject", "Abort", "Resume", "ReturnToNormal"), (1,)),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    root = tmp_path_factory.mktemp("security")
    server, client = acquainted(root)
    add_user(root / "users.toml", "olga", Role.OPERATOR, PASSWORD)
    add_user(root / "users.toml", "victor", Role.VIEWER, PASSWORD)
    return SimpleNamespace(server=server, client=client, users=root / "users.toml")


@asynccontextmanager
async def station(files, state, users):
    network = load_network("sample")
    plant = SimulatedPlant(network, asyncio.get_running_loop(), PlantTimings(travel_s=0.02, dead_time_s=0.1))
    settings = Settings(settle_s=0.1, prove_s=0.2, planning_s=60)
    server = Connection("opc.tcp://127.0.0.1:0", secured(files.server))
    site = Site(Path(), network, settings, state, {}, None, PointMap(), server, users=users)
    with Journal(state) as journal:
        async with running_controller(site, plant, journal) as service:
            yield SimpleNamespace(
                plant=plant,
                controller=service.controller,
                url=service.url,
                client=lambda name: connected(Connection(service.url, secured(files.client), name, name and PASSWORD)),
            )


async def call(client, method, *arguments):
    nodes = (ua.NodeId("Operator", 2), ua.NodeId(f"Operator.{method}", 2))
    (result,) = await client.uaclient.call([ua.CallMethodRequest(*nodes, [ua.Variant(one) for one in arguments])])
    return result.StatusCode.name, *(output.Value for output in result.OutputArguments)


async def shown(client, name, wanted):
    async with asyncio.timeout(60):
        while await client.get_node(f"ns=2;s=Operator.{name}").read_value() != wanted:
            await asyncio.sleep(0.01)


def stages(controller):
    return [incident.stage for incident in controller.incidents]


async def test_each_method_acts_in_the_operators_name(files, tmp_path):
    async with station(files, tmp_path, files.users) as site, site.client("olga") as client:
        site.plant.inject_fault("F1-head")
        await shown(client, "IncidentAwaitingApproval", 1)
        (incident,) = json.loads(await client.get_node("ns=2;s=Operator.OpenIncidents").read_value())
        assert (incident["suspect"], set(incident["awaiting_approval"])) == (["F1-head"], PLAN)
        for method in ("Reject", "Abort"):
            assert await call(client, method, 1) == ("Good", "")
            await shown(client, "PlanAwaitingApproval", "")
            assert await call(client, "Resume", 1) == ("Good", "")
            await shown(client, "IncidentAwaitingApproval", 1)
        for method, *arguments in [("ReturnToNormal", 1), ("Tag", "ROS3", "Süd"), ("Untag", "ROS3")]:
            assert await call(client, method, *arguments) == ("Good", "")
        for feeder in ("CB1", ""):
            assert await call(client, "SetMode", "off", feeder) == ("Good", "")
        await shown(client, "Mode", "off")
    assert [event.event for event in read_events(tmp_path) if event.details.get("by") == "olga"] == [
        *("plan_rejected", "incident_resumed", "job_aborted", "incident_resumed", "repair_reported"),
        *("tag_placed", "tag_removed", "mode_set", "mode_set"),
    ]


async def test_a_bad_call_says_why_and_changes_nothing(files, tmp_path):
    async with station(files, tmp_path, files.users) as site, site.client("olga") as client:
        assert await call(client, "Approve", 7) == ("Uncertain", "there is no open incident 7")
        for method, *arguments in [("Tag", "Nowhere", ""), ("SetMode", "Nowhere", ""), ("SetMode", "auto", "Nowhere")]:
            status, reason = await call(client, method, *arguments)
            assert status == "Uncertain" and "Nowhere" in reason
        for method, *arguments in [("Approve", "1"), ("Approve", True), ("Untag", 1), ("Tag", "ROS3", "x" * 1001)]:
            assert await call(client, method, *arguments) == ("BadInvalidArgument",)
        assert await call(client, "Approve") == ("BadArgumentsMissing",)
        assert await call(client, "Approve", 1, 2) == ("BadTooManyArguments",)
    assert not [event for event in read_events(tmp_path) if "by" in event.details]


@pytest.mark.parametrize(
    ("name", "has_users", "by"), [(None, True, "anonymous"), ("victor", True, "victor"), ("olga", False, "anonymous")]
)
async def test_nobody_else_may_act_and_each_attempt_is_journalled(files, tmp_path, name, has_users, by):
    async with station(files, tmp_path, files.users if has_users else None) as site, site.client(name) as client:
        site.plant.inject_fault("F1-head")
        await shown(client, "IncidentAwaitingApproval", 1)
        for method, arguments in CALLS.items():
            assert await call(client, method, *arguments) == ("BadUserAccessDenied",)
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await client.get_node("ns=2;s=Operator.Mode").write_value("auto")
        orders = site.controller.state.orders
        assert (orders.mode, orders.switch_tags, stages(site.controller)) == (Mode.ADVISE, {}, ["advised"])
    assert [narrate(event).partition(":")[0] for event in read_events(tmp_path) if "by" in event.details] == [
        f"Denied {attempt} to {by} at 127.0.0.1" for attempt in (*CALLS, "a write")
    ]


def test_a_flood_of_denials_is_counted_and_not_reported():
    reports, now_s = [], 0
    report = DenialReporter(lambda *news: reports.append(news), lambda: now_s)
    for number in range(500):
        report(number)
    now_s = WINDOW_S
    report(500)
    assert reports == [*((number, 0) for number in range(REPORTS_PER_WINDOW)), (500, 500 - REPORTS_PER_WINDOW)]


async def test_the_nodeset_loads_into_asyncua():
    server = Server()
    await server.init()
    await server.import_xml(xmlstring=(await controller_nodeset()).decode())
    event_type = await server.nodes.base_event_type.get_child("2:RestorationEventType")
    names = {(await field.read_browse_name()).Name for field in await event_type.get_properties()}
    assert names == {"EventName", "Incident", "Device", "Action", "User"}


async def test_a_node_opcua_client_watches_a_restoration_and_approves_it(files, tmp_path):
    environment = os.environ | {"NODE_PATH": str(node_modules()), "PASSWORD": PASSWORD}
    (tmp_path / "types.xml").write_bytes(await controller_nodeset())
    async with station(files, tmp_path / "state", files.users) as site:
        script = Path(__file__).with_name("operator_client.js")
        arguments = (site.url, files.client, files.server / CERTIFICATE, tmp_path / "types.xml", BLOCK_STATE)
        node = await asyncio.create_subprocess_exec(
            "node", script, *arguments, env=environment, stdout=asyncio.subprocess.PIPE
        )
        try:
            async with asyncio.timeout(60):
                lines = []
                async for line in node.stdout:
                    lines.append(line.decode())
                    if line == b"subscribed\n":
                        site.plant.inject_fault("F1-head")
                assert await node.wait() == 0, "".join(lines)
        finally:
            if node.returncode is None:
                node.kill()
    seen = json.loads(lines[-1].removeprefix("seen "))
    assert {"Server", "Operator", "FLISR"} <= set(seen["objects"])
    assert set(CALLS) < set(seen["operator"])
    assert (seen["states"][0], seen["states"][-1]) == ("in_service", "locked_out")
    assert set(seen["plan"].split(", ")) == PLAN
    assert seen["answers"] == [["Good", ""], ["Uncertain", "incident 1 has no plan that awaits approval"]]
    events = seen["events"]
    assert {event["type"] for event in events} == {"ns=2;s=RestorationEventType"}
    assert {f"{event['action']} {event['device']}" for event in events if event["name"] == "command_confirmed"} == PLAN
    approvals = [(one["incident"], one["user"], one["message"]) for one in events if one["name"] == "plan_approved"]
    assert approvals == [(1, "olga", "olga approved the plan")]
    assert {name: len(inputs) for name, inputs in seen["nodeset"].items()} == {m: len(a) for m, a in CALLS.items()}
