"""The sample, on which most of these tests play:

B ─ CB1 ─ F1-head ─ ROS1 ─ F1-mid ─ ROS2 ─ F1-tail      ROS3  F1-mid  to F2-mid
A ─ CB2 ─ F2-head ─ ROS5 ─ F2-mid ─ ROS6 ─ F2-tail      ROS4  F1-tail to F3-tail
C ─ CB3 ─ F3-head ─ ROS7 ─ F3-mid ─ ROS8 ─ F3-tail      ROS9  F2-tail to F3-mid
"""

import asyncio
from functools import cache

from blocks.peer import design_scheme
from gridmend.verification.peer_campaign import ChannelModel, PeerSimulation
from plant_models.sample import sample_network
from runtime import VirtualClock

SAMPLE = sample_network()
PERFECT = ChannelModel()
THESIS = ["open ROS1", "open ROS2", "close ROS3", "close ROS4"]

designed = cache(design_scheme)


def play(*faults, before=None, scenario=None, network=SAMPLE, channel=PERFECT, seed=0, tags=()):
    """`before(plant)` comes ahead of the faults, and `await scenario(run)` just after them."""
    clock = VirtualClock()

    async def main():
        async with PeerSimulation(network, designed(network, tags=tags), clock, channel, seed) as run:
            if before:
                before(run.plant)
            await asyncio.sleep(1)
            for fault in faults:
                run.plant.inject_fault(fault)
            if scenario:
                await scenario(run)
            await run.settle()
        return run

    run = clock.run(main())
    assert run.problems == []
    return run


def dark(run):
    grid = run.plant.grid
    return {section.name for section, live in zip(grid.sections, run.plant.state.live(), strict=True) if not live}


def events(run, name):
    return [event for event in run.events if event.event == name]


async def until(run, name, device=None):
    async with asyncio.timeout(60):
        while not any(device in (None, event.device) for event in events(run, name)):
            await asyncio.sleep(0.001)


def port_of(run, peer):
    return int(run.addresses[run.scheme.hosts[peer]].rpartition(":")[2])


def changed(network, group, name, **changes):
    items = tuple(item.model_copy(update=changes) if item.name == name else item for item in getattr(network, group))
    return network.model_copy(update={group: items})
