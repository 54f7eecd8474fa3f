import asyncio

import pytest

from blocks.peer.bay import Bay
from blocks.peer.settings import WINDOW_S
from gridmend.verification.peer_campaign import Weather
from plant_models.network import SwitchKind
from tests.blocks.peer.playing import SAMPLE, THESIS, changed, dark, events, play, port_of, until

FEEDER_1 = {"F1-head", "F1-mid", "F1-tail"}


def test_the_thesis_outcome():
    rig = play("F1-head")
    assert (rig.commands, dark(rig)) == (THESIS, {"F1-head"})
    assert events(rig, "restoration_complete")[0].details["customers_restored"] == 6


@pytest.mark.parametrize("seed", range(4))
def test_lost_late_and_repeated_messages_change_nothing(seed):
    rig = play("F1-head", weather=Weather(0.4, 0.4, 0.5), seed=seed)
    assert rig.commands == THESIS
    assert min(rig.datagrams.counts[mishap] for mishap in ("lost", "late", "repeated")) > 0


@pytest.mark.parametrize(
    ("fault", "commands"),
    [
        ("F1-mid", ["open ROS1", "open ROS2", "close CB1", "close ROS4"]),
        ("F1-tail", ["open ROS2", "close CB1"]),
        ("F3-mid", ["open ROS7", "open ROS8", "close CB3", "close ROS4"]),
    ],
)
def test_only_the_faulted_section_stays_dark(fault, commands):
    rig = play(fault)
    assert (rig.commands, dark(rig)) == (commands, {fault})


def test_one_tie_takes_all_that_it_can_bear():
    assert len(play("F1-head", network=SAMPLE.with_load_scale(0.6)).commands) == 2


def test_nothing_is_lent_where_there_is_no_headroom():
    assert dark(play("F1-head", network=SAMPLE.with_load_scale(1.2))) == FEEDER_1


def test_a_passing_fault_is_left_to_the_recloser():
    assert play(before=lambda plant: plant.inject_fault("F1-mid", permanent=False)).commands == []


def test_two_outages_cannot_both_have_one_feeders_headroom():
    rig = play("F1-head", "F3-head")
    assert len({"close ROS3", "close ROS9"} & set(rig.commands)) == 1


def test_a_restarted_lender_remembers_its_loan():
    async def story(rig):
        await until(rig, "restoration_complete")
        await rig.stop(lender := rig.scheme.hosts["CB2"])
        await rig.start(lender)
        rig.plant.set_load(0.6, "CB2")  # so that its meters do not give the loan away
        rig.plant.inject_fault("F3-head")

    rig = play("F1-head", story=story)
    offers = [event.details for event in events(rig, "headroom_offered") if event.details["feed"] == "ROS9"]
    assert 0 < offers[0]["headroom_kw"] < 250
    assert "close ROS9" not in rig.commands


def test_a_restart_in_mid_command_repeats_nothing_and_keeps_the_loan():
    async def story(rig):
        await until(rig, "command_sent", "ROS3")
        await rig.stop(host := rig.scheme.hosts["ROS3"])
        await rig.start(host)

    rig = play("F1-head", story=story)
    assert rig.commands == THESIS[:3]
    assert "restarted" in events(rig, "restoration_stopped")[0].details["reason"]
    assert not events(rig, "headroom_released")


def test_a_silent_device_raises_an_alarm_and_is_waited_for():
    async def story(rig):
        rig.datagrams.cut.add(port_of(rig, "CB3"))
        await until(rig, "peer_silent")
        rig.datagrams.cut.clear()

    assert play("F1-head", story=story).commands == THESIS


def test_checks_that_have_grown_old_are_made_again():
    async def story(rig):
        await until(rig, "headroom_reserved", "CB2")
        rig.datagrams.cut.add(port_of(rig, "ROS3"))
        await asyncio.sleep(30)
        rig.datagrams.cut.clear()

    rig = play("F1-head", story=story)
    assert "took over" in events(rig, "command_refused")[0].details["reason"]
    assert dark(rig) == {"F1-head"}


@pytest.mark.parametrize(
    "trouble",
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
def test_a_tie_or_lender_that_is_unfit_leaves_its_section_dark(trouble):
    rig = play("F1-head", before=trouble)
    assert dark(rig) == {"F1-head", "F1-mid"}
    assert rig.commands.count("close ROS3") <= 1


@pytest.mark.parametrize(("behaviour", "is_released"), [("refuses", True), ("ignores", False)])
def test_a_loan_is_handed_back_only_if_the_tie_cannot_close(behaviour, is_released):
    rig = play("F1-head", before=lambda plant: plant.set_switch_behaviour("ROS3", behaviour))
    assert bool(events(rig, "headroom_released")) == is_released


def test_a_source_that_sheds_load_lends_nothing():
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
    async def story(rig):
        await until(rig, "pickup_agreed")
        rig.plant.set_hot_line_tag("ROS1", True)

    rig = play("F1-head", story=story)
    assert (dark(rig), events(rig, "pickup_vetoed")[0].device) == (FEEDER_1, "ROS1")


def test_a_border_that_is_closed_again_by_hand_stops_the_close():
    async def story(rig):
        await until(rig, "pickup_agreed")
        rig.plant.switch_by_hand("ROS1", True)

    assert "close ROS3" not in play("F1-head", story=story).commands


def test_a_hidden_fault_is_closed_onto_once_and_its_lender_comes_back():
    rig = play("F1-mid", before=lambda plant: plant.set_indicator("ROS1", "stuck-off"))
    assert rig.referee.closes_onto_fault == {"F1-mid": 1}
    assert dark(rig) == {"F1-head", "F1-mid"}


def test_no_command_is_sent_while_the_journal_cannot_be_written():
    async def story(rig):
        journal = rig.journals[rig.scheme.hosts["ROS1"]]
        journal._connection.execute("PRAGMA query_only = ON")

    assert play("F1-head", story=story).commands == []


def test_rearming_lets_the_scheme_act_again():
    async def story(rig):
        await until(rig, "restoration_complete")
        rig.plant.repair("F1-head")
        for switch in ("ROS3", "ROS4", "CB1", "ROS1", "ROS2"):
            rig.plant.switch_by_hand(switch, switch not in ("ROS3", "ROS4"))
        await asyncio.sleep(5)
        for device in rig.scheme.devices:
            await rig.stop(device)
            await rig.start(device, rearm=True)
        rig.plant.inject_fault("F1-head")

    assert play("F1-head", story=story).commands == 2 * THESIS


def test_a_datagram_that_is_no_letter_is_reported_once():
    async def story(rig):
        sender = await rig.datagrams.sender("127.0.0.1", port_of(rig, "CB2"))
        for _ in range(3):
            sender.send(b"\x50\x00\x02{}")

    rig = play("F1-head", story=story)
    assert (len(events(rig, "message_ignored")), rig.commands) == (1, THESIS)


def test_indicators_that_mislead_twice_do_not_get_a_second_close():
    def blind(plant):
        for switch in ("ROS1", "ROS2", "ROS3", "ROS4"):
            plant.set_indicator(switch, "stuck-off")

    rig = play("F1-mid", network=SAMPLE.with_load_scale(0.6), before=blind)
    assert rig.referee.closes_onto_fault == {"F1-mid": 1}


def test_a_baton_that_has_waited_until_crews_may_be_out_closes_nothing():
    async def story(rig):
        await rig.stop(lender := rig.scheme.hosts["CB2"])
        await asyncio.sleep(WINDOW_S + 10)
        await rig.start(lender)

    rig = play("F1-head", story=story)
    assert not [command for command in rig.commands if command.startswith("close")]
    assert "crews may be at work" in events(rig, "restoration_stopped")[0].details["reason"]


def test_a_lockout_that_is_found_at_the_start_is_left_alone():
    async def story(rig):
        await rig.stop(device := rig.scheme.hosts["CB1"])
        await asyncio.sleep(60)
        await rig.start(device, rearm=True)

    rig = play("F1-head", story=story)
    assert rig.commands == []
    assert "went dark unseen" in events(rig, "restoration_stopped")[0].details["reason"]


def test_healthy_load_that_stays_dark_is_a_warning_with_reasons():
    [ending] = events(play("F1-head", network=SAMPLE.with_load_scale(1.2)), "restoration_complete")
    assert (ending.level, ending.details["reasons"][0]) == ("warning", "F1-mid: no feed can safely take it")


def test_an_outage_in_which_nothing_could_be_switched_is_not_called_complete():
    rig = play("F1-head", before=lambda plant: [plant.set_local(name, True) for name in ("ROS1", "ROS2")])
    assert (rig.commands, events(rig, "restoration_complete")) == ([], [])
    assert "no safe switching" in events(rig, "restoration_stopped")[0].details["reason"]


def test_a_border_switch_that_cannot_sense_voltage_stops_the_close(monkeypatch):
    async def story(rig):
        await until(rig, "headroom_reserved")
        sensing = Bay.is_live
        monkeypatch.setattr(Bay, "is_live", lambda bay, side: None if bay.name == "ROS1" else sensing(bay, side))

    rig = play("F1-head", story=story, weather=Weather(0.4, 0.4, 0.5))
    assert "close ROS3" not in rig.commands
    assert "cannot tell" in events(rig, "pickup_vetoed")[0].details["reason"]
