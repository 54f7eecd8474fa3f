"""A number for each section or switch, shown on the one-line diagram."""

from bisect import bisect_right
from collections.abc import Mapping

from markupsafe import Markup

from gridmend.reporting.diagram import STYLE, Condition, Diagram, css_classes
from plant_models.grid import Grid

_SHARES = (0.02, 0.06, 0.2, 0.5)  # of the largest value, at which each hotter class starts

MAP_STYLE = f"""{STYLE}
.map svg.diagram {{ display: block; width: 100%; height: auto; max-height: 720px; border: 1px solid var(--rule); }}
.diagram-legend {{ margin-top: 8px; }}
"""


class HeatMap:
    """Maps of one grid on one scale, which ends at `most`."""

    def __init__(self, grid: Grid, most: float) -> None:
        self._grid, self._diagram = grid, Diagram(grid)
        self._bounds = [float(f"{share * most:.2g}") for share in _SHARES] if most > 0 else []

    def svg(self, values: Mapping[str, float], prefix: str = "", named: bool = False) -> Markup:
        """`values` are by the diagram's ids. Other sections are pale. With `named`, each is marked and labelled."""
        classes = css_classes(self._grid, Condition.normal(self._grid))
        for key in classes:
            if key.startswith("s") or key in values:
                classes[key] += f" heat{bisect_right(self._bounds, values.get(key, 0.0))}"
        svg = self._diagram.svg(classes, prefix=prefix)
        for key in values if named else ():
            svg = svg.replace(f'id="{prefix}{key}"', f'id="{prefix}{key}" data-mark="selected"')
        return Markup(svg)

    def key(self, unit: str) -> Markup:
        words = [f"under {self._bounds[0]:,g}", *(f"from {b:,g}" for b in self._bounds)] if self._bounds else ["0"]
        item = Markup(
            '<li><svg width="36" height="26" viewBox="-18 -13 36 26" aria-hidden="true"><g class="section heat{}">'
            '<path class="dg-wire" d="M-15 0H15"/></g></svg>{}</li>'
        )
        items = Markup().join(item.format(heat, text) for heat, text in enumerate(words))
        return Markup('<ul class="diagram-legend">{}<li>{}</li></ul>').format(items, unit)
