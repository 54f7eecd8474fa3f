"""Start-up cost at a given size, with both servers and the client in one process.

python -m tests.opcua_config.measure_startup SWITCHES
"""

import asyncio
import sys
import time
from contextlib import AsyncExitStack, contextmanager

from gridmend.controller.site.links import plant_client
from opcua_config import PlantServer, StateServer
from plant_models.signals import MEASUREMENTS, Reading, Signal
from tests.opcua_config.rig import Recorder, ScriptedPlant, chain, until


@contextmanager
def timed(step):
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    print(f"{step}: {time.perf_counter() - wall:.2f} s, of which CPU {time.process_time() - cpu:.2f} s")


async def measure(switches):
    names = [f"Switch {i}" for i in range(switches)]
    plant, losses = ScriptedPlant(chain(names)), []
    async with AsyncExitStack() as stack:
        with timed(f"plant server, {len(plant.values) + switches} points"):
            server = await stack.enter_async_context(PlantServer(plant))
        with timed("client"):
            field = await stack.enter_async_context(
                plant_client(plant.network, server.url, lambda *n: losses.append(n))
            )
        with timed(f"state server, {3 * switches} objects and {15 * switches} variables"):
            state = StateServer()
            for name in names:
                for block in ("Switch", "Indicator", "Lockout"):
                    state.add_object(("Devices", name, block), {"State": "idle", "A": 0, "B": True, "C": 0.0, "D": int})
            await stack.enter_async_context(state)
        heard = Recorder(field).readings
        heard.clear()
        with timed("every measurement changes, and then one position"):
            for name in names:
                for signal in MEASUREMENTS:
                    plant.report(name, signal, 2.0)
            plant.report(names[0], Signal.POSITION, 2)
            await until(lambda: Reading(names[0], Signal.POSITION, 2) in heard)
        await until(lambda: len(heard) == len(MEASUREMENTS) * switches + 1)
        with timed("shutdown"):
            await stack.aclose()
    print(f"connection losses: {losses}")


if __name__ == "__main__":
    asyncio.run(measure(int(sys.argv[1])))
