import asyncio
import socket

import pytest
from structlog.testing import capture_logs

from runtime import (
    BasicBlock,
    Chart,
    Device,
    EventIn,
    EventOut,
    EventsDroppedError,
    LifecycleError,
    RealClock,
    RunawayChainError,
    Transition,
)
from tests.runtime.parts import Bench, Sender


class Relay(BasicBlock):
    EI, EO = EventIn(), EventOut()

    def __init__(self, action=lambda: None):
        self.action = action

    chart = Chart(Transition("ready", on=EI, run=lambda relay: relay.action(), emit=EO))


def fail():
    raise ValueError("broken")


def test_events_run_first_in_first_out():
    # a ─┬─▶ b ─▶ d
    #    └─▶ c
    bench, order = Bench(), []
    for name in "abcd":
        bench.add(name, Relay(lambda name=name: order.append(name)))
    for source, target in ("ab", "ac", "bd"):
        bench.connect(f"{source}.EO", f"{target}.EI")
    bench.run("a.EI")
    assert order == list("abcd")


def test_a_failure_is_contained_and_its_repeats_are_counted():
    bench, survived = Bench(), []
    bench.add("head", Relay())
    bench.connect("head.EO", bench.add("bad", Relay(fail)).EI)
    bench.connect("head.EO", bench.add("good", Relay(lambda: survived.append(True))).EI)
    bench.run(*["head.EI"] * 50, for_s=60)
    assert len(survived) == 50
    assert list(map(str, bench.alarms)) == [
        "main/bad on EI: ValueError: broken",
        "main/bad on EI: ValueError: broken (49 times)",
    ]


@pytest.mark.parametrize(
    ("options", "logged"), [({}, "block_alarm"), ({"on_alarm": lambda alarm: fail()}, "alarm_callback_failed")]
)
async def test_an_alarm_that_nobody_takes_is_logged(options, logged):
    device = Device("device", **options)
    resource = device.add_resource("main")
    resource.trigger(resource.add("bad", Relay(fail)).EI)
    with capture_logs() as logs:
        async with device:
            await device.idle()
    assert [entry["event"] for entry in logs] == [logged]


def test_a_loop_that_fans_out_is_ended_with_one_alarm():
    bench = Bench()
    relays = [bench.add(name, Relay()) for name in "ab"]
    for source in relays:
        for target in relays:
            bench.connect(source.EO, target.EI)
    sender = bench.add("sender", Sender())
    seen = bench.record(sender)
    bench.run(lambda: (bench.resource.trigger("a.EI"), sender.send(7)))
    assert (bench.causes, seen) == ([EventsDroppedError], [7])


def test_every_external_event_that_is_dropped_is_counted():
    bench = Bench(queue_limit=10)
    sender = bench.add("sender", Sender())
    seen = bench.record(sender)
    bench.run(lambda: sender.send(*range(100)), lambda: sender.send(100))
    assert seen == [*range(10), 100]
    assert [alarm.count for alarm in bench.alarms] == [1, 89]


async def test_an_endless_loop_starves_neither_sockets_nor_external_events_nor_the_stop():
    bench, reached = Bench(RealClock()), asyncio.Event()
    ring = bench.add("ring", Relay())
    bench.connect(ring.EO, ring.EI)
    bench.add("other", Relay(reached.set))
    near, far = socket.socketpair()
    near.setblocking(False)
    with near, far:
        async with asyncio.timeout(60), bench.device:
            bench.resource.trigger(ring.EI)
            bench.clock.call_later(0.01, lambda: far.send(b"x"))
            assert await asyncio.get_running_loop().sock_recv(near, 1) == b"x"
            bench.resource.trigger("other.EI")
            await reached.wait()
    assert bench.causes == [RunawayChainError, EventsDroppedError]


async def test_blocks_join_a_running_device_and_a_stop_delivers_what_waits():
    class Greeter(Sender):
        def start(self):
            self.send(1, 2)

    bench = Bench(RealClock())
    async with bench.device:
        seen = bench.record(bench.add("late", Greeter()))
    assert (seen, bench.alarms) == ([1, 2], [])
    with pytest.raises(LifecycleError, match="already been started"):
        await bench.device.start()
