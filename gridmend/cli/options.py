"""The arguments that several commands share."""

import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.text import printable

if TYPE_CHECKING:
    from plant_models import Network


class Solver(StrEnum):
    AUTO = "auto"
    HILL_CLIMBING = "hill-climbing"
    FLOW = "flow"
    LOCAL_SEARCH = "local-search"
    EXACT = "exact"


NetworkArgument = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK",
        help="sample, pandapower:<name>, or a pandapower or gridmend JSON file, which may be gzipped.",
    ),
]
LoadScale = Annotated[float, typer.Option(metavar="X", help="Multiply every load.")]
SolverOption = Annotated[Solver, typer.Option(case_sensitive=False, help="What proposes the plan.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


def open_network(spec: str, load_scale: float) -> "Network":
    """Load a network, and tell the user what its importer changed or left out."""
    from plant_models.files import load_network

    network = load_network(spec, load_scale)
    print_notes(spec, network)
    return network


def print_notes(spec: str, network: "Network") -> None:
    for note in network.notes:
        print(printable(f"note: {spec}: {note}"), file=sys.stderr)
