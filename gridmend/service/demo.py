"""A plant and a controller in one process, joined by a real OPC UA connection on loopback."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path

from blocks.flisr import Mode, Settings
from gridmend.access.console_options import ConsoleOptions
from gridmend.controller.site.files import Site
from gridmend.journal import Event, Journal
from gridmend.journal.narration import ENDINGS
from gridmend.service.running import Service, site_controller
from opcua_config import PlantServer, SimulationClient
from opcua_config.endpoint import ANY_LOOPBACK_PORT
from plant_models import Network, NetworkError
from plant_models.grid import Grid
from plant_models.simulation import SimulatedPlant

_LONGEST_SILENCE_S = 120.0


def demo_settings(mode: Mode, solver: str) -> Settings:
    """The simulated relays trip within a twentieth of a second, so a close is proved sooner than on a real site."""
    return Settings(mode, solver=solver, prove_s=0.5)


def choose_fault(network: Network, name: str | None) -> str:
    """The named equipment, once checked; or else the first line that a breaker feeds directly."""
    grid = Grid(network)
    if name is None:
        behind_breaker = grid.flags(grid.sides[grid.is_breaker & grid.normal, 1])
        lines = [line.name for line in network.lines if grid.normally_live[grid.section_of(line.name)]]
        if not lines:
            raise NetworkError("the network has no live line to fault; name other equipment with --fault")
        return next((line for line in lines if behind_breaker[grid.section_of(line)]), lines[0])
    if name not in grid.source_index and not grid.normally_live[grid.section_of(name)]:
        raise NetworkError(f"{name!r} is not live in the normal state, so a fault on it trips nothing")
    return name


async def play(network: Network, fault: str, journal: Journal, settings: Settings, say: Callable[[str], None]) -> Event:
    """Inject the fault, and return the event that ends the restoration."""
    events: asyncio.Queue[Event] = asyncio.Queue()
    journal.follow(events.put_nowait)
    async with (
        PlantServer(SimulatedPlant(network, asyncio.get_running_loop()), ANY_LOOPBACK_PORT) as plant,
        site_controller(Site.simulated_at(plant.url, network, settings), journal) as service,
    ):
        say(f"Plant at {plant.url}, controller at {service.url}")
        say(f"A permanent fault strikes {fault}")
        await SimulationClient(plant.url).inject_fault(fault)
        while (event := await asyncio.wait_for(events.get(), _LONGEST_SILENCE_S)).event not in ENDINGS:
            pass
        return event


@asynccontextmanager
async def with_console(
    network: Network, fault: str | None, journal: Journal, folder: Path, settings: Settings, options: ConsoleOptions
) -> AsyncIterator[Service]:
    """Serve the demo's console, and inject `fault` if one is named. `folder` is the journal's state folder."""
    async with PlantServer(SimulatedPlant(network, asyncio.get_running_loop()), ANY_LOOPBACK_PORT) as plant:
        site = replace(Site.simulated_at(plant.url, network, settings), state=folder, console=options)
        async with site_controller(site, journal) as service:
            if fault is not None and service.console is not None and service.console.context.simulator is not None:
                await service.console.context.simulator.change(lambda client: client.inject_fault(fault))
            yield service
