"""Generates graphs for the forest solvers: by family, or from a SAT formula."""

import math
from collections.abc import Callable
from pathlib import Path

import networkx as nx

from plant_models.documents import read_bytes
from plant_models.errors import InputError, unknown_name
from solvers.forest import ProblemError
from solvers.forest.generators import graphs, sat
from solvers.forest.generators.dimacs import parse_dimacs
from solvers.forest.generators.feeders import feeders
from solvers.forest.generators.sample_networks import sample_network

MAX_NODES = 1_000_000

FAMILIES: dict[str, Callable[[int, int, float | None, int], nx.Graph]] = {
    "grid": lambda nodes, *rest: graphs.square_grid(math.isqrt(nodes), *rest),
    "tree": graphs.random_tree,
    "sparse": graphs.sparse_random,
    "small-world": graphs.small_world,
    "scale-free": graphs.scale_free,
    "feeder": feeders,
    "sample": lambda nodes, *_: sample_network(nodes),
}


def generate_graph(family: str, nodes: int, sources: int = 3, capacity: float | None = None, seed: int = 0) -> nx.Graph:
    """Generate a graph for `solve`.

    Parameters
    ----------
    nodes, seed
        The number of nodes, and the random seed.
    family
        "grid" (the largest square that fits), "tree", "sparse", "small-world", "scale-free", "feeder" or "sample".
    sources, capacity
        The number of sources, and the capacity of each: by default, none to spare. "sample" has its own.

    Returns
    -------
    networkx.Graph

    Raises
    ------
    ProblemError
        If the family is unknown, or a number is out of range.

    Examples
    --------
    >>> import gridmend
    >>> len(gridmend.generate_graph("grid", 20))
    16
    """
    if family not in FAMILIES:
        raise ProblemError(str(unknown_name("graph family", family, FAMILIES)))
    if not 1 <= nodes <= MAX_NODES:
        raise ProblemError(f"the number of nodes must be from 1 to {MAX_NODES:,}, not {nodes}")
    return FAMILIES[family](nodes, sources, capacity, seed)


def reduce_formula(path: str | Path, proof: int = 1, capacity: int = 2) -> nx.Graph:
    r"""Build a graph whose whole demand can be served if and only if a SAT formula is satisfiable.

    Parameters
    ----------
    path
        The formula, in DIMACS CNF.
    proof, capacity
        Reduction 1, 2 or 3 of section 4.2 of the thesis, and for the third, the capacity of each variable's source.

    Returns
    -------
    networkx.Graph

    Raises
    ------
    ProblemError
        If the file is not valid DIMACS, or there is no such reduction.

    Examples
    --------
    >>> import gridmend, pathlib
    >>> _ = pathlib.Path("formula.cnf").write_text("p cnf 2 1\n1 -2 0")
    >>> len(gridmend.reduce_formula("formula.cnf"))
    8
    """
    try:
        formula = parse_dimacs(read_bytes(Path(path)), str(path))
    except InputError as error:
        raise ProblemError(f"{path}: {error}") from error
    match proof:
        case 1:
            return sat.many_sources(formula)
        case 2:
            return sat.two_sources(formula)
        case 3:
            return sat.any_capacities(formula, [capacity] * formula.variables)
    raise ProblemError(f"the proof must be 1, 2 or 3, not {proof}")
