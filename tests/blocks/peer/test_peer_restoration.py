import asyncio

import pytest

from blocks.peer.settings import WINDOW_S
from blocks.peer.state import PeerState
from gridmend.verification.peer_campaign import ChannelModel
from plant_models.network import SwitchKind
from tests.blocks.peer.playing import SAMPLE, THESIS, changed, dark, events, play, port_of, until

FEEDER_1 = {"F1-head", "F1-mid", "F1-tail"}


def test_the_thesis_outcome():
    run = play("F1-head")
    assert (run.commands, dark(run)) == (THESIS, {"F1-head"})
    assert events(run, "restoration_complete")[0].details["customers_restored"] == 6


@pytest.mark.parametrize("seed", range(2))
def test_lost_late_and_repeated_messages_change_nothing(seed):
    run = play("F1-head", channel=ChannelModel(0.4, 0.4, 0.5), seed=seed)
    assert run.commands == THESIS
    assert min(run.datagrams.counts[error] for error in ("lost", "late", "repeated")) > 0


@pytest.mark.parametrize(
    ("fault", "commands"),
    [
        ("F1-mid", ["open ROS1", "open ROS2", "close CB1", "close ROS4"]),
        ("F1-tail", ["open ROS2", "close CB1"]),
        ("F3-mid", ["open ROS7", "open ROS8", "close CB3", "close ROS4"]),
    ],
)
def test_only_the_faulted_section_stays_dark(fault, commands):
    run = play(fault)
    assert (run.commands, dark(run)) == (commands, {fault})


def test_one_tie_takes_all_that_it_can_bear():
    assert len(play("F1-head", network=SAMPLE.with_load_scale(0.6)).commands) == 2


def test_nothing_is_restored_where_there_is_no_headroom():
    assert dark(play("F1-head", network=SAMPLE.with_load_scale(1.2))) == FEEDER_1


def test_a_passing_fault_is_left_to_the_recloser():
    assert play(before=lambda plant: plant.inject_fault("F1-mid", permanent=False)).commands == []


def test_two_outages_cannot_both_have_one_feeders_headroom():
    run = play("F1-head", "F3-head")
    assert len({"close ROS3", "close ROS9"} & set(run.commands)) == 1


def test_a_restarted_backup_feeder_remembers_its_reservation():
    async def scenario(run):
        await until(run, "restoration_complete")
        await run.stop(backup := run.scheme.hosts["CB2"])
        await run.start(backup)
        run.plant.set_load(0.6, "CB2")  # so that its meters do not give the reservation away
        run.plant.inject_fault("F3-head")

    run = play("F1-head", scenario=scenario)
    offers = [event.details for event in events(run, "headroom_offered") if event.details["feed"] == "ROS9"]
    assert 0 < offers[0]["headroom_kw"] < 250
    assert "close ROS9" not in run.commands


def test_a_restart_in_mid_command_repeats_nothing_and_keeps_the_reservation():
    async def scenario(run):
        await until(run, "command_sent", "ROS3")
        await run.stop(host := run.scheme.hosts["ROS3"])
        await run.start(host)

    run = play("F1-head", scenario=scenario)
    assert run.commands == THESIS[:3]
    assert "restarted" in events(run, "restoration_stopped")[0].details["reason"]
    assert not events(run, "headroom_released")


def test_a_silent_device_raises_an_alarm_and_is_waited_for():
    async def scenario(run):
        run.datagrams.cut.add(port_of(run, "CB3"))
        await until(run, "peer_silent")
        run.datagrams.cut.clear()

    assert play("F1-head", scenario=scenario).commands == THESIS


def test_checks_that_have_grown_old_are_made_again():
    async def scenario(run):
        await until(run, "headroom_reserved", "CB2")
        run.datagrams.cut.add(port_of(run, "ROS3"))
        await asyncio.sleep(30)
        run.datagrams.cut.clear()

    run = play("F1-head", scenario=scenario)
    assert "took over" in events(run, "command_refused")[0].details["reason"]
    assert dark(run) == {"F1-head"}


@pytest.mark.parametrize(
    "disturbance",
    [
        lambda plant: plant.set_local("ROS3", True),
        lambda plant: plant.set_hot_line_tag("ROS3", True),
        lambda plant: plant.set_switch_behaviour("ROS3", "refuses"),
        lambda plant: plant.set_switch_behaviour("ROS3", "ignores"),
        lambda plant: plant.set_stale("ROS3", True),
        lambda plant: plant.set_stale("ROS5", True),
        lambda plant: plant.set_load(1.2, "CB2"),
    ],
)
def test_a_tie_or_backup_feeder_that_is_unfit_leaves_its_section_dark(disturbance):
    run = play("F1-head", before=disturbance)
    assert dark(run) == {"F1-head", "F1-mid"}
    assert run.commands.count("close ROS3") <= 1


@pytest.mark.parametrize(("behaviour", "is_released"), [("refuses", True), ("ignores", False)])
def test_a_reservation_is_released_only_if_the_tie_cannot_close(behaviour, is_released):
    run = play("F1-head", before=lambda plant: plant.set_switch_behaviour("ROS3", behaviour))
    assert bool(events(run, "headroom_released")) == is_released


def test_a_source_that_sheds_load_offers_nothing():
    def shed(plant):
        for source in plant.network.sources:
            plant.set_load_shedding(source.name, True)

    assert dark(play("F1-head", before=shed)) == FEEDER_1


@pytest.mark.parametrize(
    "options",
    [
        {"network": changed(SAMPLE, "switches", "ROS1", remote=False)},
        {"network": changed(SAMPLE, "switches", "ROS1", kind=SwitchKind.DISCONNECTOR)},
        {"before": lambda plant: plant.set_indicator("ROS1", "missing")},
        {"tags": ("F1-mid",)},
    ],
)
def test_the_isolation_widens(options):
    assert dark(play("F1-head", **options)) == {"F1-head", "F1-mid"}


def test_nothing_behind_a_hot_line_tag_is_energised():
    assert dark(play("F1-head", before=lambda plant: plant.set_hot_line_tag("CB1", True))) == FEEDER_1


def test_a_tag_that_comes_after_the_agreement_stops_the_close():
    async def scenario(run):
        await until(run, "pickup_agreed")
        run.plant.set_hot_line_tag("ROS1", True)

    run = play("F1-head", scenario=scenario)
    assert (dark(run), events(run, "pickup_vetoed")[0].device) == (FEEDER_1, "ROS1")


def test_a_border_that_is_closed_again_by_hand_stops_the_close():
    async def scenario(run):
        await until(run, "pickup_agreed")
        run.plant.switch_by_hand("ROS1", True)

    assert "close ROS3" not in play("F1-head", scenario=scenario).commands


def test_a_hidden_fault_is_closed_onto_once_and_its_backup_feeder_comes_back():
    run = play("F1-mid", before=lambda plant: plant.set_indicator("ROS1", "stuck-off"))
    assert run.referee.closes_onto_fault == {"F1-mid": 1}
    assert dark(run) == {"F1-head", "F1-mid"}


def test_no_command_is_sent_while_the_journal_cannot_be_written():
    async def scenario(run):
        journal = run.journals[run.scheme.hosts["ROS1"]]
        journal._connection.execute("PRAGMA query_only = ON")

    assert play("F1-head", scenario=scenario).commands == []


def test_rearming_lets_the_scheme_act_again():
    async def scenario(run):
        await until(run, "restoration_complete")
        run.plant.repair("F1-head")
        for switch in ("ROS3", "ROS4", "CB1", "ROS1", "ROS2"):
            run.plant.switch_by_hand(switch, switch not in ("ROS3", "ROS4"))
        await asyncio.sleep(5)
        for device in run.scheme.devices:
            await run.stop(device)
            await run.start(device, rearm=True)
        run.plant.inject_fault("F1-head")

    assert play("F1-head", scenario=scenario).commands == 2 * THESIS


def test_a_datagram_that_is_malformed_is_reported_once():
    async def scenario(run):
        sender = await run.datagrams.sender("127.0.0.1", port_of(run, "CB2"))
        for _ in range(3):
            sender.send(b"\x50\x00\x02{}")

    run = play("F1-head", scenario=scenario)
    assert (len(events(run, "message_ignored")), run.commands) == (1, THESIS)


def test_indicators_that_mislead_twice_do_not_get_a_second_close():
    def blind(plant):
        for switch in ("ROS1", "ROS2", "ROS3", "ROS4"):
            plant.set_indicator(switch, "stuck-off")

    run = play("F1-mid", network=SAMPLE.with_load_scale(0.6), before=blind)
    assert run.referee.closes_onto_fault == {"F1-mid": 1}


def test_a_token_that_has_waited_until_crews_may_be_out_closes_nothing():
    async def scenario(run):
        await run.stop(backup := run.scheme.hosts["CB2"])
        await asyncio.sleep(WINDOW_S + 10)
        await run.start(backup)

    run = play("F1-head", scenario=scenario)
    assert not [command for command in run.commands if command.startswith("close")]
    assert "crews may be at work" in events(run, "restoration_stopped")[0].details["reason"]


def test_a_lockout_that_is_found_at_the_start_is_left_alone():
    async def scenario(run):
        await run.stop(device := run.scheme.hosts["CB1"])
        await asyncio.sleep(60)
        await run.start(device, rearm=True)

    run = play("F1-head", scenario=scenario)
    assert run.commands == []
    assert "went dark unseen" in events(run, "restoration_stopped")[0].details["reason"]


def test_healthy_load_that_stays_dark_is_a_warning_with_reasons():
    [ending] = events(play("F1-head", network=SAMPLE.with_load_scale(1.2)), "restoration_complete")
    assert (ending.level, ending.details["reasons"][0]) == ("warning", "F1-mid: no feed can safely take it")


def test_an_outage_in_which_nothing_could_be_switched_is_not_called_complete():
    run = play("F1-head", before=lambda plant: [plant.set_local(name, True) for name in ("ROS1", "ROS2")])
    assert (run.commands, events(run, "restoration_complete")) == ([], [])
    assert "no safe switching" in events(run, "restoration_stopped")[0].details["reason"]


def test_a_border_switch_that_cannot_sense_voltage_stops_the_close(monkeypatch):
    async def scenario(run):
        await until(run, "headroom_reserved")
        sensing = PeerState.is_live
        monkeypatch.setattr(
            PeerState, "is_live", lambda state, side: None if state.name == "ROS1" else sensing(state, side)
        )

    run = play("F1-head", scenario=scenario, channel=ChannelModel(0.4, 0.4, 0.5))
    assert "close ROS3" not in run.commands
    assert "cannot tell" in events(run, "pickup_vetoed")[0].details["reason"]
