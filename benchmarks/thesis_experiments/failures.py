"""Section 6.4.3: plan, double the capacities, cut one link, and repair by Hill Climbing. Here every link is cut."""

from dataclasses import replace
from statistics import fmean

import networkx as nx
import numpy as np

from solvers.forest import Problem
from solvers.forest.generators.sample_networks import SAMPLE_SIZES, sample_network
from thesis_experiments.common import fraction_served, print_table, solve


def link_failures() -> None:
    print_table(
        "Single link failures. The thesis shows one on each graph, and restores full service each time.",
        ["Nodes", "Links", "Leave a path", "Of those, cut off customers", "Fully restored", "Least FoS", "Mean ms"],
        map(_row, SAMPLE_SIZES),
    )


def _row(nodes: int) -> list[object]:
    graph = sample_network(nodes)
    tight = Problem.from_graph(graph)
    doubled = replace(tight, capacity=2 * tight.capacity)
    # Planning at tight capacities may fall short, and the experiment begins from full service.
    plan = solve("hill-climbing", doubled, start=solve("hill-climbing", tight))
    if plan.served < plan.total:
        raise RuntimeError(f"no plan serves the whole {graph.name}")
    links = _links_that_leave_a_path(graph, tight.sources.tolist())
    repairs = [
        solve("hill-climbing", _without_link(doubled, *link), start=plan.parents, seed=seed)
        for seed, link in enumerate(links)
    ]
    feeding = _links_that_feed_customers(doubled, plan.parents.tolist())
    return [
        nodes,
        graph.size(),
        len(links),
        sum(frozenset(link) in feeding for link in links),
        f"{sum(repair.served == repair.total for repair in repairs)} of {len(links)}",
        f"{min(map(fraction_served, repairs)):.4f}",
        f"{1000 * fmean(repair.seconds for repair in repairs):.1f}",
    ]


def _links_that_leave_a_path(graph: nx.Graph, sources: list[int]) -> list[tuple[int, int]]:
    """The links whose loss leaves every customer a path to some source: those that are not bridges."""
    joined = graph.copy()
    joined.add_edges_from(("supply", source) for source in sources)
    bridges = set(map(frozenset, nx.bridges(joined)))
    return [link for link in graph.edges if frozenset(link) not in bridges]


def _links_that_feed_customers(problem: Problem, parents: list[int]) -> set[frozenset[int]]:
    links = set()
    for node in np.flatnonzero(problem.demand).tolist():
        while parents[node] >= 0:
            links.add(frozenset((node, parents[node])))
            node = parents[node]
    return links


def _without_link(problem: Problem, a: int, b: int) -> Problem:
    tails, heads = problem.tails, problem.neighbours
    kept = ~((tails == a) & (heads == b) | (tails == b) & (heads == a))
    return replace(
        problem, offsets=np.searchsorted(tails[kept], np.arange(problem.node_count + 1)), neighbours=heads[kept]
    )
