"""The diagram of a network: laid out once, and written as SVG in any state."""

from collections.abc import Iterable
from functools import cached_property

from gridmend.reporting.diagram.css_classes import CssClasses
from gridmend.reporting.diagram.detail import Key
from gridmend.reporting.diagram.geographic import geographic, has_map, is_sketch
from gridmend.reporting.diagram.geometry import links_of
from gridmend.reporting.diagram.markup import Markup
from gridmend.reporting.diagram.parts import Parts, Spot
from gridmend.reporting.diagram.schematic import schematic
from gridmend.reporting.diagram.view import View
from plant_models.errors import unknown_name
from plant_models.grid import Grid

_LAYOUTS = ("auto", "geographic", "schematic")


class Diagram:
    """`layout` is the one in use. A network without usable coordinates always gets the schematic."""

    def __init__(self, grid: Grid, layout: str = "auto") -> None:
        if layout not in _LAYOUTS:
            raise unknown_name("layout", layout, _LAYOUTS)
        network, links = grid.network, links_of(grid)
        as_map = layout != "schematic" and has_map(network) and (layout == "geographic" or not is_sketch(network))
        self.layout = "geographic" if as_map else "schematic"
        self._grid = grid
        self._parts = Parts(grid, links, geographic(network, links) if as_map else schematic(grid, links))

    def svg(self, classes: CssClasses, *, prefix: str = "", focus: Iterable[str] = ()) -> str:
        """`prefix` goes before every id. `focus` names equipment to crop to; what lies outside is left out."""
        names = sorted(set(focus))
        return (self._cropped(names) if names else self._whole).filled(classes, prefix)

    @cached_property
    def _whole(self) -> Markup:
        return Markup(self._parts, View.whole(self._parts), set())

    def _cropped(self, names: list[str]) -> Markup:
        spots = {key: spot for name in names for key, spot in self._find(name).items()}
        strokes = [stroke for kind, number in spots if kind == "branch" for stroke in self._parts.bands[number]]
        return Markup(self._parts, View.around(self._parts, list(spots.values()), strokes), set(spots))

    def _find(self, name: str) -> dict[Key, Spot]:
        """The positions of all equipment with this name. A switch may share its name with a bus or a branch."""
        grid, parts = self._grid, self._parts
        tables = (
            ("switch", grid.switch_index, parts.switches),
            ("branch", grid.branch_index, parts.branches),
            ("bus", grid.bus_index, parts.buses),
            ("source", grid.source_index, parts.sources),
        )
        if found := {(kind, index[name]): spots[index[name]] for kind, index, spots in tables if name in index}:
            return found
        section = grid.section_of(name)  # the joint between two switches in series, or else an error
        return {("section", section): parts.marker_spot(section)}
