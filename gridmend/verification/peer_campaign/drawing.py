"""One seed's network, weather, faults and troubles."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from blocks.peer import Scheme, design_scheme
from gridmend.verification.campaign.script import outage_of
from gridmend.verification.peer_campaign.weather import Weather
from plant_models.generators import random_network
from plant_models.grid import Flags, Grid
from plant_models.sample import sample_network
from plant_models.simulation import SimulatedPlant

FIRST_FAULT_S = 1.0

_SAMPLE_SHARE, _GENERATED = 0.5, 60
_LOAD_SCALES = (0.6, 0.8, 1.0, 1.0, 1.1)
_TROUBLES: dict[str, Callable[[SimulatedPlant, str], None]] = {
    "refuses": lambda plant, switch: plant.set_switch_behaviour(switch, "refuses"),
    "ignores": lambda plant, switch: plant.set_switch_behaviour(switch, "ignores"),
    "sticks": lambda plant, switch: plant.set_switch_behaviour(switch, "sticks"),
    "late": lambda plant, switch: plant.set_switch_behaviour(switch, "late"),
    "indicator missing": lambda plant, switch: plant.set_indicator(switch, "missing"),
    "indicator late": lambda plant, switch: plant.set_indicator(switch, "late"),
    "indicator stuck on": lambda plant, switch: plant.set_indicator(switch, "stuck-on"),
    "indicator stuck off": lambda plant, switch: plant.set_indicator(switch, "stuck-off"),
    "local": lambda plant, switch: plant.set_local(switch, True),
    "hot-line tag": lambda plant, switch: plant.set_hot_line_tag(switch, True),
    "stale": lambda plant, switch: plant.set_stale(switch, True),
}


@dataclass(frozen=True)
class Case:
    family: str
    grid: Grid
    scheme: Scheme
    weather: Weather
    faults: dict[str, float]  # the time of each
    outage: Flags  # what they would darken in the normal state
    troubles: list[tuple[float, Callable[[SimulatedPlant, str], None], str]]
    restarts: list[tuple[float, str]]


def draw_case(seed: int) -> Case:
    chance = random.Random(seed)
    number = None if chance.random() < _SAMPLE_SHARE else chance.randrange(_GENERATED)
    scale = chance.choice(_LOAD_SCALES) if number is None else _LOAD_SCALES[number % len(_LOAD_SCALES)]
    grid, scheme = _designed(number, scale)
    lost, late, repeated = (chance.uniform(0.05, 0.4) for _ in range(3))
    weather = Weather(lost, late, repeated, latest_s=chance.choice((0.5, 3.0, 30.0)))

    lines = [line.name for line in grid.network.lines if grid.normally_live[grid.section_of(line.name)]]
    faults = {chance.choice(lines): FIRST_FAULT_S}
    outage = outage_of(grid, *faults)
    for _ in range(chance.choice((0, 0, 1, 1, 1, 2))):
        # Mostly on another feeder, so that both want the headroom of a third.
        elsewhere = [line for line in lines if not outage[grid.section_of(line)]]
        name = chance.choice(elsewhere if elsewhere and chance.random() < 0.8 else lines)
        faults.setdefault(name, FIRST_FAULT_S + chance.choice((0.0, chance.uniform(0, 1), chance.uniform(0, 10))))
        outage = outage | outage_of(grid, name)

    troubles, restarts = [], []
    if chance.random() < 0.5:
        beside = [grid.switch_names[switch] for switch in np.flatnonzero(outage[grid.sides].any(axis=1))]
        for _ in range(chance.randint(1, 3)):
            at_s = chance.choice((0.0, chance.uniform(FIRST_FAULT_S, 6)))
            troubles.append((at_s, chance.choice(list(_TROUBLES.values())), chance.choice(beside)))
        restarts = [(chance.uniform(FIRST_FAULT_S, 10), name) for name in scheme.devices if chance.random() < 0.2]
    return Case("sample" if number is None else "generated", grid, scheme, weather, faults, outage, troubles, restarts)


@cache
def _designed(number: int | None, load_scale: float) -> tuple[Grid, Scheme]:
    network = sample_network() if number is None else random_network(number, 3 + number % 3, 3 + number % 4)
    network = network.with_load_scale(load_scale)
    return Grid(network), design_scheme(network, devices=3 if number is None else 2 + number % 7)
