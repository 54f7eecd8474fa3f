"""Draws a forest on its graph."""

from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gridmend.files.text import printable
from gridmend.studies.graphs.layout import positions
from solvers.forest import Forest

_MOST_LABELS = 30
_GREY = 7  # in the palette; kept for what is dormant or unserved


def draw_forest(graph: nx.Graph, forest: Forest, path: str | Path, title: str = "") -> None:
    """Draw a forest to a file, with a colour for each tree, squares for sources and crosses for unserved nodes.

    Parameters
    ----------
    graph, forest
        The graph, and the forest that `solve` found on it.
    path, title
        The file to write, whose suffix sets the format (.png, .svg or .pdf), and a heading.

    Examples
    --------
    >>> import gridmend
    >>> graph = gridmend.generate_graph("grid", 16)
    >>> gridmend.draw_forest(graph, gridmend.solve(graph, "bfs"), "forest.svg")
    """
    points, index = positions(graph), {label: node for node, label in enumerate(graph)}
    is_source = forest.owner == np.arange(len(graph))
    fed, unserved = forest.parents >= 0, forest.owner < 0
    palette = np.delete(colormaps["tab10"](range(10)), _GREY, axis=0)
    colours = palette[_tree_colours(graph, forest, index, len(palette))]
    scale = float(np.clip(20 / np.sqrt(len(graph)), 0.1, 2.5))

    figure = Figure(figsize=(10, 10), layout="constrained")
    axes = figure.subplots()
    links = np.array([(index[a], index[b]) for a, b in graph.edges], dtype=int).reshape(-1, 2)
    axes.add_collection(
        LineCollection(list(points[links]), colors="0.45", linewidths=1.5 * scale, linestyles=":", label="dormant link")
    )
    branches = np.column_stack((np.flatnonzero(fed), forest.parents[fed]))
    axes.add_collection(LineCollection(list(points[branches]), colors=colours[fed], linewidths=1.5 * scale))
    for chosen, style in (
        (fed, {"c": colours[fed], "s": 14 * scale**2, "linewidths": 0}),
        (unserved, {"c": "black", "s": max(12, 20 * scale**2), "marker": "x", "label": "unserved"}),
        (is_source, {"c": colours[is_source], "s": 110, "marker": "s", "edgecolors": "black", "label": "source"}),
    ):
        axes.scatter(points[chosen, 0], points[chosen, 1], zorder=3, **style)
    for node in np.flatnonzero(is_source).tolist() if is_source.sum() <= _MOST_LABELS else []:
        label = printable(str(forest.labels[node]))[:40]
        axes.annotate(label, points[node], (8, 8), textcoords="offset points", weight="bold", parse_math=False)
    axes.set_title(printable(title), parse_math=False)
    axes.set_aspect("equal")
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=130, bbox_inches="tight")


def _tree_colours(graph: nx.Graph, forest: Forest, index: dict[object, int], available: int) -> list[int]:
    """Colours are used in turn, skipping those of neighbouring trees."""
    owner = forest.owner.tolist()
    touching = nx.Graph((owner[index[a]], owner[index[b]]) for a, b in graph.edges)
    colour_of: dict[int, int] = {}
    for turn, tree in enumerate(sorted(set(owner) - {-1})):
        taken = {colour_of.get(other) for other in touching.adj.get(tree, ())}
        choices = [(turn + skip) % available for skip in range(available)]
        colour_of[tree] = next((colour for colour in choices if colour not in taken), choices[0])
    return [colour_of.get(tree, 0) for tree in owner]
