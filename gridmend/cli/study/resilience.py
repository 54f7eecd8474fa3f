"""`gridmend study resilience`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import Json, Seed, option
from gridmend.cli.study.common import Output, Scheduler, Workers, run_study

_Level = TypeVar("_Level")
_Levels = list[str] | None


def _factor(metavar: str, meaning: str, default: str) -> Any:
    return option(f"{metavar},...", meaning, show_default=default)


def resilience(
    graph: Annotated[
        Path | None, typer.Argument(metavar="[GRAPH]", help="Your own, as for `solve`, instead of generated ones.")
    ] = None,
    family: Annotated[_Levels, _factor("NAME", "Also tree or sparse.", "grid, small-world, scale-free, feeder")] = None,
    kind: Annotated[_Levels, _factor("KIND", "What fails.", "link, node, source")] = None,
    failures: Annotated[_Levels, _factor("N", "How many fail at once.", "1, 2, 4, 8, 16; of sources, 1 to 16")] = None,
    dormant: Annotated[
        _Levels, _factor("SHARE", "Of the links beyond those in service, 0 to 1.", "0.25, or 1 of GRAPH")
    ] = None,
    sources: Annotated[_Levels, _factor("N", "Sources in a generated graph.", "4")] = None,
    solver: Annotated[_Levels, _factor("S", "Any solver of `solve`.", "auto")] = None,
    nodes: Annotated[int | None, option("N", "In a generated graph.", show_default="100")] = None,
    spare: Annotated[
        float | None, option("SHARE", "Capacity beyond each source's load.", show_default="0.5, or as in GRAPH")
    ] = None,
    start: Annotated[Path | None, option("FILE", "GRAPH's forest in service, as `solve --json` prints it.")] = None,
    trials: Annotated[int | None, option("N", "For each point.", show_default="50")] = None,
    seed: Seed = 0,
    iterations: Annotated[int | None, option("N", "The budget of each repair.")] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Fraction served against the number of failures, for every combination of the values that are listed."""
    from gridmend.studies.resilience import ResilienceDesign, study_resilience

    if graph is not None and (family or sources or nodes is not None):
        raise BadInput("--family, --sources and --nodes shape generated graphs, so they do not go with a graph file")
    given: dict[str, Any] = {
        "families": _levels("--family", family, str.lower, "a name"),
        "kinds": _levels("--kind", kind, str.lower, "a name"),
        "failures": _levels("--failures", failures, int, "a whole number"),
        "dormant": _levels("--dormant", dormant, float, "a number from 0 to 1"),
        "sources": _levels("--sources", sources, int, "a whole number"),
        "solvers": _levels("--solver", solver, str.lower, "a name"),
        "nodes": nodes,
        "spare": spare,
        "trials": trials,
        "iterations": iterations,
    }
    design = ResilienceDesign(seed=seed, **{name: value for name, value in given.items() if value is not None})
    run_study(
        lambda execution: study_resilience(design, graph=graph, start=start, execution=execution),
        workers,
        scheduler,
        output,
        as_json,
    )


def _levels(option: str, given: _Levels, parse: Callable[[str], _Level], expected: str) -> tuple[_Level, ...] | None:
    """The option may be repeated, and each value may be a list with commas."""
    if not given:
        return None
    levels = []
    for word in filter(None, map(str.strip, ",".join(given).split(","))):
        try:
            levels.append(parse(word))
        except ValueError:
            raise BadInput(f"{option}: {word!r} is not {expected}") from None
    if not levels:
        raise BadInput(f"{option} needs {expected}")
    return tuple(levels)
