"""Draws an execution control chart, from the top down.

It uses the layout of block networks with x and y exchanged. A transition's label is a node between its two states.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

from runtime.adapter import AdapterEvent
from runtime.basic import BasicBlock
from runtime.chart import Action, Chart, ChartEvent, Transition
from runtime.drawing import svg
from runtime.drawing.layout import GRID, Edge, End, Size, TooLargeError, arrange, flow_order
from runtime.drawing.routing import route

MAX_ARROWS = 500
_LINE_HEIGHT = 14
_LINE_LENGTH = 36
_LEGEND = "priority: EVENT [guard] / algorithm → EMITTED. The initial state has a double border."


@dataclass(eq=False)
class _Box:
    """A state, which has a name, or the label of a transition."""

    lines: list[str]
    name: str | None = None


@dataclass(eq=False)
class _Link:
    """Half of a transition: from its source to its label, or from there to its target."""

    upper: _Box
    lower: _Box
    arrow_at: _Box | None


def draw_chart(block_type: type[BasicBlock]) -> str:
    """An SVG document. Raises TooLargeError past MAX_ARROWS transitions or states."""
    states, links = _graph(block_type.chart)
    boxes = list(dict.fromkeys([*states, *(box for link in links for box in (link.upper, link.lower))]))
    # The second layout knows where each link is heading, and so in which order to attach it.
    centres = dict.fromkeys(boxes, 0)
    for _ in range(2):
        sizes, edges = _attach(boxes, links, centres)
        layout = arrange(sizes, edges)
        centres = {box: layout.nodes[box].y + sizes[box].height // 2 for box in boxes}
    routes = route(layout)
    parts = []
    for link, edge in zip(links, edges, strict=True):
        points = [(y, x) for x, y in routes.paths[edge]]
        parts.append(svg.line(points, "transition"))
        if link.arrow_at is not None:
            before, tip = points[-2:] if link.arrow_at is link.lower else points[1::-1]
            parts.append(svg.arrowhead(before, tip, "transition-mark"))
    for box in boxes:
        slot = layout.nodes[box]
        parts.append(svg.group(slot.y, slot.x, _shape(box, _transposed(slot.size), is_initial=box is states[0])))
    legend = [svg.label(0, 0, _LEGEND)]
    return svg.document(block_type.__name__, _transposed(routes.size), parts, legend, svg.text_width(_LEGEND))


def _graph(chart: Chart) -> tuple[list[_Box], list[_Link]]:
    states = {name: _Box([], name) for name in chart.state_names}
    if len(states) > MAX_ARROWS:
        raise TooLargeError(f"it has {len(states):,} states, and a drawing shows at most {MAX_ARROWS:,}")
    for state in chart.declared_states:
        states[state.name].lines += _wrapped(*filter(None, map(_action_text, state.actions)))
    arrows = []
    for name, source in states.items():
        leaving = [transition for transition in chart.transitions if transition.leaves(name)]
        for priority, transition in enumerate(leaving, 1):
            condition = (f"{priority}: " if len(leaving) > 1 else "") + _condition_text(transition)
            action = _action_text(Action(transition.run, transition.emit))
            if transition.to is None:
                source.lines += _wrapped(f"{condition} {action}")
            else:
                arrows.append((source, _Box(_wrapped(condition, action)), states[transition.to]))
    if len(arrows) > MAX_ARROWS:
        raise TooLargeError(f"it has {len(arrows):,} transitions, and a drawing shows at most {MAX_ARROWS:,}")
    order = flow_order(states.values(), [(source, target) for source, _, target in arrows])
    links = []
    for source, label, target in arrows:
        if source is target:
            links += [_Link(source, label, None), _Link(source, label, source)]
        elif order[source] < order[target]:
            links += [_Link(source, label, None), _Link(label, target, target)]
        else:
            links += [_Link(target, label, target), _Link(label, source, None)]
    return list(states.values()), links


def _attach(boxes: list[_Box], links: list[_Link], centres: dict[_Box, int]) -> tuple[dict[Hashable, Size], list[Edge]]:
    """The boxes' sizes with width and height exchanged, and an edge for each link, with its own point on each box."""
    below, above = defaultdict(list), defaultdict(list)
    for link in sorted(links, key=lambda link: centres[link.lower]):
        below[link.upper].append(link)
    for link in sorted(links, key=lambda link: centres[link.upper]):
        above[link.lower].append(link)
    sizes: dict[Hashable, Size] = {}
    for box in boxes:
        text = max(map(svg.text_width, [*box.lines, svg.shortened(box.name or "")])) + GRID
        width = max(text, 2 * GRID * max(len(below[box]), len(above[box])))
        height = _LINE_HEIGHT * len(box.lines) + (6 if box.name is None else 34 if box.lines else 28)
        sizes[box] = Size(height, -(-width // (2 * GRID)) * 2 * GRID)

    def end(box: _Box, side: list[_Link], link: _Link) -> End:
        return End(box, sizes[box].height // 2 + (2 * side.index(link) + 1 - len(side)) * GRID)

    edges = [Edge(end(k.upper, below[k.upper], k), end(k.lower, above[k.lower], k)) for k in links]
    return sizes, edges


def _shape(box: _Box, size: Size, is_initial: bool) -> Iterator[str]:
    top = 3
    if box.name is None:
        yield svg.rectangle(0, 0, size, "note")
    else:
        yield svg.rectangle(0, 0, size, "body", 8)
        if is_initial:
            yield svg.rectangle(3, 3, Size(size.width - 6, size.height - 6), "rule initial", 5)
        yield svg.label(size.width / 2, 14, svg.shortened(box.name), "name", "middle")
        if box.lines:
            yield svg.line([(8, 25), (size.width - 8, 25)], "rule")
        top = 28
    for row, text in enumerate(box.lines):
        yield svg.label(8, top + (row + 0.5) * _LINE_HEIGHT, text)


def _transposed(size: Size) -> Size:
    return Size(size.height, size.width)


def _wrapped(*texts: str) -> list[str]:
    return [line for text in texts for line in wrap(text, _LINE_LENGTH, subsequent_indent="   ", max_lines=8)]


def _condition_text(transition: Transition) -> str:
    event = "" if transition.on is None else _event_text(transition.on)
    guard = "" if transition.when is None else f"[{_code_text(transition.when)}]"
    return f"{event} {guard}".strip() or "always"


def _action_text(action: Action) -> str:
    events = action.emit if isinstance(action.emit, tuple) else (action.emit,)
    run = "" if action.run is None else f"/ {_code_text(action.run)}"
    return f"{run} → {', '.join(map(_event_text, events))}".strip() if events else run


def _event_text(event: ChartEvent) -> str:
    return f"{event.port.label}.{event.event_name}" if isinstance(event, AdapterEvent) else event.label


def _code_text(function: Callable[[Any], object]) -> str:
    return " ".join(getattr(function, "__name__", type(function).__name__).split())
