"""The executor is given commands that no planner would make."""

import pytest

from blocks.flisr.incident import Job
from blocks.flisr.safety_rules import Command, first_objection
from blocks.flisr.snapshots import snapshot_for
from gridmend import Mode, Refused
from solvers.restoration import LimitCheck, Limits
from tests.blocks.closed_loop import ClosedLoop
from tests.networks import drawn

# S1 ─ CB1 ─ F ─ x ─ A ─ a ─ B ─(T1)─ C ─ c ─ D ─ DS ─ E ─ m ─ G ─(T2)─ H
#                          S2 ─ CB2 ──┘                      S3 ─ CB3 ──┘
NETWORK = drawn(
    "S1 CB1 F x A a B (T1) C", "S2 CB2 C c D DS E m G (T2) H", "S3 CB3 H", capacity_kw={"S2": 550}, manual="m"
)


def by_hand(*commands, before=lambda loop: None):
    """Fault F in advise mode, and then give these commands. Returns the loop, and the reason if one was refused."""
    loop, refusals = ClosedLoop(NETWORK, mode=Mode.ADVISE), []

    async def operate():
        try:
            for verb, device in map(str.split, commands):
                await loop.controller.operator.operate(device, verb == "close", by="a tester")
        except Refused as refusal:
            refusals.append(str(refusal))

    return loop.run("F", lambda: before(loop), operate), "".join(refusals)


@pytest.mark.parametrize(
    ("commands", "before", "rule"),
    [
        (["close CB1"], None, "fault"),
        (["close T1"], None, "fault"),
        (["open x", "close x"], None, "fault"),
        (["close T2"], None, "loop"),
        (["open x", "close T1"], None, "limits"),
        (["open DS"], None, "disconnector"),
        (["open m"], None, "remote"),
        (["close a"], None, "premise"),
        (["open a"], lambda loop: loop.controller.operator.tag("a"), "tag"),
        (["open a", "close T1"], lambda loop: loop.controller.operator.tag("B"), "work tag"),
        (["open a", "close T1"], lambda loop: loop.controller.operator.block_restoration(True), "load shedding"),
        (["open a"], lambda loop: loop.plant.set_hot_line_tag("a", True), "tag"),
        (["open a"], lambda loop: loop.plant.set_local("a", True), "local"),
        (["open a"], lambda loop: loop.plant.set_stale("a", True), "stale"),
    ],
)
def test_an_unsafe_command_is_refused_with_its_reason(commands, before, rule):
    loop, refusal = by_hand(*commands, before=before or (lambda loop: None))
    (refused,) = loop.events("command_refused")
    assert refused.details["rule"] == rule
    assert refused.details["reason"] in refusal
    assert loop.commands() == commands[:-1]


def test_safe_commands_are_carried_out_and_say_who_asked():
    loop, refusal = by_hand("open a", "close T1")
    assert (refusal, loop.dark()) == ("", {"F", "A"})
    assert {event.details["by"] for event in loop.events("command_requested")} == {"a tester"}


def test_a_close_is_refused_when_the_dead_side_senses_voltage():
    loop = ClosedLoop()
    loop.run(lambda: loop.plant.set_switch_behaviour("ROS2", "welded"), "F1-head")
    assert "close ROS4" not in loop.commands()
    assert [event.details["rule"] for event in loop.events("command_refused")] == ["voltage sensed"]


def test_only_an_operator_may_energise_what_a_crew_has_switched_off():
    loop = ClosedLoop()
    state = loop.run(lambda: loop.plant.switch_by_hand("ROS2", False)).controller.state
    demand, check = state.demand(state.grid.normal, ~state.field.live), LimitCheck(state.grid, Limits())
    check.rebase(demand)
    snapshot, tie = snapshot_for(state, Job(None, (), demand, state.premise())), state.grid.switch("ROS4")
    assert first_objection(Command(tie, True, False, snapshot, check)).rule == "switched off"
    assert first_objection(Command(tie, True, True, snapshot, check)) is None


def test_a_manual_command_waits_until_the_last_close_has_held():
    loop, refusal = by_hand("open a", "close T1", "open T1")
    held, sent = loop.events("command_confirmed")[1], loop.events("command_sent")[2]
    assert (refusal, (sent.time - held.time).total_seconds()) == ("", pytest.approx(3))
