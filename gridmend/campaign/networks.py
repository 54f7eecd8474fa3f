"""The networks that the campaign draws from, each loaded once in a process."""

import random
from functools import cache

from plant_models.files import load_network
from plant_models.generators import random_network
from plant_models.grid import Grid

_OBERRHEIN = "pandapower:mv_oberrhein"
_SAMPLE_SHARE, _OBERRHEIN_SHARE = 0.35, 0.05
_GENERATED = 200


def draw_network(chance: random.Random) -> tuple[str, Grid]:
    """A network, and its name in a scenario file."""
    share, number = chance.random(), chance.randrange(_GENERATED)
    if share < _SAMPLE_SHARE + _OBERRHEIN_SHARE:
        name = "sample" if share < _SAMPLE_SHARE else _OBERRHEIN
        return name, _named(name)
    return f"generated-{number}.json", _generated(number)


def family_of(name: str) -> str:
    return "generated" if name.startswith("generated-") else name


@cache
def _named(name: str) -> Grid:
    return Grid(load_network(name))


@cache
def _generated(number: int) -> Grid:
    return Grid(random_network(number, feeders=2 + number % 4, sections_per_feeder=3 + number % 5))
