"""Measures the `auto` forest solver. Each subcommand exits 1 if its target is missed.

    python benchmarks/forest_auto.py quality [FILE ...]     every instance serves 0.999 within 1 s
    python benchmarks/forest_auto.py milp [FILE]            matches 30 s of a plain flow MILP in 1/300 of that
    python benchmarks/forest_auto.py scaling [SMALL LARGE]  time to 0.99 and peak memory grow at most 15 times
    python benchmarks/forest_auto.py families               no heuristic of the thesis serves more in the same time

Without files it makes planted instances, in which everything can be served and no capacity is spare.
"""

import argparse
import math
import statistics
import sys
import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from gridmend.studies.graphs.files import load_graph
from solvers.forest import SOLVERS, Forest, Problem, Progress, verify, warm_up
from solvers.forest.generators import graphs

auto = SOLVERS["auto"]


def planted(nodes: int, sources: int, chords: float, weighted: bool, seed: int) -> Problem:
    """A shortest-path forest of a lattice with random lengths, plus `chords` other lattice edges per node."""
    rng, width, cells = np.random.default_rng(seed), math.isqrt(nodes), np.arange(nodes)
    across, down = cells[:-1][cells[1:] % width > 0], cells[:-width]
    first, second = np.concatenate([across, down]), np.concatenate([across + 1, down + width])
    lattice = sparse.csr_array((rng.exponential(size=len(first)), (first, second)), shape=(nodes, nodes))
    roots = rng.choice(nodes, sources, replace=False)
    _, parent, owner = dijkstra(lattice, directed=False, indices=roots, min_only=True, return_predecessors=True)
    kept = (parent[first] == second) | (parent[second] == first)
    kept[rng.permutation(np.flatnonzero(~kept))[: round(chords * nodes)]] = True
    demand = rng.integers(1, 21 if weighted else 2, nodes) * (owner != cells)
    capacities = dict(zip(roots.tolist(), np.bincount(owner, demand)[roots].tolist(), strict=True))
    return Problem.from_edges(nodes, np.column_stack([first, second])[kept], demand, capacities)


def read(path: str) -> Problem:
    return Problem.from_graph(load_graph(path))


def value(problem: Problem, forest: Forest) -> float:
    verify(problem, forest)
    return math.fsum((problem.demand * problem.priority)[forest.owner >= 0])


def seconds_to_reach(problem: Problem, fraction: float, seed: int = 0) -> float:
    """The wall time of a whole call with the fewest iterations seen to serve `fraction`, or infinity."""
    reports: list[Progress] = []
    for limit_s in (0.1, 1, 10):
        auto(problem, seed=seed, time_limit_s=limit_s, progress=reports.append)
        if enough := [report.iterations for report in reports if report.fraction >= fraction - 1e-12]:
            began = time.perf_counter()
            forest = auto(problem, seed=seed, iterations=enough[0])
            seconds = time.perf_counter() - began
            reached = value(problem, forest) / (problem.demand @ problem.priority)
            return seconds if reached >= fraction - 1e-12 else math.inf
    return math.inf


def quality(options: argparse.Namespace) -> bool:
    def groups() -> Iterator[tuple[str, list[Problem]]]:
        if options.files:
            yield from ((path, [read(path)]) for path in options.files)
            return
        for nodes, weighted in product((412, 2590, 25_000), (False, True)):
            cases = product((0.05, 0.1, 0.2, 0.3), range(options.seeds))
            problems = [planted(nodes, options.sources, chords, weighted, seed) for chords, seed in cases]
            yield f"{nodes} nodes, {'weighted' if weighted else 'unit'}", problems

    met = True
    print("| Instances | Count | At 0.999 | Least served | Mean s | Most s |\n| --- | --- | --- | --- | --- | --- |")
    for name, problems in groups():
        forests = [auto(problem, time_limit_s=1) for problem in problems]
        served = [value(p, f) / (p.demand @ p.priority) for p, f in zip(problems, forests, strict=True)]
        passed, seconds = sum(share >= 0.999 for share in served), [forest.seconds for forest in forests]
        times = f"{statistics.mean(seconds):.3f} | {max(seconds):.3f}"
        print(f"| {name} | {len(served)} | {passed} | {min(served):.4f} | {times} |", flush=True)
        met &= passed == len(served)
    return met


def plain_milp(problem: Problem, time_limit_s: float) -> float:
    """The share served by a single-commodity flow model. Columns: arc closed, arc flow, node served."""
    count, heads, sources = problem.node_count, problem.neighbours, problem.sources
    tails, arcs = problem.tails, len(heads)
    into, out_of = (sparse.csr_array((np.ones(arcs), (ends, range(arcs))), (count, arcs)) for ends in (heads, tails))
    is_load, each_arc = np.isin(np.arange(count), sources, invert=True), sparse.eye_array(arcs)
    supply = np.zeros(count)
    supply[sources] = problem.capacity
    rows = sparse.block_array(
        [
            [into, None, -sparse.eye_array(count)],  # a served node has one feeder
            [None, out_of - into, sparse.diags_array(problem.demand)],  # only sources supply
            [-problem.capacity.max() * each_arc, each_arc, None],  # only closed arcs carry flow
        ],
        format="csc",
    )
    worth, model, highs = problem.demand * problem.priority, highspy.HighsLp(), highspy.Highs()
    model.num_row_, model.num_col_ = rows.shape
    model.row_lower_ = np.concatenate([np.zeros(2 * count), np.full(arcs, -np.inf)])
    model.row_upper_ = np.concatenate([np.zeros(count), supply, np.zeros(arcs)])
    model.col_cost_ = np.concatenate([np.zeros(2 * arcs), -worth])
    model.col_lower_ = np.zeros(model.num_col_)
    model.col_upper_ = np.concatenate([np.ones(arcs), np.full(arcs, np.inf), is_load])
    model.integrality_ = [highspy.HighsVarType(kind) for kind in [1] * arcs + [0] * arcs + [1] * count]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = rows.indptr, rows.indices, rows.data
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", float(time_limit_s))
    highs.passModel(model)
    highs.run()
    solution = highs.getSolution()
    return worth @ np.round(solution.col_value[2 * arcs :]) / worth.sum() if solution.value_valid else 0.0


def against_milp(options: argparse.Namespace) -> bool:
    problem = read(options.file) if options.file else planted(2590, 10, 0.1, weighted=False, seed=0)
    began = time.perf_counter()
    fraction = plain_milp(problem, 30)
    milp_s = time.perf_counter() - began
    goal = max(fraction, 0.999)  # so that a poor MILP result does not lower the target
    auto_s = seconds_to_reach(problem, goal)
    print(f"The MILP serves {fraction:.4f} after {milp_s:.1f} s.")
    print(f"auto serves {goal:.4f} after {auto_s:.4f} s, which is 1/{milp_s / auto_s:.0f} of that.")
    return auto_s <= milp_s / 300


def scaling(options: argparse.Namespace) -> bool:
    """Memory is the peak that a solve allocates, without the interpreter's own, which would lower the ratio."""
    problems = [read(path) for path in options.files] or [planted(n, 10, 0.1, False, 0) for n in (25_000, 250_000)]
    figures = []
    for problem in problems:
        seconds = statistics.median(seconds_to_reach(problem, 0.99, seed) for seed in range(7))
        tracemalloc.start()
        auto(problem, time_limit_s=2)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        figures.append(np.array([seconds, peak_mb]))
        print(f"{problem.node_count} nodes: 0.99 in {seconds:.3f} s (median of 7 seeds), peak {peak_mb:.1f} MB")
    growth = figures[-1] / figures[0]
    print(f"Time grows {growth[0]:.1f} times and memory {growth[1]:.1f} times.")
    return bool((growth <= 15).all())


def families(options: argparse.Namespace) -> bool:
    """Demands of 1 to 20, shared unevenly among ten sources. Figures are shares of the upper bound."""
    rivals, nodes, met = ("local-search", "hill-climbing", "flow"), options.nodes, True
    warm_up(rivals)
    shapes = {"grid": graphs.square_grid(math.isqrt(nodes), 10)} | {
        make.__name__.replace("_", " "): make(nodes, 10)
        for make in (graphs.random_tree, graphs.sparse_random, graphs.small_world, graphs.scale_free)
    }
    print(f"| Graph | Capacity | Priorities | auto | {' | '.join(rivals)} |\n{'| --- ' * 7}|")
    for (name, graph), (supply, levels) in product(shapes.items(), ((1, [1]), (0.6, [1, 1, 1, 3, 10]))):
        problem, rng = Problem.from_graph(graph), np.random.default_rng(0)
        demand = problem.demand * rng.integers(1, 21, problem.node_count)
        capacity = np.ceil(supply * demand.sum() * rng.dirichlet(np.full(10, 10)))
        problem = replace(problem, demand=demand, capacity=capacity, priority=rng.choice(levels, len(demand)) * 1.0)
        forests = [SOLVERS[solver](problem, time_limit_s=options.time_limit) for solver in ("auto", *rivals)]
        shares = [value(problem, forest) / forests[0].bound for forest in forests]
        cells = " | ".join(f"{share:.4f}" for share in shares)
        print(f"| {name} | {supply:.0%} | {'yes' if len(levels) > 1 else 'no'} | {cells} |", flush=True)
        met &= shares[0] == max(shares)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("quality")
    command.add_argument("files", nargs="*")
    command.add_argument("--sources", type=int, default=10)
    command.add_argument("--seeds", type=int, default=10)
    command.set_defaults(run=quality)
    command = commands.add_parser("milp")
    command.add_argument("file", nargs="?")
    command.set_defaults(run=against_milp)
    command = commands.add_parser("scaling")
    command.add_argument("files", nargs="*")
    command.set_defaults(run=scaling)
    command = commands.add_parser("families")
    command.add_argument("--nodes", type=int, default=2500)
    command.add_argument("--time-limit", type=float, default=0.5)
    command.set_defaults(run=families)
    options = parser.parse_args()
    if options.run is scaling and len(options.files) == 1:
        parser.error("scaling compares a small file with a large one")
    warm_up(["auto"])
    return 0 if options.run(options) else 1


if __name__ == "__main__":
    sys.exit(main())
