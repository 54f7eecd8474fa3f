"""The controller's own cost, against a bare asyncua client that sends the same commands to the same plant."""

import asyncio
import statistics
import tempfile
import time
from collections.abc import Sequence

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node

from controller_runs.common import serving, until
from gridmend import Event, Journal, Mode, Settings, load_network
from gridmend.controller.site.files import Site
from gridmend.service.running import site_controller
from opcua_config import SimulationClient
from opcua_config.endpoint import ANY_LOOPBACK_PORT
from plant_models.signals import Position, RecloseState

FAULT, BREAKER = "F1-head", "CB1"
PUBLISHING_INTERVAL_MS = 10  # the field client's, for status points
MOST_RATIO = 3

PROVE_S = 0.5

Command = tuple[str, bool]


async def latency(rounds: int) -> bool:
    async with serving("plant", "sample", "--endpoint", ANY_LOOPBACK_PORT, "--travel-time", 0) as url:
        ours, commands = await _controller_seconds(url, rounds)
        bare = await _bare_seconds(url, rounds, commands)
    for name, times in (("controller", ours), ("bare client", bare)):
        each = " ".join(f"{1000 * seconds:.0f}" for seconds in times)
        print(f"{name}: median {1000 * statistics.median(times):.1f} ms for {len(commands)} commands ({each})")
    ratio = statistics.median(ours) / statistics.median(bare)
    print(f"ratio {ratio:.2f}, target at most {MOST_RATIO}")
    return ratio <= MOST_RATIO


async def _controller_seconds(url: str, rounds: int) -> tuple[list[float], list[Command]]:
    settings, simulation, times = Settings(Mode.AUTO, prove_s=PROVE_S), SimulationClient(url), []
    events: list[Event] = []

    def named(name: str) -> list[Event]:
        return [event for event in events if event.event == name]

    with tempfile.TemporaryDirectory() as folder, Journal(folder) as journal:
        journal.follow(events.append)
        async with site_controller(Site.simulated_at(url, load_network("sample"), settings), journal) as service:
            for _ in range(rounds):
                events.clear()
                await simulation.inject_fault(FAULT)
                await until(lambda: named("restoration_complete"))
                (lockout,), confirmed = named("lockout"), named("command_confirmed")
                planning_s = sum(plan.details["seconds"] for plan in named("plan_ready"))
                waited_s = settings.settle_s + PROVE_S * sum(event.action == "close" for event in confirmed[:-1])
                times.append((confirmed[-1].time - lockout.time).total_seconds() - waited_s - planning_s)
                await simulation.repair(FAULT)
                service.controller.operator.return_to_normal(lockout.incident or 0, by="benchmark")
                await until(lambda: named("incident_closed"))
    return times, [(event.device or "", event.action == "close") for event in confirmed]


async def _bare_seconds(url: str, rounds: int, commands: Sequence[Command]) -> list[float]:
    simulation, times = SimulationClient(url), []
    async with Client(url) as client:
        bare = _BareClient(client, await client.get_namespace_index("urn:gridmend:plant"))
        points = [f"{BREAKER}.AutoRecSt.stVal", *(f"{device}.Pos.stVal" for device in {BREAKER, *dict(commands)})]
        subscription = await client.create_subscription(PUBLISHING_INTERVAL_MS, bare)
        await subscription.subscribe_data_change([bare.node(point) for point in points], sampling_interval=0)
        for _ in range(rounds):
            await simulation.inject_fault(FAULT)
            await bare.wait_for(points[0], RecloseState.LOCKED_OUT)
            await asyncio.sleep(Settings().settle_s)
            began = time.perf_counter()
            await bare.operate(commands)
            times.append(time.perf_counter() - began)
            await simulation.repair(FAULT)
            await bare.operate([*((device, not close) for device, close in reversed(commands)), (BREAKER, True)])
            await bare.wait_for(points[0], RecloseState.READY)
    return times


class _BareClient:
    def __init__(self, client: Client, namespace: int) -> None:
        self._client, self._namespace = client, namespace
        self._values: dict[object, object] = {}
        self._changed = asyncio.Event()

    def node(self, point: str) -> Node:
        return self._client.get_node(ua.NodeId(ua.String(point), ua.Int16(self._namespace)))

    def datachange_notification(self, node: Node, value: object, _data: object) -> None:
        self._values[node.nodeid.Identifier] = value
        self._changed.set()

    async def wait_for(self, point: str, value: int) -> None:
        while self._values.get(point) != value:
            self._changed.clear()
            await self._changed.wait()

    async def operate(self, commands: Sequence[Command]) -> None:
        for device, close in commands:
            await self.node(f"{device}.Pos.ctlVal").write_value(close)
            await self.wait_for(f"{device}.Pos.stVal", Position.CLOSED if close else Position.OPEN)
