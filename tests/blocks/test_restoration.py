import asyncio

import pytest

from gridmend import Mode, Refused
from gridmend.journal.narration import BOOKKEEPING
from solvers.restoration import SOLVER_NAMES
from tests.blocks.closed_loop import ClosedLoop
from tests.networks import changed, drawn, oberrhein


@pytest.mark.parametrize("solver", SOLVER_NAMES)
def test_the_scenario_of_the_thesis(solver):
    loop = ClosedLoop(solver=solver).run("F1-head")
    assert sorted(loop.commands()) == ["close ROS3", "close ROS4", "open ROS1", "open ROS2"]
    assert loop.dark() == {"F1-head"}
    story = [event.event for event in loop.journal.events() if event.incident == 1 and event.event not in BOOKKEEPING]
    commands = ["command_sent", "command_confirmed"] * 4
    assert story == ["lockout", "sections_dark", "fault_located", "plan_ready", *commands, "restoration_complete"]
    (done,) = loop.events("restoration_complete")
    assert (done.details["customers_interrupted"], done.details["customers_restored"]) == (8, 6)


@pytest.mark.parametrize("section", [f"F{feeder}-{part}" for feeder in "123" for part in ("head", "mid", "tail")])
def test_every_section_is_located_and_isolated(section):
    loop = ClosedLoop().run(section)
    assert loop.events("fault_located")[0].details["sections"] == [section]
    assert section in loop.dark()
    assert len(loop.events("lockout")) == len(loop.events("restoration_complete")) == 1


def test_a_passing_fault_moves_no_switch():
    loop = ClosedLoop()
    loop.run(lambda: loop.plant.inject_fault("F1-mid", permanent=False))
    assert [event.device for event in loop.events("reclose_succeeded")] == ["CB1"]
    assert (loop.commands(), loop.events("lockout"), loop.dark()) == ([], [], set())


def test_a_breaker_that_somebody_opens_is_left_open():
    loop = ClosedLoop()
    loop.run(lambda: loop.plant.operate("CB1", False))
    assert (loop.commands(), loop.events("lockout")) == ([], [])


def test_sections_that_somebody_switched_off_are_not_energised_by_a_later_restoration():
    loop = ClosedLoop()
    loop.run(lambda: loop.plant.operate("ROS2", False), "F1-head")
    assert loop.dark() == {"F1-head", "F1-tail"}


@pytest.mark.parametrize(("mode", "plans"), [(Mode.ADVISE, 1), (Mode.OFF, 0)])
def test_only_auto_mode_sends_commands(mode, plans):
    loop = ClosedLoop(mode=mode).run("F1-head")
    assert (len(loop.events("fault_located")), len(loop.events("plan_ready")), loop.commands()) == (1, plans, [])


def test_a_missing_indicator_widens_the_isolation():
    network = changed(drawn("S1 CB1 A a B b C (T) D", "S2 CB2 D"), "switches", a={"has_indicator": False})
    loop = ClosedLoop(network).run("B")
    assert (loop.commands(), loop.dark()) == (["open b", "close T"], {"A", "B"})


def test_a_second_fault_is_planned_on_the_network_as_it_then_stands():
    loop = ClosedLoop().run("F1-head", "F1-tail")
    assert loop.commands()[4:] == ["open ROS4", "close CB3"]
    assert loop.dark() == {"F1-head", "F1-tail"}


def test_a_lost_source_is_cut_off_and_its_feeder_restored():
    loop = ClosedLoop(drawn("S1 CB1 A (T) B", "S2 CB2 B")).run("S1")
    assert (loop.commands(), loop.dark()) == (["open CB1", "close T"], {"S1 bus"})


def test_an_incident_closes_when_the_repaired_section_is_switched_back():
    loop = ClosedLoop()

    async def crew():
        loop.plant.repair("F1-tail")
        await asyncio.sleep(1)
        await loop.plant.operate("ROS2", True)

    loop.run("F1-tail", crew, "F1-mid")
    assert [event.incident for event in loop.events("incident_closed")] == [1]
    assert loop.dark() == {"F1-mid"}


def test_every_customer_of_a_real_network_comes_back():
    loop = ClosedLoop(oberrhein()).run("Line 27")
    (done,) = loop.events("restoration_complete")
    assert done.details["customers_restored"] == done.details["customers_interrupted"] > 0
    assert loop.plant.grid.load_kw[~loop.plant.state.live()].sum() == 0


def test_an_approval_of_a_plan_that_has_since_changed_is_refused():
    loop, seen = ClosedLoop(mode=Mode.ADVISE), []
    operator = loop.controller.operator

    def read():
        seen.append(", ".join(loop.controller.incidents[0].awaiting_approval))

    def approve():
        with pytest.raises(Refused, match="is now: open ROS1"):
            operator.approve(1, plan=seen[0])
        operator.approve(1, plan=seen[1])

    loop.run("F1-head", read, lambda: operator.tag("ROS4"), read, approve)
    assert sorted(loop.commands()) == ["close ROS3", "close ROS9", "open ROS1", "open ROS6"]  # feeder 2 makes room
