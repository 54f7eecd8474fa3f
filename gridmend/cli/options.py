"""The arguments that several commands share."""

import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridmend.files.text import printable

if TYPE_CHECKING:
    from plant_models import Network


class Solver(StrEnum):
    AUTO = "auto"
    HILL_CLIMBING = "hill-climbing"
    FLOW = "flow"
    LOCAL_SEARCH = "local-search"
    EXACT = "exact"


class Scheme(StrEnum):
    COORDINATOR = "coordinator"
    PEER = "peer"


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
Seed = Annotated[int, typer.Option(metavar="N", help="For every random draw.")]
SchemeOption = Annotated[
    Scheme, typer.Option(case_sensitive=False, help="One coordinator, or switches that talk to their neighbours.")
]

MinVoltage = Annotated[float, typer.Option(metavar="PU", help="The lowest voltage allowed.")]
MaxVoltage = Annotated[float, typer.Option(metavar="PU", help="The highest voltage allowed.")]
MaxLoading = Annotated[float, typer.Option(metavar="PERCENT", help="The most that a branch may carry, of its rating.")]
Emergency = Annotated[bool, typer.Option("--emergency", help="Use the network's emergency ratings.")]
Reserve = Annotated[float, typer.Option(metavar="PERCENT", help="Keep this free on every branch and source.")]


def repeatable(metavar: str, meaning: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=f"{meaning} Repeatable.")


Tags = Annotated[list[str] | None, repeatable("NAME", "A switch not to operate, or equipment not to energise.")]
Manual = Annotated[list[str] | None, repeatable("SWITCH", "Only a crew can operate it.")]


def open_network(spec: str, load_scale: float) -> "Network":
    """Load a network, and tell the user what its importer changed or left out."""
    from plant_models.files import load_network

    network = load_network(spec, load_scale)
    print_notes(spec, network)
    return network


def print_notes(spec: str, network: "Network") -> None:
    for note in network.notes:
        print(printable(f"note: {spec}: {note}"), file=sys.stderr)
