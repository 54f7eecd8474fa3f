"""Files that a released gridmend wrote must open with all that they hold. Their README says what that is."""

import asyncio
import shutil
import tarfile
from pathlib import Path

import pytest

from gridmend import (
    Controller,
    Journal,
    Mode,
    Refused,
    SimulatedPlant,
    VirtualClock,
    load_network,
    load_scenario,
    read_events,
    read_interruptions,
    run_scenario,
)
from gridmend.access.users import load_users
from gridmend.controller.site.files import load_site

RELEASED = Path(__file__).with_name("released")
AN_HOUR_LATER = 1_735_693_200.0
SETTLED_S = 300


@pytest.fixture
def site(tmp_path):
    return load_site(shutil.copytree(RELEASED, tmp_path / "site") / "site.toml")


def unpack(name, site):
    site.state.mkdir()
    with tarfile.open(RELEASED / f"{name}.tar.gz") as archive:
        for member in archive:
            (site.state / member.name).write_bytes(archive.extractfile(member).read())
    return list(read_events(site.state))


class Restart:
    """The plant as the released controller left it, and this one started on its folder."""

    def __init__(self, site, name):
        self.site, self.name, self.earlier = site, name, unpack(name, site)
        self.clock = VirtualClock(AN_HOUR_LATER)
        self.plant = SimulatedPlant(site.network, self.clock)

    def run(self, *stories):
        """Each story has a start of its own, so a later one reads what an earlier one wrote in the new format."""

        async def script():
            await self._replay_the_field()
            for story in stories:
                with Journal(self.site.state, self.site.retention_days) as journal:
                    assert "damage" not in journal.remembered()
                    controller = Controller(self.site.network, self.plant, journal, self.site.settings, self.clock)
                    async with controller:
                        await asyncio.sleep(SETTLED_S)
                        await story(controller)

        self.clock.run(script())
        assert list(read_events(self.site.state))[: len(self.earlier)] == self.earlier
        assert not self.events("block_alarm")

    async def _replay_the_field(self):
        self.plant.inject_fault("F1-mid")
        await asyncio.sleep(SETTLED_S)
        for switch, close in (("ROS1", False), ("ROS2", False), ("ROS4", True), ("CB1", True)):
            self.plant.switch_by_hand(switch, close)
            await asyncio.sleep(5)
        if self.name == "stopped":
            self.plant.inject_fault("F2-mid")
        elif self.name == "killed":
            self.plant.repair("F1-mid")
            self.plant.switch_by_hand("ROS1", True)
        await asyncio.sleep(SETTLED_S)

    def events(self, name):
        return list(read_events(self.site.state, event=name, after=self.earlier[-1].seq))

    def commands(self):
        return [f"{event.action} {event.device}" for event in self.events("command_sent")]


async def only_start(controller):
    assert controller.incidents


def test_the_site_file_keeps_its_settings_devices_and_points(site):
    settings = site.settings
    assert (settings.mode, dict(settings.feeder_modes)) == (Mode.ADVISE, {"CB3": Mode.RESTORE_ONLY})
    assert (settings.lockout_s, settings.command_timeout_s, settings.limits.min_voltage_pu) == (50, 12, 0.92)
    assert (site.retention_days, site.simulated, sorted(site.connections)) == (400, "plant", ["gateway", "plant"])
    assert [switch.name for switch in site.network.switches if not switch.remote] == ["ROS8"]
    assert (site.point_map.devices, len(site.point_map.points)) == (("CB3", "ROS7"), 10)


def test_the_network_file_is_the_sample():
    assert load_network(RELEASED / "network.json") == load_network("sample")


async def test_the_users_sign_in_with_their_roles():
    users = load_users(RELEASED / "users.toml")
    found = [await users.sign_in(name, "released-test-password", "here") for name in ("control-room", "wall-screen")]
    assert [user.is_operator for user in found] == [True, False]


def test_the_scenario_file_still_passes():
    outcome = run_scenario(*load_scenario(RELEASED / "scenario.toml"))
    assert (outcome.failures, outcome.violations, len(outcome.final.commands)) == ((), (), 4)


def test_a_journal_of_format_1_has_its_events_tag_and_incident(site):
    restart = Restart(site, "journal-1")
    assert len(restart.earlier) == 30

    async def story(controller):
        assert [incident.number for incident in controller.incidents] == [1]
        with pytest.raises(Refused, match="tag"):
            await controller.operator.operate("ROS3", close=True)
        restart.plant.repair("F1-mid")
        controller.operator.return_to_normal(1)
        await asyncio.sleep(SETTLED_S)
        assert (restart.commands(), controller.incidents) == (["close ROS1", "open ROS4", "close ROS2"], ())

    restart.run(story)


def test_readers_find_the_events_and_open_incidents(site):
    events = unpack("stopped", site)
    assert [event.device for event in events if event.event == "tag_placed"] == ["ROS3", "F2-tail"]
    figures = [(each.incident, each.is_open, each.customers_restored) for each in read_interruptions(site.state)]
    assert figures == [(1, True, 5), (2, True, 0)]


@pytest.mark.parametrize("earlier_starts", [(), (only_start,)])
def test_a_stopped_controller_has_its_tags_modes_and_incidents(site, earlier_starts):
    restart = Restart(site, "stopped")

    async def story(controller):
        operator = controller.operator
        assert [incident.number for incident in controller.incidents] == [1, 2]
        assert restart.events("controller_started")[-1].details["mode"] == "auto"
        assert restart.commands() == []  # in `auto`, only the feeder's own mode can be holding incident 2
        with pytest.raises(Refused, match="tag"):
            await operator.operate("ROS3", close=True)
        operator.approve(2)
        await asyncio.sleep(SETTLED_S)
        assert (restart.commands()[0], restart.commands()[-1]) == ("open ROS5", "close CB2")
        operator.untag("F2-tail")
        with pytest.raises(Refused, match="no tag"):
            operator.untag("F2-tail")

    restart.run(*earlier_starts, story)
    assert [each.is_open for each in read_interruptions(site.state)] == [True, True]


def test_a_controller_killed_in_a_return_to_normal_can_finish_it(site):
    restart = Restart(site, "killed")

    async def story(controller):
        assert restart.events("controller_started")[-1].details["mode"] == "auto"
        assert [event.incident for event in restart.events("incident_recovered")] == [1]
        with pytest.raises(Refused, match="tag"):
            await controller.operator.operate("ROS3", close=True)
        assert restart.commands() == []
        controller.operator.return_to_normal(1)
        await asyncio.sleep(SETTLED_S)
        assert (restart.commands(), controller.incidents) == (["open ROS4", "close ROS2"], ())

    restart.run(story)
    assert [each.is_open for each in read_interruptions(site.state)] == [False]
