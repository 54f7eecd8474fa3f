"""Table 1 (section 5.5) and Table 2 (section 6.5). FoS is the fraction of customers served."""

from collections.abc import Iterator
from itertools import count, islice
from statistics import fmean

import networkx as nx

from solvers.forest import Forest, Problem, verify
from solvers.forest.driver import Advance, Search
from solvers.forest.generators.graphs import corner_and_centre_grid
from solvers.forest.generators.sample_networks import sample_network
from solvers.forest.hill_climbing import hill_climbing
from solvers.forest.kernel.layout import State
from solvers.forest.local_search import local_search
from thesis_experiments.common import fraction_served, print_table, solve

SMALL_GRAPH_RUNS = 100
"""How many times more runs the quick rows get."""

TABLE_1_SOLVERS = ("bfs", "dfs", "local-search", "local-search-dfs")
THESIS_TABLE_1 = ((0.78, 0.91, 1.0, 1.0), (0.91, 0.56, 1.0, 0.99), (0.55, 0.76, 0.99, 1.0))
THESIS_TABLE_2 = {
    # FoS, its gain and iterations, for Local Search and then Hill Climbing
    72: ((1.0, 0.083, 10.86), (1.0, 0.083, 7.55)),
    412: ((0.57, -0.26, 4928), (1.0, 0.17, 514)),
    2590: ((0.31, -0.29, 14702), (0.996, 0.392, 63666)),
}


def table_1(runs: int) -> None:
    runs, rows = runs * SMALL_GRAPH_RUNS, []
    graphs = (corner_and_centre_grid(3), corner_and_centre_grid(50), sample_network(72))
    for graph, published in zip(graphs, THESIS_TABLE_1, strict=True):
        problem = Problem.from_graph(graph)
        ours = [fmean(fraction_served(solve(name, problem, seed=s)) for s in range(runs)) for name in TABLE_1_SOLVERS]
        rows.append([graph.name, *(f"{mean:.3f} ({theirs})" for mean, theirs in zip(ours, published, strict=True))])
    print_table(
        f"Table 1: mean FoS over {runs} runs, with the thesis's in brackets.", ["Graph", *TABLE_1_SOLVERS], rows
    )


def table_2(runs: int) -> None:
    print_table(
        "Table 2: means over runs whose first forest falls short, with the thesis's in brackets.",
        ["Method", "Nodes", "Runs", "FoS", "Gain", "Iterations", "Best FoS met"],
        _table_2_rows(runs),
    )


def _table_2_rows(runs: int) -> Iterator[list[object]]:
    for nodes, published in THESIS_TABLE_2.items():
        problem = Problem.from_graph(sample_network(nodes))
        starts = _short_starts(problem, runs if nodes > 1000 else runs * SMALL_GRAPH_RUNS)
        yield _row("Local Search", nodes, starts, [_local_search(problem, seed) for seed in starts], published[0])
        yield _row("Hill Climbing", nodes, starts, [_hill_climbing(problem, seed) for seed in starts], published[1])
    problem = Problem.from_graph(_with_fewer_ties(sample_network(2590)))
    starts = _short_starts(problem, runs)
    climbs = [_hill_climbing(problem, seed) for seed in starts]
    yield _row("Hill Climbing, one tie in four", problem.node_count, starts, climbs, THESIS_TABLE_2[2590][1])


def _short_starts(problem: Problem, runs: int) -> dict[int, float]:
    """The FoS of Algorithm 2 by seed. As in 6.3.1, seeds for which it already serves everyone are left out."""
    starts = ((seed, fraction_served(solve("hill-climbing", problem, seed=seed, iterations=0))) for seed in count())
    return dict(islice(((seed, fraction) for seed, fraction in starts if fraction < 1), runs))


def _hill_climbing(problem: Problem, seed: int) -> tuple[float, Forest]:
    forest = solve("hill-climbing", problem, seed=seed)
    return fraction_served(forest), forest


def _local_search(problem: Problem, seed: int) -> tuple[float, Forest]:
    """Local Search from the forest of Algorithm 2: the FoS of its last forest, as in the thesis, and its best one."""
    fractions = []

    def begin(state: State) -> Advance:
        hill_climbing.begin(state)(0)
        advance = local_search.begin(state)

        def watched(steps: int) -> int:
            ran = advance(steps)
            fractions.append(state.totals["value"] / state.totals["all_value"])
            return ran

        return watched

    best = Search(begin, local_search.default_iterations)(problem, seed=seed)
    verify(problem, best)
    return fractions[-1], best


def _with_fewer_ties(graph: nx.Graph) -> nx.Graph:
    """The text does not give the number of ties. Keeping one in four shows how much the result hangs on it."""
    ties = [node for node, kind in graph.nodes(data="kind") if kind == "tie"]
    return nx.restricted_view(graph, set(ties) - set(ties[::4]), [])


def _row(
    method: str,
    nodes: int,
    starts: dict[int, float],
    results: list[tuple[float, Forest]],
    published: tuple[float, float, float],
) -> list[object]:
    final = fmean(fraction for fraction, _ in results)
    return [
        method,
        nodes,
        len(results),
        f"{final:.3f} ({published[0]})",
        f"{final - fmean(starts.values()):.3f} ({published[1]})",
        f"{fmean(forest.iterations for _, forest in results):.1f} ({published[2]})",
        f"{fmean(fraction_served(forest) for _, forest in results):.3f}",
    ]
