"""A real controller process is killed, or loses its plant, at each point of the sample restoration.

A few cases run by default, and all of them with GRIDMEND_ALL_INTERRUPTIONS=1.
"""

import asyncio
import os
import time
from contextlib import AsyncExitStack, suppress

import pytest

from gridmend import PlantTimings, SimulatedPlant, read_events
from opcua_config import PlantServer
from plant_models.sample import sample_network
from tests.gridmend.service import pausing_controller
from tests.opcua_config.rig import Cable, until

RESTORATION = [("ROS1", False), ("ROS2", False), ("ROS3", True), ("ROS4", True)]


class WatchedPlant(SimulatedPlant):
    def __init__(self):
        super().__init__(sample_network(), asyncio.get_running_loop(), PlantTimings(travel_s=0.2))
        self.received = []

    async def operate(self, device, close):
        self.received.append((time.time(), device, close))
        await super().operate(device, close)


class Bench(AsyncExitStack):
    """A plant and its server in this process, and a controller in another, with a cable between them."""

    def __init__(self, state):
        super().__init__()
        self.state, self.plant = state, WatchedPlant()
        self.serving, self.reported, self.stalled = AsyncExitStack(), [], None

    async def start_server(self):
        self.url = (await self.serving.enter_async_context(PlantServer(self.plant))).url

    async def start_controller(self, pause_at=None, count=0):
        run = ["run", "sample", "--plant", self.cable.url, "--state", self.state, "--mode", "auto"]
        self.process, self.pipe = await asyncio.to_thread(pausing_controller.start, run, pause_at, count)
        self.heard = []
        await self.wait_for("controller_started")

    async def kill_controller(self):
        self.process.kill()
        await self.wait_for_exit()

    async def wait_for_exit(self):
        await until(lambda: self.process.exitcode is not None)
        self._read()

    def resume(self):
        self.pipe.send("go on")

    async def wait_for(self, name):
        """Until the present controller has journalled such an event, or is "paused"."""
        await until(lambda: name in self._read() or self.process.exitcode is not None)
        assert name in self.heard

    def _read(self):
        with suppress(EOFError, ConnectionError):
            while self.pipe.poll():
                if (message := self.pipe.recv()) != "paused":
                    self.reported.append(message)
                self.heard.append(getattr(message, "event", message))
        return self.heard


async def kill(bench):
    await bench.kill_controller()
    await bench.start_controller()


async def kill_while_the_switch_moves(bench):
    before = len(bench.plant.received)
    bench.resume()
    await until(lambda: len(bench.plant.received) > before)
    await kill(bench)


async def kill_while_the_write_is_held(bench):
    await stall(bench)
    await until(bench.stalled.holds_a_command)
    await kill(bench)


async def cut(bench):
    bench.cable.cut()
    bench.resume()
    await bench.wait_for("connection_lost")
    bench.cable.target = bench.url


async def cut_before_the_answer(bench):
    before = len(bench.plant.received)
    bench.cable.strands[-1].drops_replies = True
    bench.resume()
    await until(lambda: len(bench.plant.received) > before)
    await cut(bench)


async def stall(bench):
    bench.stalled = bench.cable.stall()
    bench.resume()


async def restart_server(bench):
    bench.cable.target = None
    await bench.serving.aclose()
    bench.resume()
    await bench.start_server()
    bench.cable.target = bench.url


SENT = [("command_sent", count) for count in range(1, len(RESTORATION) + 1)]
POINTS = [("lockout", 1), ("fault_located", 1), *SENT, *(("command_confirmed", count) for _, count in SENT)]
ALL_CASES = [(mishap, *point) for mishap in (kill, cut, stall, restart_server) for point in POINTS] + [
    (mishap, *point)
    for mishap in (kill_while_the_switch_moves, kill_while_the_write_is_held, cut_before_the_answer)
    for point in SENT
]
FEW_CASES = [
    (kill_while_the_switch_moves, "command_sent", 1),
    (kill_while_the_write_is_held, "command_sent", 4),
    (kill, "lockout", 1),
    (cut_before_the_answer, "command_sent", 2),
    (stall, "command_sent", 3),
    (restart_server, "fault_located", 1),
]


@pytest.mark.parametrize(
    ("mishap", "event", "count"), ALL_CASES if os.environ.get("GRIDMEND_ALL_INTERRUPTIONS") else FEW_CASES
)
async def test_the_restoration_ends_right_with_each_command_once_and_none_late(tmp_path, mishap, event, count):
    async with Bench(tmp_path) as bench:
        await bench.enter_async_context(bench.serving)
        await bench.start_server()
        bench.cable = await bench.enter_async_context(Cable(bench.url))
        bench.push_async_callback(bench.kill_controller)
        await bench.start_controller(event, count)
        bench.plant.inject_fault("F1-head")
        await bench.wait_for("paused")
        await mishap(bench)
        await bench.wait_for("restoration_complete")
        if mishap in (cut, cut_before_the_answer, stall, restart_server):
            await bench.wait_for("connection_restored")
        if bench.stalled:
            await bench.stalled.release()
        bench.process.terminate()
        await bench.wait_for_exit()
        assert bench.process.exitcode == 0

    plant, events = bench.plant, list(read_events(tmp_path))
    assert events == bench.reported
    assert {event.incident for event in events} == {None, 1}
    assert "block_alarm" not in [event.event for event in events]
    assert sorted(command[1:] for command in plant.received) == RESTORATION
    for arrival, device, _ in plant.received:
        story = [e for e in events if e.event.startswith("command_") and e.time.timestamp() <= arrival]
        assert (story[-1].event, story[-1].device) == ("command_sent", device)
    live = dict(zip((section.name for section in plant.grid.sections), plant.state.live(), strict=True))
    assert [name for name, is_live in live.items() if not is_live] == ["F1-head"]
