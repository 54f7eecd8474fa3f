"""Draws one seed's case at random: its network, channel model, faults and disturbances."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from blocks.peer import Scheme, design_scheme
from gridmend.verification.campaign.script import outage_of
from gridmend.verification.peer_campaign.channel import ChannelModel
from plant_models.generators import random_network
from plant_models.grid import Flags, Grid
from plant_models.sample import sample_network
from plant_models.simulation import SimulatedPlant

FIRST_FAULT_S = 1.0

_SAMPLE_SHARE, _GENERATED = 0.5, 60
_LOAD_SCALES = (0.6, 0.8, 1.0, 1.0, 1.1)

Disturbance = tuple[Callable[..., None], object]  # a method of the plant, and the value that it sets on a switch
_DISTURBANCES: list[Disturbance] = [
    *((SimulatedPlant.set_switch_behaviour, how) for how in ("refuses", "ignores", "sticks", "late")),
    *((SimulatedPlant.set_indicator, how) for how in ("missing", "late", "stuck-on", "stuck-off")),
    (SimulatedPlant.set_local, True),
    (SimulatedPlant.set_hot_line_tag, True),
    (SimulatedPlant.set_stale, True),
]


@dataclass(frozen=True)
class Case:
    family: str
    grid: Grid
    scheme: Scheme
    channel: ChannelModel
    faults: dict[str, float]  # the time of each
    outage: Flags  # what they would darken in the normal state
    disturbances: list[tuple[float, Disturbance, str]]  # each with its time and its switch
    restarts: list[tuple[float, str]]


def draw_case(seed: int) -> Case:
    rng = random.Random(seed)
    number = None if rng.random() < _SAMPLE_SHARE else rng.randrange(_GENERATED)
    scale = rng.choice(_LOAD_SCALES) if number is None else _LOAD_SCALES[number % len(_LOAD_SCALES)]
    grid, scheme = _designed(number, scale)
    lost, late, repeated = (rng.uniform(0.05, 0.4) for _ in range(3))
    channel = ChannelModel(lost, late, repeated, latest_s=rng.choice((0.5, 3.0, 30.0)))

    lines = [line.name for line in grid.network.lines if grid.normally_live[grid.section_of(line.name)]]
    faults = {rng.choice(lines): FIRST_FAULT_S}
    outage = outage_of(grid, *faults)
    for _ in range(rng.choice((0, 0, 1, 1, 1, 2))):
        # Mostly on another feeder, so that both want the headroom of a third.
        elsewhere = [line for line in lines if not outage[grid.section_of(line)]]
        name = rng.choice(elsewhere if elsewhere and rng.random() < 0.8 else lines)
        faults.setdefault(name, FIRST_FAULT_S + rng.choice((0.0, rng.uniform(0, 1), rng.uniform(0, 10))))
        outage = outage | outage_of(grid, name)

    disturbances, restarts = [], []
    if rng.random() < 0.5:
        beside = [grid.switch_names[switch] for switch in np.flatnonzero(outage[grid.sides].any(axis=1))]
        for _ in range(rng.randint(1, 3)):
            at_s = rng.choice((0.0, rng.uniform(FIRST_FAULT_S, 6)))
            disturbances.append((at_s, rng.choice(_DISTURBANCES), rng.choice(beside)))
        restarts = [(rng.uniform(FIRST_FAULT_S, 10), name) for name in scheme.devices if rng.random() < 0.2]
    return Case(
        "sample" if number is None else "generated", grid, scheme, channel, faults, outage, disturbances, restarts
    )


@cache
def _designed(number: int | None, load_scale: float) -> tuple[Grid, Scheme]:
    network = sample_network() if number is None else random_network(number, 3 + number % 3, 3 + number % 4)
    network = network.with_load_scale(load_scale)
    return Grid(network), design_scheme(network, devices=3 if number is None else 2 + number % 7)
