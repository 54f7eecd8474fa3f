"""A plant, a controller and its console on loopback: in this process, or as the real demo."""

import asyncio
import json
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass, field, replace

import httpx

from gridmend import Journal, Settings, load_network
from gridmend.access.console_options import ConsoleOptions
from gridmend.controller.site.files import Site
from gridmend.service.running import Service, site_controller
from opcua_config import PlantServer
from plant_models.simulation import PlantTimings, SimulatedPlant
from tests.gridmend.commands import serving

CHANGE = {"X-Requested-With": "gridmend"}
QUICK_PLANT = PlantTimings(travel_s=0.01, trip_s=0.01, dead_time_s=0.05, reclaim_s=0.1, measure_s=0.02)
QUICK_CONTROLLER = Settings(settle_s=0.1, prove_s=0.2, command_timeout_s=2)
WITH_LINK = ConsoleOptions(sign_in_link=True)


@contextmanager
def demo_console(*arguments):
    """`gridmend demo --console` as a process. Its `url` is the link that signs you in."""
    with serving("demo", *arguments, "--console") as process:
        try:
            yield process
        finally:
            process.terminate()  # so that it removes its temporary journal
            process.communicate(timeout=30)


@dataclass
class Rig:
    plant: SimulatedPlant
    journal: Journal
    service: Service
    stack: AsyncExitStack
    verify: object = False  # plain HTTP has no use for the trust store, which is slow to load
    operator: httpx.AsyncClient = field(init=False)

    def client(self):
        client = httpx.AsyncClient(
            base_url=self.service.console.url, headers=CHANGE, verify=self.verify, trust_env=False, timeout=60
        )
        self.stack.push_async_callback(client.aclose)
        return client

    async def get(self, path, **parameters):
        answer = await self.operator.get(path, params=parameters)
        assert answer.status_code == 200, answer.text
        return answer.json()

    async def post(self, path, status=200, **body):
        answer = await self.operator.post(path, json=body)
        assert answer.status_code == status, answer.text
        return answer.json()

    async def state_when(self, holds):
        async with asyncio.timeout(60):
            while not holds(state := await self.get("/api/state")):
                pass  # each answer waits for a fresh state
        return state

    def events(self, name):
        return [event for event in self.journal.events() if event.event == name]


@asynccontextmanager
async def console_rig(folder, network=None, options=WITH_LINK, settings=QUICK_CONTROLLER, users=None):
    """With the link, `operator` is signed in."""
    network = network or load_network("sample")
    plant = SimulatedPlant(network, asyncio.get_running_loop(), QUICK_PLANT)
    async with AsyncExitStack() as stack:
        server = await stack.enter_async_context(PlantServer(plant))
        site = replace(Site.simulated_at(server.url, network, settings), state=folder, console=options, users=users)
        journal = stack.enter_context(Journal(folder))
        rig = Rig(plant, journal, await stack.enter_async_context(site_controller(site, journal)), stack)
        rig.operator = rig.client()
        if rig.service.console.link:
            await rig.operator.get(rig.service.console.link)
        yield rig


async def messages(response):
    """The name and the data of each server-sent event."""
    async for line in response.aiter_lines():
        key, _, value = line.partition(": ")
        if key == "event":
            name = value
        elif key == "data":
            yield name, json.loads(value)


def be_quick(monkeypatch):
    monkeypatch.setattr("gridmend.console.live_state.PERIOD_S", 0.05)
