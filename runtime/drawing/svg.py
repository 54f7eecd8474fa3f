"""The few SVG elements that drawings are made of. All text is escaped here."""

import unicodedata
from collections.abc import Iterable
from html import escape
from math import ceil

from runtime.drawing.layout import Size
from runtime.drawing.routing import Point
from runtime.text import visible

MARGIN = 24
_HEADING = 40
_CHARACTER_WIDTH = 6.7  # of the usual monospaced fonts at 11 px
_STYLE = """
text{font:11px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1b1f24;white-space:pre}
.name{font-weight:bold}.type{font-style:italic}.heading{font-size:14px;font-weight:bold}.value{fill:#174f9c}
.body{fill:#f3f5f8;stroke:#1b1f24}.note{fill:#fffbea;stroke:#b9ad7c}.rule{fill:none;stroke:#1b1f24}
.event,.data,.adapter,.core,.transition{fill:none;stroke-width:1.3;stroke-linejoin:round}
.event{stroke:#b3261e}.data{stroke:#174f9c;stroke-dasharray:5 3}.transition{stroke:#1b1f24}
.adapter{stroke:#1d6b3a;stroke-width:4}.core{stroke:#fff;stroke-width:1.6}
.event-mark{fill:#b3261e}.data-mark{fill:#174f9c}.adapter-mark{fill:#1d6b3a}.transition-mark{fill:#1b1f24}
"""


def shortened(text: str, most: int = 48) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def text_width(text: str) -> int:
    return ceil(_CHARACTER_WIDTH * sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in visible(text)))


def label(x: float, y: float, text: str, style: str = "", anchor: str = "start") -> str:
    """`y` is the middle of the line."""
    attributes = (f' class="{style}"' if style else "") + ("" if anchor == "start" else f' text-anchor="{anchor}"')
    return f'<text x="{x:g}" y="{y + 4:g}"{attributes}>{escape(visible(text))}</text>'


def line(points: Iterable[Point], style: str) -> str:
    return f'<polyline class="{style}" points="{_listed(points)}"/>'


def polygon(points: Iterable[Point], style: str) -> str:
    return f'<polygon class="{style}" points="{_listed(points)}"/>'


def rectangle(x: int, y: int, size: Size, style: str, radius: int = 0) -> str:
    return f'<rect class="{style}" x="{x}" y="{y}" width="{size.width}" height="{size.height}" rx="{radius}"/>'


def dot(centre: Point, style: str, radius: float = 2.8) -> str:
    return f'<circle class="{style}" cx="{centre[0]}" cy="{centre[1]}" r="{radius}"/>'


def arrowhead(before: Point, tip: Point, style: str) -> str:
    (x, y), (dx, dy) = tip, ((b > a) - (b < a) for a, b in zip(before, tip, strict=True))
    return polygon([tip, (x - 8 * dx + 4 * dy, y - 8 * dy + 4 * dx), (x - 8 * dx - 4 * dy, y - 8 * dy - 4 * dx)], style)


def group(x: int, y: int, parts: Iterable[str]) -> str:
    return f'<g transform="translate({x} {y})">{"".join(parts)}</g>'


def document(title: str, size: Size, parts: Iterable[str], legend: Iterable[str], legend_width: int) -> str:
    """The title, the parts in an area of `size`, and a line that explains them."""
    width = max(size.width, legend_width, text_width(title) * 14 // 11) + 2 * MARGIN
    height = _HEADING + size.height + 3 * MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
        ' role="img">',
        f"<title>{escape(visible(title))}</title>",
        f"<style>{_STYLE}</style>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        label(MARGIN, MARGIN, title, "heading"),
        group(MARGIN, MARGIN // 2 + _HEADING, (f"\n{part}" for part in parts)),
        group(MARGIN, height - MARGIN, legend),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _listed(points: Iterable[Point]) -> str:
    return " ".join(f"{x},{y}" for x, y in points)
