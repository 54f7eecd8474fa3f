"""Section 7.5, Figures 24 to 32. The thesis's text gives no values for them, so each plot quotes what it claims."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from solvers.forest import Forest, Problem
from solvers.forest.generators.graphs import random_tree, sparse_random, square_grid
from thesis_experiments.common import print_table, solve

CURVES = {
    "priority-bfs": ("priority-bfs", None),
    "local-search": ("local-search", None),
    "flow-once": ("flow-once", None),
    "flow2, 10 rounds": ("flow2", 10),
    "flow2, 100 rounds": ("flow2", 100),
    "flow": ("flow", None),
}
FAMILIES = {
    "random tree, 1,000 nodes": partial(random_tree, 1000),
    "random graph, 1,250 edges": partial(sparse_random, 1000),
    "32 x 32 grid": partial(square_grid, 32),
}
CAPACITIES = (10, 20, 30, 40, 45, 50, 55, 60, 70, 85, 100)
SOURCE_COUNTS = (2, 5, 10, 20, 40, 70, 100)
NODE_COUNTS = (500, 1000, 2000, 3500, 5000)


class Panel(NamedTuple):
    title: str
    x_label: str
    xs: Sequence[int]
    graph_at: Callable[[int, int], nx.Graph]
    """The graph for an x and a seed."""


class Measure(NamedTuple):
    label: str
    scale: str
    of: Callable[[Problem, Forest], float]


QUALITY = Measure("cover quality", "linear", lambda problem, f: f.served / min(f.total, problem.capacity.sum()))
TIME = Measure("wall time, ms", "log", lambda _, forest: 1000 * forest.seconds)


def draw_plots(runs: int, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    by_capacity = [
        Panel(f"Fig. {number}: {name}", "capacity of each of 20 sources", CAPACITIES, partial(family, 20))
        for number, (name, family) in enumerate(FAMILIES.items(), start=24)
    ]
    by_sources = [
        Panel(f"Fig. {number}: {name}", "sources", SOURCE_COUNTS, _by_sources(family))
        for number, (name, family) in enumerate(FAMILIES.items(), start=27)
    ]
    timed = [Panel("Fig. 30: tree, 20 sources", "nodes", NODE_COUNTS, lambda x, seed: random_tree(x, 20, seed=seed))]
    timed += [
        Panel(
            f"Fig. {number}: tree, {nodes:,} nodes", "sources", SOURCE_COUNTS, _by_sources(partial(random_tree, nodes))
        )
        for number, nodes in ((31, 5000), (32, 1000))
    ]
    claim = "flow covers more than Local Search and priority BFS, and quality dips at a capacity of 50"
    _draw(folder / "thesis-capacity.png", claim, by_capacity, QUALITY, runs)
    claim = "flow covers more than Local Search, and quality falls as sources are added"
    _draw(folder / "thesis-sources.png", claim, by_sources, QUALITY, runs)
    claim = "flow is far faster than Local Search, and slows only when there are many sources for the nodes"
    _draw(folder / "thesis-time.png", claim, timed, TIME, runs)


def _by_sources(family: Callable[..., nx.Graph]) -> Callable[[int, int], nx.Graph]:
    """The family's graph for a number of sources and a seed, with no spare capacity."""
    return lambda sources, seed: family(sources, seed=seed)


def _means(panel: Panel, measure: Measure, runs: int) -> np.ndarray:
    """A row for each curve and a column for each x. All curves meet the same graphs."""
    means = np.zeros((len(CURVES), len(panel.xs)))
    for column, x in enumerate(panel.xs):
        for seed in range(runs):
            problem = Problem.from_graph(panel.graph_at(x, seed))
            for row, (name, iterations) in enumerate(CURVES.values()):
                means[row, column] += measure.of(problem, solve(name, problem, seed=seed, iterations=iterations)) / runs
    return means


def _draw(path: Path, claim: str, panels: Sequence[Panel], measure: Measure, runs: int) -> None:
    figure, rows = Figure(figsize=(11, 3.9), layout="constrained"), []
    for axes, panel in zip(figure.subplots(1, len(panels)), panels, strict=True):
        means = _means(panel, measure, runs)
        for label, curve, marker in zip(CURVES, means, "sx^vD.", strict=True):
            axes.plot(panel.xs, curve, marker=marker, markersize=4, linewidth=1, label=label)
        axes.set(title=panel.title, xlabel=panel.x_label, ylabel=measure.label, yscale=measure.scale)
        axes.grid(alpha=0.3)
        rows.append([panel.title, *(f"{mean:.3f}" for mean in means.mean(axis=1))])
    figure.suptitle(f"The thesis: {claim}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(CURVES), frameon=False)
    figure.savefig(path, dpi=80)
    print_table(f"{path}: {measure.label}, mean over each curve, {runs} graphs a point.", ["Plot", *CURVES], rows)
