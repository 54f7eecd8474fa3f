"""The diagram in each layout, laid out once."""

import asyncio
from functools import partial

from gridmend.console.equipment import Catalogue
from gridmend.console.models import Layout, Look, NetworkInfo
from gridmend.console.workshop import Workshop
from gridmend.reporting.diagram import Condition, Diagram, legend, look
from gridmend.reporting.diagram.geographic import has_map
from plant_models.errors import InputError
from plant_models.grid import Grid


class Drawings:
    """The usual layout is made at once, before the controller starts. The other waits until it is asked for."""

    def __init__(self, grid: Grid, catalogue: Catalogue, workshop: Workshop) -> None:
        self._grid, self._workshop = grid, workshop
        usual = _ready_to_fill(grid, "auto")
        offered: list[Layout] = ["schematic", "geographic"] if has_map(grid.network) else ["schematic"]
        self._layouts = sorted(offered, key=lambda layout: layout != usual.layout)
        self._diagrams = {self._layouts[0]: usual}
        self._drawn: dict[Layout, tuple[Look, bytes]] = {}
        self._one_at_a_time = {layout: asyncio.Lock() for layout in self._layouts}
        self.network_json = NetworkInfo(
            name=grid.network.name,
            layouts=self._layouts,
            legend=legend(),
            equipment=catalogue.equipment,
            feeders=catalogue.feeders(),
        ).model_dump_json()

    async def svg(self, layout: Layout | None, live: Look) -> bytes:
        layout = layout or self._layouts[0]
        if layout not in self._layouts:
            raise InputError("this network has no coordinates, so its only layout is schematic")
        async with self._one_at_a_time[layout]:
            if layout not in self._diagrams:
                self._diagrams[layout] = await self._workshop.slow(partial(_ready_to_fill, self._grid, layout))
            if layout not in self._drawn or self._drawn[layout][0] is not live:
                diagram = self._diagrams[layout]
                self._drawn[layout] = live, await self._workshop.quick(lambda: diagram.svg(live).encode())
            return self._drawn[layout][1]


def _ready_to_fill(grid: Grid, layout: str) -> Diagram:
    """A diagram's first drawing takes seconds on a large network, and each later one only fills in the classes."""
    diagram = Diagram(grid, layout)
    diagram.svg(look(grid, Condition.normal(grid)))
    return diagram
