"""Memory over many incidents on the sample, each restored, repaired and returned to normal, in virtual time."""

import asyncio
import gc
import resource
import sys
import tempfile
from collections import Counter

from controller_runs.common import until
from gridmend import Controller, Journal, Mode, Settings, SimulatedPlant, VirtualClock, load_network

FAULTS = [f"F{feeder}-{part}" for feeder in (1, 2, 3) for part in ("head", "mid", "tail")]
SAMPLES = 10


def memory(incidents: int) -> bool:
    """Flat means less than one of Python's allocations for each incident of the second half."""
    network, clock, counts = load_network("sample"), VirtualClock(), Counter[str]()
    plant, allocated = SimulatedPlant(network, clock), dict[int, int]()

    async def live_through(controller: Controller, fault: str) -> None:
        plant.inject_fault(fault)
        await asyncio.sleep(60)
        plant.repair(fault)
        (incident,) = controller.incidents
        controller.operator.return_to_normal(incident.number, by="benchmark")
        await until(lambda: not controller.incidents, poll_s=10)
        await asyncio.sleep(60)

    async def run(journal: Journal) -> None:
        async with Controller(network, plant, journal, Settings(Mode.AUTO), clock) as controller:
            for done in range(1, incidents + 1):
                await live_through(controller, FAULTS[done % len(FAULTS)])
                if done % max(1, incidents // SAMPLES) == 0:
                    gc.collect()
                    allocated[done] = sys.getallocatedblocks()
                    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
                    print(f"{done:>6} incidents: {allocated[done]:,} allocations, peak resident {peak_mib:.1f} MiB")

    with tempfile.TemporaryDirectory() as folder, Journal(folder) as journal:
        journal.follow(lambda event: counts.update([event.event]))
        clock.run(run(journal))
    middle, last = list(allocated)[(len(allocated) - 1) // 2], max(allocated)
    growth = (allocated[last] - allocated[middle]) / max(1, last - middle)
    print(f"{growth:.2f} allocations an incident from {middle} to {last}")
    print(f"{counts['incident_closed']} closed, {counts.total():,} events, {counts['block_alarm']} alarms")
    return growth < 1 and counts["incident_closed"] == incidents and not counts["block_alarm"]
