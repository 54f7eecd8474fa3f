"""The parts of a resilience report: curves, tables, and a drawing of one trial."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import networkx as nx
import numpy as np
from markupsafe import Markup

from gridmend.files.text import counted, printable
from gridmend.reporting.pages import Axis, Series, line_chart
from gridmend.studies.graphs.layout import Points, positions
from gridmend.studies.resilience.base_case import BaseCase
from gridmend.studies.resilience.points import Point
from gridmend.studies.resilience.trials import BOUND, NO_RECONFIGURATION, FailureCase, Trial, links_of
from solvers.forest.problem import Ints

MAX_DRAWN_NODES = 3000
_SIDE, _MARGIN = 400, 12
Sections: TypeAlias = dict[str, dict[str, list[Point]]]
"""The points by heading, then by family."""
_SERVED = Axis("fraction served", (0, 0.25, 0.5, 0.75, 1))


@dataclass(frozen=True)
class Example:
    family: str
    caption: str
    shapes: Markup
    """What goes inside an `svg` element 400 units square."""


def draw_example(trial: Trial, graph: nx.Graph, base: BaseCase) -> Example:
    """Draw the trial for the design's first kind of failure, dormant share and solver, at its middle count."""
    design = trial.design
    kind, solver = design.kinds[0], design.solvers[0]
    counts = design.counts(kind, len(base.candidates(kind)))
    dormant = trial.dormant(base, design.dormant[0])
    failed = trial.failed(base, kind, counts[len(counts) // 2])
    case = FailureCase.of(base, dormant, kind, failed)
    forest = case.repaired(solver, trial.seed("repair"), design.budget(solver))

    points = _fitted(_places(trial.setting.family, graph, np.vstack((links_of(base.parents), dormant))))
    size = min(3.0, 40 / math.sqrt(len(graph)))
    normal, after = _pairs(links_of(base.parents)), _pairs(links_of(forest.parents))
    links = {
        "dormant": _pairs(dormant) - after,
        "idle": normal - after,
        "live": normal & after,
        "closed": after - normal,
    }
    parts = [
        f'<path class="{name}" d="{"".join(f"M{_at(points[a])}L{_at(points[b])}" for a, b in sorted(pairs))}"/>'
        for name, pairs in links.items()
    ]
    for node in np.flatnonzero(base.demand):
        (x, y), name = points[node], "served" if forest.owner[node] >= 0 else "dark"
        parts.append(f'<circle class="{name}" cx="{x:.1f}" cy="{y:.1f}" r="{size:.1f}"/>')
    parts += [f'<path class="source" d="M{_at(point - 6)}h12v12h-12z"/>' for point in points[base.sources]]
    crosses = (points[failed] + points[base.parents[failed]]) / 2 if kind == "link" else points[failed]
    parts += [f'<path class="failed" d="M{_at(point - 6)}l12,12m0,-12l-12,12"/>' for point in crosses]
    caption = (
        f"{counted(trial.setting.sources, 'source')}, {counted(len(dormant), 'dormant link')}, "
        f"{counted(len(failed), f'failed {kind}')}. Served: {case.without_reconfiguration():.3f} "
        f"with no reconfiguration, {case.fraction(forest.served):.3f} after {solver}."
    )
    return Example(trial.setting.family, caption, Markup("".join(parts)))


def _places(family: str, graph: nx.Graph, links: Ints) -> Points:
    """The graph's own places if it has them, or else a layout of the trial's links."""
    kept = nx.empty_graph(len(graph))
    kept.add_edges_from(links.tolist())
    if family != "small-world":  # on its own circle, the links to second neighbours hide behind those to the first
        nx.set_node_attributes(kept, dict(enumerate(graph.nodes.values())))
    return positions(kept)


def _fitted(points: Points) -> Points:
    centred = (points - (points.min(axis=0) + points.max(axis=0)) / 2) * (1, -1)
    return _SIDE / 2 + centred * (_SIDE - 2 * _MARGIN) / (float(np.ptp(points, axis=0).max()) or 1)


def _pairs(links: Ints) -> set[tuple[int, int]]:
    return {(min(a, b), max(a, b)) for a, b in links.tolist()}


def _at(point: Points) -> str:
    return f"{point[0]:.1f},{point[1]:.1f}"


def sections(points: Iterable[Point]) -> Sections:
    grouped: Sections = defaultdict(lambda: defaultdict(list))
    for point in points:
        setting = f"{counted(point.sources, 'source')}, dormant share {point.dormant_share:g}"
        grouped[f"{point.kind.capitalize()} failures: {setting}"][point.family].append(point)
    return grouped


def panel(curve: Sequence[Point], solver: str) -> Markup:
    """A chart of one solver's curve, with the curves for no reconfiguration and for the upper bound."""
    series = [
        Series(
            name,
            [(point.failures, point.served[name].mean) for point in curve],
            band=[(point.served[name].low, point.served[name].high) for point in curve],
        )
        for name in (solver, NO_RECONFIGURATION, BOUND)
    ]
    failures = Axis.covering(f"failed {curve[0].kind}s", [point.failures for point in curve], whole=True, intervals=4)
    title = f"Fraction served by {solver} against {failures.label}: {curve[0].family}"
    return line_chart(title, series, failures, _SERVED, width=240, height=200, key=False)


def text_tables(grouped: Sections, methods: Sequence[str]) -> Iterator[str]:
    for heading, curves in grouped.items():
        rows = [["graph", "failed", *methods]]
        for family, curve in curves.items():
            rows += [[printable(family), str(point.failures), *_cells(point, methods)] for point in curve[1:]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        yield from ("", heading)
        yield from ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _cells(point: Point, methods: Sequence[str]) -> list[str]:
    return [f"{one.mean:.3f} ({one.low:.2f}-{one.high:.2f})" for one in (point.served[name] for name in methods)]
