"""What open consoles cost a restoration, and how small an update is.

    python benchmarks/console.py [NETWORK ...] [--rounds N]

The plant and the controller are processes of their own. The switches take no time to move and the controller settles
for 0.1 s, so that the console's cost can show. Rounds with no stream and with 20 take turns. One of the 20 never reads.
The exit status is 1 if the median time from the lockout to the last confirmation grows by more than a fifth.
"""

import argparse
import asyncio
import secrets
import socket
import statistics
import sys
import tempfile
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

import httpx
import tomli_w
from controller_runs.common import serving, until

from gridmend import load_network, read_events
from gridmend.access.users import Role, add_user
from gridmend.service.demo import choose_fault
from opcua_config import SimulationClient

STREAMS, MOST_RATIO, SETTLE_S = 20, 1.2, 0.1
QUIET_S = 0.6  # before a fault, so that the reclosers have reset and the streams are under way


@asynccontextmanager
async def operator_of(spec: str, plant: str, folder: Path) -> AsyncIterator[httpx.AsyncClient]:
    """Runs a controller with a console, and signs in."""
    add_user(folder / "users.toml", "benchmark", Role.OPERATOR, password := secrets.token_hex())
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    site = {
        "format_version": 1,
        "network": str(Path(spec).resolve()) if Path(spec).is_file() else spec,
        "users": "users.toml",
        "controller": {"mode": "auto", "settle_s": SETTLE_S, "prove_s": SETTLE_S},
        "endpoints": {"plant": {"url": plant, "security": "none", "simulated": True}},
        "console": {"listen": address},
    }
    (folder / "site.toml").write_text(tomli_w.dumps(site))
    headers = {"X-Requested-With": "gridmend"}
    async with (
        serving("run", folder / "site.toml"),
        httpx.AsyncClient(base_url=f"http://{address}", headers=headers, trust_env=False, timeout=60) as client,
    ):
        (await client.post("/api/session", json={"name": "benchmark", "password": password})).raise_for_status()
        yield client


@asynccontextmanager
async def watching(client: httpx.AsyncClient, count: int, update_bytes: list[int]) -> AsyncIterator[None]:
    """The first stream is stalled. The sizes of the second's updates are recorded."""

    async def read(response: httpx.Response, sizes: list[int]) -> None:
        rest = b""
        async for chunk in response.aiter_raw():
            *messages, rest = (rest + chunk).split(b"\n\n")
            sizes += [len(message) for message in messages if message.startswith(b"event: update")]

    async with AsyncExitStack() as stack:
        readers: list[asyncio.Task[None]] = []
        if count:
            stalled = stack.enter_context(socket.socket())
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
            stalled.connect((client.base_url.host, client.base_url.port))
            cookie = client.build_request("GET", "/").headers["cookie"]
            stalled.sendall(f"GET /api/stream HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: {cookie}\r\n\r\n".encode())
        opening = (client.send(client.build_request("GET", "/api/stream"), stream=True) for _ in range(count - 1))
        for response in await asyncio.gather(*opening):
            stack.push_async_callback(response.raise_for_status().aclose)
            readers.append(asyncio.create_task(read(response, [] if readers else update_bytes)))
            stack.callback(readers[-1].cancel)
        yield
        if any(reader.done() for reader in readers):
            raise RuntimeError("a stream ended during the round")


async def restoration_s(client: httpx.AsyncClient, plant: str, state: Path, fault: str, incident: int) -> float:
    def times(name: str) -> list[float]:
        return [event.time.timestamp() for event in read_events(state, incident=incident, event=name)]

    await asyncio.sleep(QUIET_S)
    await SimulationClient(plant).inject_fault(fault)
    await until(lambda: times("restoration_complete"), poll_s=0.25)
    seconds = times("command_confirmed")[-1] - times("lockout")[0]
    await SimulationClient(plant).repair(fault)
    (await client.post(f"/api/incidents/{incident}/return")).raise_for_status()
    await until(lambda: times("incident_closed"))
    return seconds


async def measure(spec: str, rounds: int, folder: Path) -> bool:
    fault = choose_fault(load_network(spec), None)
    seconds: dict[int, list[float]] = {0: [], STREAMS: []}
    update_bytes: list[int] = []
    async with (
        serving("plant", spec, "--endpoint", "opc.tcp://127.0.0.1:0", "--travel-time", 0) as plant,
        operator_of(spec, plant, folder) as client,
    ):
        await restoration_s(client, plant, folder / "state", fault, 1)  # to warm up
        for turn in range(2 * rounds):
            count = (0, STREAMS, STREAMS, 0)[turn % 4]
            async with watching(client, count, update_bytes):
                seconds[count].append(await restoration_s(client, plant, folder / "state", fault, turn + 2))
        diagram_bytes = len((await client.get("/api/diagram")).raise_for_status().content)
    print(f"{spec}, a fault on {fault}")
    for count, times in seconds.items():
        each = " ".join(f"{1000 * time:.0f}" for time in times)
        print(f"  {count:>2} streams: median {1000 * statistics.median(times):.0f} ms ({each})")
    ratio = statistics.median(seconds[STREAMS]) / statistics.median(seconds[0])
    print(f"  ratio {ratio:.2f}, target at most {MOST_RATIO}")
    sizes = f"median {statistics.median(update_bytes):,.0f} bytes, largest {max(update_bytes):,}"
    print(f"  an update, with its events: {sizes}; the diagram: {diagram_bytes:,}")
    return ratio <= MOST_RATIO


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("networks", nargs="*", default=["sample", "pandapower:mv_oberrhein"])
    parser.add_argument("--rounds", type=int, default=10, help="with streams, and as many without")
    given, met = parser.parse_args(), []
    for spec in given.networks:
        with tempfile.TemporaryDirectory() as folder:
            met.append(asyncio.run(measure(spec, given.rounds, Path(folder))))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
