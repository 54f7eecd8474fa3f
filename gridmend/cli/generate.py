"""`gridmend generate`: prints a generated graph for the forest solvers."""

import json
from pathlib import Path
from typing import Annotated

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import option


def generate(
    family: Annotated[
        str,
        typer.Argument(metavar="FAMILY", help="grid, tree, sparse, small-world, scale-free, feeder, sample, or sat."),
    ],
    nodes: Annotated[int, option("N", "For sample: 72, 412 or 2590.")] = 72,
    sources: Annotated[int, typer.Option(metavar="N")] = 3,
    capacity: Annotated[int | None, option("N", "Of each source. By default, none to spare.")] = None,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    cnf: Annotated[Path | None, option("FILE", "For sat: the formula, in DIMACS CNF.")] = None,
    proof: Annotated[int, option("N", "For sat: which reduction, 1 to 3.")] = 1,
) -> None:
    """Print a graph for `gridmend solve`, as node-link JSON."""
    import networkx as nx

    from gridmend.studies.graphs.generation import generate_graph, reduce_formula

    if (family == "sat") != (cnf is not None):
        raise BadInput("the family sat and the option --cnf go together")
    if cnf is None:
        graph = generate_graph(family, nodes, sources, capacity, seed)
    else:
        graph = reduce_formula(cnf, proof) if capacity is None else reduce_formula(cnf, proof, capacity)
    print(json.dumps(nx.node_link_data(graph, edges="edges")))
