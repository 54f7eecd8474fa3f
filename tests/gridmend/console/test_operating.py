"""An operator's day through the API, against the simulated plant over OPC UA."""

import csv
import io
import json
from dataclasses import replace

import pytest

from gridmend import Mode, load_network
from gridmend.console import models
from gridmend.console.routes import journal as journal_routes
from plant_models import Network
from tests.gridmend.console.rig import QUICK_CONTROLLER, be_quick, console_rig, messages


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    be_quick(monkeypatch)


def at(stage):
    return lambda state: [incident["stage"] for incident in state["incidents"]] == [stage]


async def test_a_fault_from_its_plan_to_the_return_to_normal(tmp_path):
    async with console_rig(tmp_path) as rig, rig.operator.stream("GET", "/api/stream") as response:
        normal = await rig.get("/api/state")
        assert (normal["status"]["field"], normal["status"]["customers_dark"], normal["alarms"]) == ("ok", 0, [])
        await rig.post("/api/simulation/fault", name="F1-mid")
        advised = await rig.state_when(at("advised"))
        models.State.model_validate(advised)
        (incident,) = advised["incidents"]
        plan, evidence = incident["plan"], incident["evidence"]
        assert advised["simulation"] == {"faults": ["F1-mid"], "switches": {}}
        assert (incident["cause"], evidence["suspect"]) == ("CB1 locked out", ["F1-mid"])
        assert (evidence["indicators_set"], evidence["indicators_clear"]) == (["CB1", "ROS1"], ["ROS2"])
        assert sorted(plan["text"].split(", ")) == ["close CB1", "close ROS4", "open ROS1", "open ROS2"]
        assert all(bool(step["margin"]) == (step["action"] == "close") for step in plan["steps"])
        assert [alarm["message"] for alarm in advised["alarms"]] == ["CB1 is locked out"]
        (faulted,) = incident["dark"]

        preview = (await rig.get("/api/incidents/1/preview"))["steps"]
        assert all(step["id"] in after["look"] for step, after in zip(plan["steps"], preview, strict=True))
        assert preview[-1]["customers_dark"] == faulted["customers"]
        assert "is now" in (await rig.post("/api/incidents/1/approve", 409, plan="close ROS3"))["detail"]
        assert not rig.events("command_sent")
        await rig.post("/api/incidents/1/approve", plan=plan["text"])
        restored = await rig.state_when(at("ended"))
        assert {step["status"] for step in restored["incidents"][0]["plan"]["steps"]} == {"confirmed"}
        assert restored["status"]["customers_dark"] == faulted["customers"]
        assert (await rig.get("/api/equipment", kind="line", name="F1-tail"))["feeder"] == "CB3"
        assert "suspected fault" in (await rig.get("/api/equipment", kind="line", name="F1-mid"))["flags"]
        assert "faulted" in (await rig.post("/api/operate", 409, device="ROS1", action="close"))["detail"]

        # The updates, applied to the snapshot, come to the same state.
        stream, logged = messages(response), []
        name, seen = await anext(stream)
        assert name == "snapshot"
        while seen["version"] < restored["version"]:
            name, update = await anext(stream)
            assert all(seen["look"][element] != classes for element, classes in update.get("look", {}).items())
            logged += update.pop("events", [])
            seen |= update | {"look": seen["look"] | update.get("look", {})}
        assert seen == restored
        assert [event["event"] for event in logged].count("command_confirmed") == 4

        await rig.post("/api/simulation/repair", name="F1-mid")
        await rig.post("/api/incidents/1/return")
        back = await rig.state_when(lambda state: not state["incidents"])
        assert (back["status"], back["simulation"]) == (normal["status"], normal["simulation"])
        assert [event.details["by"] for event in rig.events("plan_approved")] == ["demo"]

        (past_incident,) = await rig.get("/api/incidents")
        assert not past_incident["is_open"]
        frames = (await rig.get("/api/incidents/1/replay"))["frames"]
        dark = [frame["customers_dark"] for frame in frames]
        assert (dark[0], max(dark), dark[-1]) == (0, incident["customers_interrupted"], 0)
        assert frames[0]["look"].keys() == normal["look"].keys()
        assert "<svg" in (await rig.operator.get("/api/incidents/1/report")).text
        for path, status in (("2/report", 404), ("2/replay", 404), ("1/preview", 409), (f"{2**70}/report", 422)):
            assert (await rig.operator.get(f"/api/incidents/{path}")).status_code == status


async def test_alarms_and_an_open_plan_outlast_a_restart(tmp_path):
    async with console_rig(tmp_path, settings=replace(QUICK_CONTROLLER, mode=Mode.AUTO)) as rig:
        await rig.post("/api/simulation/switch", 409, device="ROS4", behaviour="fails-to-trip")
        await rig.post("/api/simulation/switch", device="ROS4", behaviour="refuses")
        await rig.post("/api/simulation/fault", name="F1-mid")
        state = await rig.state_when(at("ended"))
        assert state["simulation"]["switches"] == {"ROS4": "refuses"}
        (standing,) = (alarm for alarm in state["alarms"] if alarm["standing"] and alarm["device"] == "ROS4")
        (passing,) = (alarm for alarm in state["alarms"] if not alarm["standing"] and alarm["device"] == "ROS4")
        await rig.post("/api/alarms/acknowledge", id=standing["id"])
        assert standing | {"acknowledged_by": "demo"} in (await rig.get("/api/state"))["alarms"]
        await rig.post("/api/alarms/acknowledge", 409, id=standing["id"])
        await rig.post("/api/clear-failure", device="ROS4")
        await rig.post("/api/mode", mode="off")
        assert standing["id"] not in [alarm["id"] for alarm in (await rig.get("/api/state"))["alarms"]]
    # The new plant is healthy, so the incident closes as soon as the controller takes the field to have settled.
    async with console_rig(tmp_path, settings=replace(QUICK_CONTROLLER, settle_s=60)) as rig:
        again = await rig.get("/api/state")
        assert passing in again["alarms"]
        assert again["boot"] != state["boot"]
        assert again["incidents"][0]["plan"]["steps"]
        await rig.post("/api/alarms/acknowledge", id=passing["id"])
        assert passing not in (await rig.get("/api/state"))["alarms"]
        assert [event.details["by"] for event in rig.events("alarm_acknowledged")] == ["demo", "demo"]


async def test_the_field_shows_as_telemetry_tells_it(tmp_path):
    async with console_rig(tmp_path) as rig:
        resting = (await rig.get("/api/state"))["look"]
        switch = rig.plant.grid.switch("ROS2")
        rig.plant.state.moving[switch] = True
        rig.plant.set_local("ROS2", False)  # makes it report
        rig.plant.set_stale("ROS1", True)
        (first,) = (await rig.state_when(lambda state: state["status"]["field"] == "degraded"))["alarms"]
        assert (await rig.get("/api/equipment", kind="switch", name="ROS1"))["state"] == "stale"
        assert (await rig.get("/api/equipment", kind="line", name="F1-tail"))["loading_percent"] is None
        assert (await rig.get("/api/equipment", kind="switch", name="ROS2"))["state"] == "moving"
        assert (await rig.get("/api/state"))["look"][f"d{switch}"] != resting[f"d{switch}"]
        rig.plant.state.moving[switch] = False
        rig.plant.set_link("down")
        (lost,) = (await rig.state_when(lambda state: state["status"]["field"] == "lost"))["alarms"]
        assert lost["message"] == "There is no data from the field"
        rig.plant.set_link("up")
        (second,) = (await rig.state_when(lambda state: state["status"]["field"] == "degraded"))["alarms"]
        assert first["message"] == second["message"]
        assert first["id"] != second["id"]
        rig.plant.set_stale("ROS1", False)
        rig.plant.set_load(4, "CB2")
        state = await rig.state_when(lambda state: any("Overload" in alarm["message"] for alarm in state["alarms"]))
        assert [alarm["device"] for alarm in state["alarms"]] == ["F2-head"]
        breaker = await rig.get("/api/equipment", kind="switch", name="CB2")
        assert {"Current", "Power"} <= {fact["label"] for fact in breaker["readings"]}


async def test_orders_and_the_log_with_awkward_names(tmp_path, monkeypatch):
    script, formula = "<script>alert(1)</script>", "=1+1"
    text = load_network("sample").model_dump_json().replace("ROS6", script).replace("ROS8", formula)
    async with console_rig(tmp_path, Network.model_validate_json(text)) as rig:
        network = await rig.get("/api/network")
        assert network["feeders"] == ["CB1", "CB2", "CB3"]
        assert {item["id"] for item in network["equipment"]} <= (await rig.get("/api/state"))["look"].keys()
        for layout in network["layouts"]:
            svg = (await rig.operator.get("/api/diagram", params={"layout": layout})).text
            assert "&lt;script" in svg
            assert "<script" not in svg

        await rig.post("/api/tag", name=script, note="crew")
        await rig.post("/api/mode", mode="off", feeder="CB1")
        await rig.post("/api/restoration-block", blocked=True)
        assert "tag" in (await rig.post("/api/operate", 409, device=script, action="open"))["detail"]
        await rig.post("/api/untag", name=script)
        refusal = await rig.post("/api/operate", 409, device="ROS9", action="close")
        assert "an operator has blocked all restoration" in refusal["detail"]
        await rig.post("/api/operate", device=formula, action="open")
        await rig.post("/api/tag", name="F3-tail")
        state = await rig.get("/api/state")
        assert [(tag["kind"], tag["name"]) for tag in state["tags"]] == [("line", "F3-tail")]
        assert (state["status"]["feeder_modes"], state["status"]["off_normal"]) == ({"CB1": "off"}, [formula])
        assert state["status"]["restoration_blocked"]
        assert "'ROS1'" in (await rig.post("/api/clear-failure", 404, device="ros 1"))["detail"]
        await rig.post("/api/operate", 422, device="ROS1", action="toggle")
        for body in (b"{", b"\xff", b'{"name": "\\ud800"}', b'{"\\ud800": 1}', b"[" * 60_000):
            answer = await rig.operator.post("/api/tag", content=body, headers={"Content-Type": "application/json"})
            assert answer.status_code in (400, 422)
            assert isinstance(answer.json()["detail"], str)
        await rig.post("/api/tag", 413, name="x" * 70_000)

        await rig.service.controller.device.idle()
        before = max(event.seq for event in rig.journal.events()) + 1
        paged, page = [], {"next_before": before}
        while page["next_before"]:
            page = await rig.get("/api/events", limit=4, before=page["next_before"])
            paged += [event["seq"] for event in page["events"]]
        assert paged == list(range(before - 1, 0, -1))
        warnings = (await rig.get("/api/events", level="warning", device=script))["events"]
        assert [event["event"] for event in warnings] == ["command_refused"]
        assert (await rig.get("/api/events", since="2999-01-01T00:00:00Z"))["events"] == []
        for bad in ({"limit": 1001}, {"since": "0001-01-01T00:00:00+10:00"}, {"before": 2**70}):
            assert (await rig.operator.get("/api/events", params=bad)).status_code == 422

        monkeypatch.setattr(journal_routes, "LARGEST_PAGE", 4)
        exported = await rig.operator.get("/api/events/export", params={"before": before})
        rows = list(csv.DictReader(io.StringIO(exported.text)))
        assert [int(row["seq"]) for row in rows] == paged[::-1]
        assert f"'{formula}" in {row["device"] for row in rows}
        exported = await rig.operator.get("/api/events/export", params={"format": "jsonl", "device": formula})
        assert {json.loads(line)["device"] for line in exported.text.splitlines()} == {formula}
