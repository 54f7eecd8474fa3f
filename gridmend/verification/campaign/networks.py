"""The networks that the campaign draws from, each loaded once in a process."""

import random
from functools import cache

from plant_models.files import load_network
from plant_models.generators import random_network
from plant_models.grid import Flags, Grid
from plant_models.network import Generator

_OBERRHEIN = "pandapower:mv_oberrhein"
_SHARES = {"sample": 30, "sample-with-generator": 15, "generated": 54, _OBERRHEIN: 1}
_GENERATED = 200
_GENERATORS = [(f"F{feeder}-{part} bus", kw) for feeder in "123" for part, kw in (("mid", 900), ("tail", 500))]


def draw_network(chance: random.Random) -> tuple[str, Grid]:
    """A network, and its name in a scenario file."""
    family = chance.choices(list(_SHARES), list(_SHARES.values()))[0]
    if family == "generated":
        number = chance.randrange(_GENERATED)
        return f"generated-{number}.json", _generated(number)
    if family == "sample-with-generator":
        number = chance.randrange(len(_GENERATORS))
        return f"sample-with-generator-{number}.json", _sample_with_generator(number)
    return family, _named(family)


def family_of(name: str) -> str:
    return name.partition("-")[0]


def fed_by(grid: Grid, switch: str) -> Flags:
    """The sections that a switch supplies in the normal state."""
    without = grid.normal.copy()
    without[grid.switch(switch)] = False
    return grid.normally_live & ~grid.live(without, grid.all_sources)


@cache
def feeders(grid: Grid) -> dict[str, Flags]:
    """The first breaker on each line out of a substation, with what it supplies."""
    lines = {line.name for line in grid.network.lines}
    breakers = (
        s.name
        for s, is_breaker in zip(grid.network.switches, grid.is_breaker, strict=True)
        if is_breaker and s.to in lines
    )
    fed = {name: sections for name in breakers if (sections := fed_by(grid, name)).any()}
    return {
        name: its
        for name, its in fed.items()
        if not any(its.sum() < other.sum() and other[its].all() for other in fed.values())
    }


@cache
def _named(name: str) -> Grid:
    return Grid(load_network(name))


@cache
def _sample_with_generator(number: int) -> Grid:
    bus, p_kw = _GENERATORS[number]
    return Grid(load_network("sample").model_copy(update={"generators": (Generator(name="DG", bus=bus, p_kw=p_kw),)}))


@cache
def _generated(number: int) -> Grid:
    return Grid(random_network(number, feeders=2 + number % 4, sections_per_feeder=3 + number % 5))
