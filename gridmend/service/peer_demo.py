"""The peer scheme's demo: a plant in this process, and each device in a process of its own."""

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
    def __init__(self, name: str, status: int | None, message: str) -> None:
        super().__init__(f"{name} ended with status {status}: {message.removeprefix('gridmend: ') or 'no message'}")
        self.is_bad_input = status == 2


Reports = asyncio.Queue[Event | DeviceFailed | None]  # None says that a device is ready


async def play_peers(
    network: Network, fault: str, state: Path | None, show: Callable[[Event], None], say: Callable[[str], None]
) -> Event:
    """Inject the fault, and return the event that ends the restoration. Each journal is in a folder under `state`."""
    _require_lockout(Grid(network), fault)
    scheme = design_scheme(network)
    addresses = _free_addresses(len(scheme.devices))
    reports: Reports = asyncio.Queue()
    async with AsyncExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="gridmend-")))
        save_network(network.model_copy(update={"notes": ()}), scratch / "network.json")
        plant = SimulatedPlant(network, asyncio.get_running_loop())
        url = (await stack.enter_async_context(PlantServer(plant, ANY_LOOPBACK_PORT))).url
        say(f"Plant at {url}; there is no coordinator")
        for number, (name, address) in enumerate(zip(scheme.devices, addresses, strict=True), 1):
            arguments = [str(scratch / "network.json"), f"--device={number}", f"--plant={url}", "--rearm"]
            arguments += [f"--state={(state or scratch) / name}", *(f"--address={each}" for each in addresses)]
            process = await stack.enter_async_context(_device(name, arguments, reports))
            peers = [peer for peer in scheme.peers if scheme.hosts[peer] == name]
            say(f"{name} is process {process.pid} at udp://{address}, with {listed(peers)}")
        for _ in addresses:
            while await _next(reports) is not None:
                pass
        say(f"A permanent fault strikes {fault}")
        await SimulationClient(url).inject_fault(fault)
        return await _show_until_end(reports, show)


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
async def _device(name: str, arguments: list[str], reports: Reports) -> AsyncIterator[Process]:
    """Run a device in its own session, so that Ctrl-C reaches only this process. It stops when its input closes."""
    command = sys.executable, "-m", "gridmend", "peer", "--supervised", *arguments
    process = await asyncio.create_subprocess_exec(
        *command, stdin=PIPE, stdout=PIPE, stderr=PIPE, start_new_session=True, limit=_LONGEST_LINE_BYTES
    )
    assert process.stdin is not None
    reading = asyncio.create_task(_read(name, process, reports))
    try:
        yield process
    finally:
        process.stdin.close()
        await asyncio.wait([reading], timeout=_STOP_S)
        if process.returncode is None:
            process.kill()
        await reading


async def _read(name: str, process: Process, reports: Reports) -> None:
    assert process.stdout is not None and process.stderr is not None
    errors = asyncio.create_task(process.stderr.read())
    async for line in process.stdout:
        if line.startswith(b"ready"):
            reports.put_nowait(None)
        elif line.endswith(b"\n"):  # or else it died while writing
            fields = json.loads(line)
            head = {key: fields.pop(key, None) for key in ("seq", "event", "level", "incident", "device", "action")}
            reports.put_nowait(Event(time=datetime.fromisoformat(fields.pop("time")), **head, details=fields))
    last_line = (await errors).decode(errors="replace").strip().rpartition("\n")[2]
    reports.put_nowait(DeviceFailed(name, await process.wait(), last_line))


async def _next(reports: Reports) -> Event | None:
    if isinstance(item := await asyncio.wait_for(reports.get(), _LONGEST_SILENCE_S), DeviceFailed):
        raise item
    return item


async def _show_until_end(reports: Reports, show: Callable[[Event], None]) -> Event:
    while True:
        batch = [await _next(reports)]
        await asyncio.sleep(_MERGE_S)
        while not reports.empty():
            batch.append(await _next(reports))
        for event in sorted(filter(None, batch), key=lambda event: event.time):
            show(event)
            if event.event in ENDINGS:
                return event
