"""Caches the one-line diagram in each layout."""

import asyncio
from functools import partial

from gridmend.console.equipment import Catalogue
from gridmend.console.models import CssClasses, Layout, NetworkInfo
from gridmend.console.worker_threads import WorkerThreads
from gridmend.reporting.diagram import Condition, Diagram, css_classes, legend
from gridmend.reporting.diagram.geographic import has_map
from plant_models.errors import InputError
from plant_models.grid import Grid


class DiagramCache:
    """The default layout is computed before the controller starts, and the other on its first request."""

    def __init__(self, grid: Grid, catalogue: Catalogue, threads: WorkerThreads) -> None:
        self._grid, self._threads = grid, threads
        usual = _prepared_diagram(grid, "auto")
        offered: list[Layout] = ["schematic", "geographic"] if has_map(grid.network) else ["schematic"]
        self._layouts = sorted(offered, key=lambda layout: layout != usual.layout)
        self._diagrams = {self._layouts[0]: usual}
        self._drawn: dict[Layout, tuple[CssClasses, bytes]] = {}
        self._lock = {layout: asyncio.Lock() for layout in self._layouts}
        self.network_json = NetworkInfo(
            name=grid.network.name,
            layouts=self._layouts,
            legend=legend(),
            equipment=catalogue.equipment,
            feeders=catalogue.feeders(),
        ).model_dump_json()

    async def svg(self, layout: Layout | None, live: CssClasses) -> bytes:
        layout = layout or self._layouts[0]
        if layout not in self._layouts:
            raise InputError("this network has no coordinates, so its only layout is schematic")
        async with self._lock[layout]:
            if layout not in self._diagrams:
                self._diagrams[layout] = await self._threads.run_slow(partial(_prepared_diagram, self._grid, layout))
            if layout not in self._drawn or self._drawn[layout][0] is not live:
                diagram = self._diagrams[layout]
                self._drawn[layout] = live, await self._threads.run_quick(lambda: diagram.svg(live).encode())
            return self._drawn[layout][1]


def _prepared_diagram(grid: Grid, layout: str) -> Diagram:
    """A diagram that has been drawn once. That takes seconds on a large network; later drawings are quick."""
    diagram = Diagram(grid, layout)
    diagram.svg(css_classes(grid, Condition.normal(grid)))
    return diagram
