"""A plant in this process, and the peers' devices in others: OPC UA to the plant, UDP among themselves."""

import asyncio
import json
import socket
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from blocks.peer import design_scheme
from gridmend.files.text import listed
from gridmend.journal import Event
from gridmend.journal.narration import ENDINGS
from opcua_config import PlantServer, SimulationClient
from opcua_config.endpoint import ANY_LOOPBACK_PORT
from plant_models import Network, NetworkError
from plant_models.clearing import clearing
from plant_models.files import save_network
from plant_models.grid import Grid
from plant_models.simulation import SimulatedPlant

_LONGEST_SILENCE_S = 120.0
_MERGE_S = 0.1  # events wait this long for earlier ones in other pipes
_STOP_S = 5.0
_LONGEST_LINE_BYTES = 2**24


class DeviceFailed(Exception):
    def __init__(self, name: str, status: int | None, complaint: str) -> None:
        super().__init__(f"{name} ended with status {status}: {complaint.removeprefix('gridmend: ') or 'no message'}")
        self.is_bad_input = status == 2


async def play_peers(
    network: Network, fault: str, state: Path | None, show: Callable[[Event], None], say: Callable[[str], None]
) -> Event:
    """Inject the fault, and return the event that ends the restoration. Each journal is in a folder under `state`."""
    _require_lockout(Grid(network), fault)
    scheme = design_scheme(network)
    addresses = _free_addresses(len(scheme.devices))
    news: asyncio.Queue[Event | DeviceFailed | None] = asyncio.Queue()  # None says that a device is ready
    async with AsyncExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="gridmend-")))
        save_network(network.model_copy(update={"notes": ()}), scratch / "network.json")
        plant = SimulatedPlant(network, asyncio.get_running_loop())
        url = (await stack.enter_async_context(PlantServer(plant, ANY_LOOPBACK_PORT))).url
        say(f"Plant at {url}; there is no coordinator")
        for number, (name, address) in enumerate(zip(scheme.devices, addresses, strict=True), 1):
            arguments = [str(scratch / "network.json"), f"--device={number}", f"--plant={url}", "--rearm"]
            arguments += [f"--state={(state or scratch) / name}", *(f"--address={each}" for each in addresses)]
            process = await stack.enter_async_context(_device(name, arguments, news))
            peers = [peer for peer in scheme.peers if scheme.hosts[peer] == name]
            say(f"{name} is process {process.pid} at udp://{address}, with {listed(peers)}")
        for _ in addresses:
            while await _next(news) is not None:
                pass
        say(f"A permanent fault strikes {fault}")
        await SimulationClient(url).inject_fault(fault)
        return await _narrate(news, show)


def _require_lockout(grid: Grid, fault: str) -> None:
    faulted = grid.flags([] if fault in grid.source_index else [grid.section_of(fault)])
    if not clearing(grid, grid.normal, grid.all_sources, faulted, grid.is_breaker).breakers.any():
        raise NetworkError(f"a fault on {fault!r} trips no breaker, and peers act only on a lockout")


def _free_addresses(count: int) -> list[str]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [f"127.0.0.1:{each.getsockname()[1]}" for each in sockets]


@asynccontextmanager
async def _device(
    name: str, arguments: list[str], news: asyncio.Queue[Event | DeviceFailed | None]
) -> AsyncIterator[Process]:
    """In a session of its own, so that Ctrl-C reaches only us. It stops when its input closes."""
    command = sys.executable, "-m", "gridmend", "peer", "--supervised", *arguments
    process = await asyncio.create_subprocess_exec(
        *command, stdin=PIPE, stdout=PIPE, stderr=PIPE, start_new_session=True, limit=_LONGEST_LINE_BYTES
    )
    assert process.stdin is not None
    reading = asyncio.create_task(_read(name, process, news))
    try:
        yield process
    finally:
        process.stdin.close()
        await asyncio.wait([reading], timeout=_STOP_S)
        if process.returncode is None:
            process.kill()
        await reading


async def _read(name: str, process: Process, news: asyncio.Queue[Event | DeviceFailed | None]) -> None:
    assert process.stdout is not None and process.stderr is not None
    complaints = asyncio.create_task(process.stderr.read())
    async for line in process.stdout:
        if line.startswith(b"ready"):
            news.put_nowait(None)
        elif line.endswith(b"\n"):  # or else it died while writing
            fields = json.loads(line)
            head = {key: fields.pop(key, None) for key in ("seq", "event", "level", "incident", "device", "action")}
            news.put_nowait(Event(time=datetime.fromisoformat(fields.pop("time")), **head, details=fields))
    last_words = (await complaints).decode(errors="replace").strip().rpartition("\n")[2]
    news.put_nowait(DeviceFailed(name, await process.wait(), last_words))


async def _next(news: asyncio.Queue[Event | DeviceFailed | None]) -> Event | None:
    if isinstance(item := await asyncio.wait_for(news.get(), _LONGEST_SILENCE_S), DeviceFailed):
        raise item
    return item


async def _narrate(news: asyncio.Queue[Event | DeviceFailed | None], show: Callable[[Event], None]) -> Event:
    while True:
        batch = [await _next(news)]
        await asyncio.sleep(_MERGE_S)
        while not news.empty():
            batch.append(await _next(news))
        for event in sorted(filter(None, batch), key=lambda event: event.time):
            show(event)
            if event.event in ENDINGS:
                return event
