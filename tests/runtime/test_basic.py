import pytest

from runtime import (
    ANY_STATE,
    DINT,
    Action,
    BasicBlock,
    Chart,
    DataOut,
    EndlessChartError,
    EventIn,
    EventOut,
    State,
    Transition,
    UnsetError,
    Var,
)
from tests.runtime.parts import Bench, Scale, Sender


def sender_into_scale(bench, scale_type=Scale, **parameters):
    sender, scale = bench.add("sender", Sender()), bench.add("scale", scale_type(), **parameters)
    bench.connect((sender, "OUT"), (scale, "IN"))
    return sender, scale, bench.record(scale)


def test_an_input_is_sampled_only_by_an_event_with_it():
    bench = Bench()
    sender, scale, seen = sender_into_scale(bench, FACTOR=10)
    bench.run(lambda: sender.send(1), scale.REQ, lambda: sender.send(2), scale.AGAIN, scale.REQ)
    assert seen == [10, 10, 20]


def test_an_output_is_published_only_by_an_event_with_it():
    bench = Bench()
    sender, scale, seen = sender_into_scale(bench)
    bench.connect(sender.BARE, scale.REQ)
    sender.OUT = 7
    bench.run(lambda: sender.emit(sender.BARE), lambda: sender.emit(sender.CNF), scale.REQ)
    assert seen == [0, 14]


def test_a_subclass_adds_ports_and_overrides_algorithms():
    class CountingScale(Scale):
        calls = Var(DINT)

        def scale(self):
            super().scale()
            self.calls += 1

    bench = Bench()
    sender, scale, seen = sender_into_scale(bench, CountingScale)
    bench.run(lambda: sender.send(4), scale.REQ)
    assert (seen, scale.calls) == ([8], 1)


class Door(BasicBlock):
    PUSH, RESET, LOOK, JAM, SPIN = EventIn(), EventIn(), EventIn(), EventIn(), EventIn()
    log = Var(list, [])
    pushes = Var(DINT)

    def push(self):
        self.pushes += 1
        self.log.append("push")

    def jam(self):
        raise OSError("jammed")

    chart = Chart(
        Transition(("shut", "open"), on=PUSH, when=lambda door: door.pushes == 2, to="worn"),
        Transition(("shut", "open"), on=PUSH, to="open", run=push),
        Transition(ANY_STATE, on=RESET, to="shut"),
        Transition(ANY_STATE, on=LOOK, run=lambda door: door.log.append("look")),
        Transition("open", on=JAM, to="jamming"),
        Transition("open", on=SPIN, to="spinning"),
        Transition("jamming", to="shut"),
        Transition("spinning", to="spinning"),
        State("shut", Action(lambda door: door.log.append("shut"))),
        State("open", Action(lambda door: door.log.append("a")), Action(lambda door: door.log.append("b"))),
        State("jamming", Action(jam)),
    )


@pytest.mark.parametrize(
    ("events", "state", "log", "causes"),
    [
        ("", "shut", "", []),
        ("JAM", "shut", "", []),
        ("PUSH", "open", "push a b", []),
        ("PUSH LOOK", "open", "push a b look", []),
        ("PUSH PUSH PUSH", "worn", "push a b push a b", []),
        ("PUSH PUSH PUSH RESET", "shut", "push a b push a b shut", []),
        ("PUSH JAM LOOK", "open", "push a b look", [OSError]),
        ("PUSH SPIN LOOK", "open", "push a b look", [EndlessChartError]),
    ],
)
def test_the_chart_runs_as_drawn(events, state, log, causes):
    bench = Bench()
    door = bench.add("door", Door())
    bench.run(*[(door, event) for event in events.split()])
    assert (door.state, door.log, bench.causes) == (state, log.split(), causes)


def test_an_event_is_used_up_and_also_wakes_guard_only_transitions():
    class Steps(BasicBlock):
        GO, POKE = EventIn(), EventIn()
        ready = False
        chart = Chart(
            Transition("a", on=GO, to="b"),
            Transition("b", on=GO, to="too far"),
            Transition("b", when=lambda block: block.ready, to="c"),
        )

    bench = Bench()
    steps, states = bench.add("steps", Steps()), []

    def get_ready():
        states.append(steps.state)
        steps.ready = True

    bench.run(steps.GO, get_ready, steps.POKE)
    assert [*states, steps.state] == ["b", "c"]


def test_a_derived_value_is_unset_until_written():
    class Planner(BasicBlock):
        CNF = EventOut("PLAN")
        PLAN = DataOut(tuple[str, ...])

    planner = Planner()
    with pytest.raises(UnsetError, match=r"Planner\.PLAN"):
        _ = planner.PLAN
    planner.PLAN = ("open",)
    assert planner.PLAN == ("open",)
    assert not hasattr(Planner(), "PLAN")
