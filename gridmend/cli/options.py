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


def option(metavar: str, meaning: str, *flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, metavar=metavar, help=meaning, **settings)


def repeatable(metavar: str, meaning: str, *flags: str) -> Any:
    return option(metavar, f"{meaning} Repeatable.", *flags)


def choice(meaning: str) -> Any:
    return typer.Option(case_sensitive=False, help=meaning)


NetworkArgument = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK",
        help="sample, pandapower:<name>, or a pandapower or gridmend JSON file, which may be gzipped.",
    ),
]
LoadScale = Annotated[float, option("X", "Multiply every load.")]
SolverOption = Annotated[Solver, choice("What proposes the plan.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
Seed = Annotated[int, option("N", "For every random draw.")]
SchemeOption = Annotated[Scheme, choice("One coordinator, or switches that talk to their neighbours.")]

MinVoltage = Annotated[float, option("PU", "The lowest voltage allowed.")]
MaxVoltage = Annotated[float, option("PU", "The highest voltage allowed.")]
MaxLoading = Annotated[float, option("PERCENT", "The most that a branch may carry, of its rating.")]
Emergency = Annotated[bool, typer.Option("--emergency", help="Use the network's emergency ratings.")]
Reserve = Annotated[float, option("PERCENT", "Keep this free on every branch and source.")]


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
