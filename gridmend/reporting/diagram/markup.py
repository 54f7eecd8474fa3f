"""Writes the SVG, with placeholders for the ids and classes, which are filled in for each state.

What is mostly hidden is wrapped in SVG's <switch>, since Chromium goes on styling the inside of a hidden <g>.
"""

import math
import re
from html import escape

from gridmend.files.text import printable
from gridmend.reporting.diagram.css_classes import CssClasses
from gridmend.reporting.diagram.detail import MINOR_SHOWS_AT, Detail, Key
from gridmend.reporting.diagram.geometry import WIDTH
from gridmend.reporting.diagram.labels import zoom_of
from gridmend.reporting.diagram.parts import Parts, Spot
from gridmend.reporting.diagram.symbols import SYMBOLS, definitions, source_centre
from gridmend.reporting.diagram.view import View

# Both characters are escaped in names, so no name can be taken for a placeholder.
_PLACEHOLDER, _PREFIX = "\0", "\1"
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ROOM_FOR_MARK_PX, _ROOM_FOR_WIRE_PX = 70, 12  # the length of a link at which each has its full size


class Markup:
    """The SVG. Its layers, bottom first: loading bands, sections, branch and bus labels, sources, switches, markers."""

    def __init__(self, parts: Parts, view: View, focus: set[Key]) -> None:
        self._parts, self._view, self._network = parts, view, parts.grid.network
        self._detail = detail = Detail(parts, view, focus)
        self._stub_numbers = {id(stub): number for number, stub in enumerate(detail.stubs)}
        title = _text(f"One-line diagram of {self._network.name or 'the network'}")
        crowded = ' data-crowded=""' * detail.crowded
        pieces = [
            f'<svg xmlns="http://www.w3.org/2000/svg" class="diagram" viewBox="0 0 {WIDTH} {view.height}" role="img" '
            f'aria-label="{title}" data-px1="{detail.px1:.4g}" data-px2="{detail.px2:.4g}" '
            f'data-least-px="{detail.least_px:.4g}" data-detail="{detail.level(1)}"{crowded}>{definitions(_PREFIX)}',
            f'<g class="dg-sheet z{detail.tier_for(_ROOM_FOR_WIRE_PX)}">',
            *(self._band(number, branch.name) for number, branch in enumerate(self._network.branches)),
            *map(self._section, range(len(parts.sections))),
            *map(self._free_labels, range(3)),
            *map(self._source, range(len(parts.sources))),
            *map(self._switch, sorted(parts.switches, key=lambda switch: (detail.major[switch], switch))),
            *map(self._marker, range(len(parts.sections))),
            "</g></svg>",
        ]
        self._pieces = "".join(pieces).split(_PLACEHOLDER)

    def filled(self, classes: CssClasses, prefix: str) -> str:
        pieces = self._pieces.copy()
        pieces[1::2] = [f'id="{_PREFIX}{key}" class="{_text(classes[key])}"' for key in pieces[1::2]]
        return "".join(pieces).replace(_PREFIX, _text(prefix))

    def _band(self, branch: int, name: str) -> str:
        kind = "line" if branch < len(self._network.lines) else "transformer"
        path = self._view.path(self._parts.bands[branch])
        return path and f'<path {_placeholder("b", branch)} d="{path}" {_named(kind, name)}</path>'

    def _section(self, number: int) -> str:
        parts, held = self._parts, self._parts.sections[number]
        wires = self._view.path(held.wires)
        pieces = [wires and f'<path class="dg-wire" d="{wires}"/>', *map(self._bus, held.buses)]
        if not self._detail.crowded and (dots := [bus for bus in held.buses if ("bus", bus) in self._detail.tier]):
            path = "".join(f"M{self._view.written(parts.buses[bus].at)}h0" for bus in dots)
            pieces.insert(1, f'<path class="dg-dots" d="{path}"/>')
        pieces += [self._turned(("branch", n), parts.branches[n], "transformer") for n in held.branches]
        pieces += [self._turned(("stub", self._stub_numbers[id(stub)]), stub.tip, "arrow") for stub in held.stubs]
        content = "".join(pieces)
        return content and f"<g {_placeholder('s', number)}>{content}</g>"

    def _marker(self, section: int) -> str:
        marker_spot = self._parts.marker_spot(section)
        if not self._view.shows(marker_spot.at):
            return ""
        symbol = _use("state", f"dg-minor z{self._detail.tier_for(_ROOM_FOR_MARK_PX, marker_spot)}")
        return f"<switch {_placeholder('m', section)} {self._at(marker_spot)}>{symbol}</switch>"

    def _bus(self, bus: int) -> str:
        parts, key, named = self._parts, ("bus", bus), _named("bus", self._network.buses[bus].name)
        if bus in parts.bars:
            path = self._view.path([list(parts.bars[bus])])
            load = self._turned(key, Spot(parts.bars[bus][1], 0, 0), "load") if bus in parts.loaded else ""
            return path and f'<g {named}<path class="dg-reach" d="{path}"/><path class="dg-bar" d="{path}"/>{load}</g>'
        if key not in self._detail.tier:
            return ""
        symbol = _use("load" if bus in parts.loaded else "bus", f"dg-minor z{self._detail.tier[key]}")
        turn = f"rotate({parts.loaded[bus]})" if parts.loaded.get(bus) else ""
        place = f"translate({self._view.written(parts.buses[bus].at)}){turn}"
        return f'<g transform="{place}"{self._level(key)} {named}{symbol}</g>'

    def _turned(self, key: Key, spot: Spot, symbol: str) -> str:
        if key not in self._detail.tier:
            return ""
        place = f"translate({self._view.written(spot.at)})rotate({math.degrees(spot.angle):.0f})"
        return f'<g transform="{place}">{_use(symbol, f"dg-major z{self._detail.tier[key]}")}</g>'

    def _source(self, number: int) -> str:
        spot = self._parts.sources[number]
        if not self._view.shows(spot.at):
            return ""
        x, y = source_centre(spot.angle)
        return (
            f"<g {_placeholder('q', number)} {self._at(spot)} {_named('source', self._network.sources[number].name)}"
            f'<g class="dg-fixed"><path class="dg-line" d="M0 0 {x:.1f} {y:.1f}"/>'
            f'<g transform="translate({x:.1f} {y:.1f})">{SYMBOLS["source"]}</g></g></g>'
        )

    def _switch(self, number: int) -> str:
        key, switch, spot = ("switch", number), self._network.switches[number], self._parts.switches[number]
        if key not in self._detail.tier:
            return ""
        size, level = ("major", "") if self._detail.major[number] else ("minor", self._level(key))
        level += ' data-named=""' * (key in self._detail.focus)
        return (
            f"<g {_placeholder('d', number)} {self._at(spot)}{level} {_named('switch', switch.name)}"
            f"{self._label(key)}{_use(switch.kind, f'dg-{size} z{self._detail.tier[key]}')}</g>"
        )

    def _free_labels(self, level: int) -> str:
        """The labels of all but switches. A switch contains its own label, so that selecting it can show that."""
        detail = self._detail
        names = "".join(
            f'<g transform="translate({self._view.coordinates(label.anchor)})">{self._label(key)}</g>'
            for key, label in detail.labels.items()
            if key[0] != "switch" and detail.level(zoom_of(label.tier)) == level
        )
        return f'<g data-level="{level}"><switch><g>{names}</g></switch></g>'

    def _label(self, key: Key) -> str:
        if not (label := self._detail.labels.get(key)):
            return ""
        (x, y), classes = label.centre, f"z{label.tier}"
        classes += " dg-bold" * (key[0] == "source")
        # The estimated width is generous, so text is set from the edge that faces its owner.
        if label.side:
            x, classes = x - label.side * (label.half_width - 2), f"{classes} dg-{'start' if label.side > 0 else 'end'}"
        classes += " dg-late" * (key[0] == "switch" and self._detail.level(zoom_of(label.tier)) == 2)
        classes += " dg-under" * (key[0] == "switch" and y > 0 and not label.has_leader)
        leader = f'<path class="dg-leader dg-fixed" d="M0 0 {x:.0f} {y - math.copysign(7, y):.0f}"/>'
        leader *= label.has_leader and zoom_of(label.tier) <= 1
        return f'{leader}<text class="{classes}" x="{x:.0f}" y="{y + 4:.0f}">{_text(label.text)}</text>'

    def _level(self, key: Key) -> str:
        """Lets the browser skip a minor symbol at the detail levels where it cannot show."""
        level = self._detail.level(zoom_of(self._detail.tier[key]) * MINOR_SHOWS_AT)
        return f' data-level="{level}"' if level else ""

    def _at(self, spot: Spot) -> str:
        return f'transform="translate({self._view.written(spot.at)})"'


def _placeholder(letter: str, number: int) -> str:
    return f"{_PLACEHOLDER}{letter}{number}{_PLACEHOLDER}"


def _use(symbol: str, classes: str) -> str:
    return f'<use href="#{_PREFIX}y-{symbol}" class="{classes}"/>'


def _named(kind: str, name: str) -> str:
    """The end of an opening tag, and the title. `data-name` is exact, but for characters that XML cannot hold."""
    exact = re.sub("[\t\n\r]", lambda found: f"&#{ord(found[0])};", _legal(escape(name)))
    return f'data-kind="{kind}" data-name="{exact}"><title>{_text(name)}</title>'


def _text(text: str) -> str:
    return _legal(escape(printable(text)))


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], text)
