"""The simulated gateway with no controller, and the scenario keys that describe it."""

import asyncio

import pytest

from gridmend import Scenario, load_scenario
from gridmend.files.toml_files import TomlError
from gridmend.verification.scenarios.gateway import Gateway
from gridmend.verification.scenarios.simulated_site import simulated_site
from plant_models.sample import sample_network
from plant_models.signals import CommandError, Position, Quality, Signal
from plant_models.simulation import SimulatedPlant
from runtime import VirtualClock


def heard(story, **keys):
    """The latest reading of each point after the story, through the gateway and straight from the plant."""
    fitting, decoded, direct = simulated_site(Scenario(**keys), sample_network()), {}, {}

    async def play():
        plant = SimulatedPlant(fitting.network, asyncio.get_running_loop(), fitting.timings, fitting.equipment)
        gateway = Gateway(plant, fitting)
        for link, latest in ((gateway, decoded), (plant, direct)):
            link.listen(lambda reading, latest=latest: latest.update({(reading.device, reading.signal): reading}))
        await story(plant, gateway)

    VirtualClock().run(play())
    return decoded, direct


async def a_fault(plant, gateway):
    plant.inject_fault("F1-mid")
    await asyncio.sleep(5)


@pytest.mark.parametrize("vendor_codes", [False, True])
@pytest.mark.parametrize(("position", "recloser"), [("double", "vendor"), ("single", "pair"), ("contacts", "full")])
def test_every_encoding_decodes_to_what_the_plant_said(position, recloser, vendor_codes):
    decoded, direct = heard(
        a_fault, equipment={"position": position, "recloser": recloser, "vendor_codes": vendor_codes}
    )
    assert decoded["CB1", Signal.POSITION].value == Position.OPEN
    assert {point: each.value for point, each in decoded.items()} == pytest.approx(
        {point: each.value for point, each in direct.items()}
    )


@pytest.mark.parametrize(("timestamps", "time"), [(True, 0.05), (False, None)])
def test_a_reading_has_the_declared_delay_and_perhaps_its_time(timestamps, time):
    decoded, _ = heard(a_fault, equipment={"report_delay_s": 9, "indicator_delay_s": 3, "timestamps": timestamps})
    reading = decoded["ROS1", Signal.FAULT_PASSED]
    assert (reading.value, reading.time, reading.report_delay_s) == (True, time, 9)


@pytest.mark.parametrize("polls", [False, True])
def test_a_poll_fetches_an_indicator_that_is_still_on_its_way(polls):
    async def story(plant, gateway):
        await a_fault(plant, gateway)
        assert await gateway.poll("ROS1") is polls

    decoded, _ = heard(story, equipment={"indicator_delay_s": 20, "polls": polls})
    assert decoded["ROS1", Signal.FAULT_PASSED].value is polls


@pytest.mark.parametrize(("indicator", "resets"), [("latching", False), ("latching-with-reset", True)])
def test_only_an_indicator_with_a_reset_point_is_reset(indicator, resets):
    async def story(plant, gateway):
        await a_fault(plant, gateway)
        assert await gateway.reset_indicator("ROS1") is resets

    assert heard(story, equipment={"indicator": indicator})[0]["ROS1", Signal.FAULT_PASSED].value is not resets


@pytest.mark.parametrize(("equipment", "quality"), [({"heartbeat_s": 10}, Quality.STALE), ({}, Quality.GOOD)])
def test_only_a_heartbeat_gives_a_stopped_plc_away(equipment, quality):
    async def story(plant, gateway):
        await asyncio.sleep(100)
        await gateway.operate("ROS9", False)
        gateway.set_stopped("field", True)
        await asyncio.sleep(11)
        if equipment:
            with pytest.raises(CommandError, match="heartbeat"):
                await gateway.operate("ROS1", False)

    assert heard(story, equipment=equipment)[0]["CB1", Signal.POSITION].quality is quality


def test_a_device_can_do_no_more_than_its_points_allow():
    devices = {"ROS1": {"position": "none"}, "CB1": {"recloser": "none", "indicator": "none"}}
    switches = {s.name: s for s in simulated_site(Scenario(devices=devices), sample_network()).network.switches}
    assert (switches["ROS1"].remote, switches["ROS1"].has_indicator, switches["ROS2"].remote) == (False, False, True)
    assert (switches["CB1"].has_lockout_signal, switches["CB1"].has_indicator) == (False, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[devices.ROS1]\ntrip_s = 1", "line 2: devices.ROS1: no breaker is called 'ROS1'"),
        ('[devices.CB1]\nendpoint = "radio"', "line 3: devices.CB1.endpoint: no endpoint is called 'radio'"),
        ('timeline = [{ do = "point", on = "CB1", point = "fault", state = "lies" }]', "needs a value"),
        ('timeline = [{ do = "point", on = "CB1", point = "position", state = "lies", value = 1 }]', '"open" or'),
    ],
)
def test_mistakes_in_the_equipment_are_named(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(f"format_version = 1\n{text}\n")
    with pytest.raises(TomlError, match=message):
        load_scenario(tmp_path / "bad.toml")
