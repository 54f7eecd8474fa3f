"""The executor is handed jobs that no planner would make."""

import pytest

from blocks.flisr.executor import Job
from gridmend import Mode
from plant_models.signals import CommandError
from solvers.restoration import Purpose, Step
from tests.blocks.closed_loop import ClosedLoop
from tests.networks import drawn

# S1 ─ CB1 ─ F ─ x ─ A ─ a ─ B ─(T1)─ C ─ c ─ D ─ DS ─ E ─ m ─ G ─(T2)─ H
#                          S2 ─ CB2 ──┘                      S3 ─ CB3 ──┘
NETWORK = drawn(
    "S1 CB1 F x A a B (T1) C", "S2 CB2 C c D DS E m G (T2) H", "S3 CB3 H", capacity_kw={"S2": 550}, manual="m"
)


def force(loop, *commands):
    """Fault F in advise mode, then give the executor these commands."""

    def hand_over():
        application = loop.controller.application
        steps = tuple(Step(*reversed(command.split()), Purpose.SPLIT) for command in commands)
        executor = application.executor
        executor.pins["JOB"].source.value = Job(application.book.incidents[0], steps)
        executor.resource.trigger(executor.RUN)

    return loop.run("F", hand_over)


@pytest.mark.parametrize(
    ("commands", "rule"),
    [
        (["close CB1"], "fault"),
        (["close T1"], "fault"),
        (["close T2"], "loop"),
        (["open x", "close T1"], "limits"),
        (["open DS"], "disconnector"),
        (["open m"], "operable"),
        (["open x", "close x"], "fault"),
    ],
)
def test_an_unsafe_command_is_refused_and_ends_the_job(commands, rule):
    loop = force(ClosedLoop(NETWORK, mode=Mode.ADVISE), *commands, "open CB3")
    assert [event.details["rule"] for event in loop.events("command_refused")] == [rule]
    assert loop.commands() == commands[:-1]


def test_a_safe_job_runs_to_its_end():
    loop = force(ClosedLoop(NETWORK, mode=Mode.ADVISE), "open a", "close T1")
    assert loop.dark() == {"F", "A"}


def test_a_close_is_refused_when_the_dead_side_senses_voltage():
    known = drawn("S1 CB1 F x B (T) C", "S2 CB2 C")
    loop = ClosedLoop(known)
    loop.controller.application.state.report_switch = _with_voltage_at(loop.controller.application.state, "T")
    loop.run("F")
    assert loop.commands() == ["open x"]
    assert "senses voltage" in loop.events("restoration_stopped")[0].details["reason"]


def _with_voltage_at(state, device):
    report = state.report_switch
    return lambda switch, status: report(
        switch, status._replace(bus_side_live=True) if state.grid.switch_names[switch] == device else status
    )


@pytest.mark.parametrize("refuses", [True, False])
def test_a_command_without_feedback_is_not_repeated(refuses):
    loop = ClosedLoop(drawn("S1 CB1 F x A a B (T) C", "S2 CB2 C"))
    operate = loop.plant.operate

    async def deaf(device, close):
        if device != "x":
            await operate(device, close)
        elif refuses:
            raise CommandError("no")

    loop.plant.operate = deaf
    loop.run("F")
    assert [event.device for event in loop.events("command_failed")] == ["x"]
    assert loop.commands() == ["open x", "open a", "close T"]


def test_no_command_is_sent_unless_it_is_on_disk():
    loop = ClosedLoop(NETWORK)
    append = loop.journal.append

    def full_disk(event, durable=False):
        if durable:
            raise OSError("database or disk is full")
        append(event)

    loop.journal.append = full_disk
    loop.run("F")
    assert loop.plant.state.closed[loop.plant.grid.switch("x")]
    assert "journal cannot be written" in loop.events("restoration_stopped")[0].details["reason"]
