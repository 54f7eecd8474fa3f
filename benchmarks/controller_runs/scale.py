"""Large networks. This process is the plant, and `gridmend run` is another."""

import asyncio
import gc
import random
import resource
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np

from controller_runs.common import serving, until
from gridmend import Event, SimulatedPlant, load_network, read_events, save_network
from gridmend.journal.narration import ENDINGS
from opcua_config import PlantServer
from plant_models.generators import random_network
from plant_models.grid import Grid
from plant_models.signals import MEASUREMENTS

PATIENCE_S = 300
MEDIUM_KV = (1, 60)


async def startup(feeder_counts: Sequence[int]) -> None:
    print("devices  wall s  CPU s  CPU ms for each device more than in the first row")
    rows = []
    for feeders in feeder_counts:
        network = random_network(0, feeders, sections_per_feeder=10)
        with tempfile.TemporaryDirectory() as folder:
            save_network(network, path := Path(folder) / "network.json")
            async with PlantServer(SimulatedPlant(network, asyncio.get_running_loop())) as server:
                began_s, used_s = time.perf_counter(), _children_cpu_s()
                async with serving("run", path, "--plant", server.url, "--state", folder):
                    wall_s = time.perf_counter() - began_s
        devices, cpu_s = len(network.switches) + len(network.sources), _children_cpu_s() - used_s
        rows.append((devices, cpu_s))
        each_ms = 1000 * (cpu_s - rows[0][1]) / max(1, devices - rows[0][0])
        print(f"{devices:>7}  {wall_s:>6.1f}  {cpu_s:>5.1f}  {each_ms:.2f}", flush=True)


async def storm(spec: str, count: int, period_s: float, seed: int) -> bool:
    """Faults at one instant while every load keeps changing, and then a restart of the plant's server."""
    rng, heard = random.Random(seed), Counter[bool]()
    plant = SimulatedPlant(load_network(spec), asyncio.get_running_loop())
    faults = _faults_by_breaker(plant.grid, count, rng)
    with tempfile.TemporaryDirectory() as state:

        def incidents_ended() -> set[int | None]:
            return {event.incident for name in ENDINGS for event in read_events(state, event=name)}

        gc.disable()  # The plant's pauses are not the controller's.
        server = await PlantServer(plant).__aenter__()
        began_s = time.perf_counter()
        async with serving("run", spec, "--plant", server.url, "--state", state, "--mode", "auto"):
            print(f"{len(plant.network.switches)} switches, ready in {time.perf_counter() - began_s:.1f} s", flush=True)
            plant.listen(lambda reading: heard.update([reading.signal in MEASUREMENTS]))
            heard.clear()
            referee, began_s = plant.start_referee(), time.perf_counter()
            streaming = asyncio.create_task(_vary_load(plant, period_s, rng))
            await asyncio.sleep(2 * period_s)
            for fault in faults.values():
                plant.inject_fault(fault)
            try:
                await until(lambda: len(incidents_ended()) >= count, PATIENCE_S, poll_s=0.5)
                print(f"{heard[True] / (time.perf_counter() - began_s):,.0f} measurement changes a second", flush=True)
                await server.__aexit__()
                async with PlantServer(plant, server.url):
                    await until(lambda: list(read_events(state, event="connection_restored")), PATIENCE_S, poll_s=0.5)
                    await asyncio.sleep(5)
                    events = list(read_events(state))
            except TimeoutError:
                print(f"gave up after {PATIENCE_S} s")
                events = list(read_events(state))
            streaming.cancel()
    print(f"{len(referee.violations)} safety violations", *referee.violations, sep="\n")
    return _judge(events, set(faults), plant) and not referee.violations


def _judge(events: Sequence[Event], breakers: set[str], plant: SimulatedPlant) -> bool:
    counts, grid = Counter(event.event for event in events), plant.grid
    lockouts, endings = ([e for e in events if e.event in names] for names in (("lockout",), ENDINGS))
    print(dict(counts))
    for event in events:
        if event.event in ("restoration_stopped", "block_alarm", "connection_lost", "command_failed"):
            print(event.event, event.incident, event.details)
    if lockouts and endings:
        print(f"first lockout to last ending: {(endings[-1].time - lockouts[0].time).total_seconds():.1f} s")
    journalled = grid.normal.copy()
    for event in events:
        if event.device and event.event in ("lockout", "command_confirmed"):
            journalled[grid.switch(event.device)] = event.action == "close"
    checks = {
        "each lockout was journalled once": sorted(event.device or "" for event in lockouts) == sorted(breakers),
        "each incident ended": {event.incident for event in lockouts} == {event.incident for event in endings},
        "the journal accounts for every position": bool((journalled == plant.state.closed).all()),
        "no alarm, and so no dropped event": not counts["block_alarm"] and not counts["events_lost"],
        "only the restart lost the connection": counts["connection_lost"] == counts["connection_restored"] == 1,
    }
    for check, holds in checks.items():
        print("yes" if holds else "NO ", check)
    return all(checks.values())


def _faults_by_breaker(grid: Grid, count: int, rng: random.Random) -> dict[str, str]:
    """Medium-voltage lines, each behind one breaker that feeds none of the others."""
    kv = {bus.name: bus.nominal_kv for bus in grid.network.buses}
    lines = [line.name for line in grid.network.lines if MEDIUM_KV[0] <= kv[line.from_bus] <= MEDIUM_KV[1]]
    rng.shuffle(lines)
    faults, taken = dict[str, str](), grid.flags([])
    for line in lines:
        zone = grid.reach(grid.flags([grid.section_of(line)]), grid.normal & ~grid.is_breaker)
        for breaker in np.flatnonzero(grid.border(zone) & grid.normal):
            closed = grid.normal.copy()
            closed[breaker] = False
            dark = grid.normally_live & ~grid.live(closed, grid.all_sources)
            if dark[grid.section_of(line)] and not (dark & taken).any():
                faults[grid.switch_names[breaker]], taken = line, taken | dark
        if len(faults) == count:
            return faults
    raise SystemExit(f"the network has room for {len(faults)} such faults, not {count}")


async def _vary_load(plant: SimulatedPlant, period_s: float, rng: random.Random) -> NoReturn:
    while True:
        plant.set_load(rng.uniform(0.9, 1.0))
        await asyncio.sleep(period_s)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
