"""`gridmend plan`."""

import json
from typing import Annotated

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import Json, LoadScale, NetworkArgument, Solver, SolverOption, open_network


def plan(
    network: NetworkArgument,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A line, transformer, bus or source. Repeat it for several at once."),
    ] = None,
    each: Annotated[
        bool, typer.Option("--each", help="Plan each fault on its own; every line if none is given.")
    ] = False,
    solver: SolverOption = Solver.AUTO,
    load_scale: LoadScale = 1.0,
    as_json: Json = False,
) -> None:
    """Print the switching sheet for a fault. Nothing is operated."""
    from gridmend.cli.progress import with_progress
    from gridmend.cli.sheet import print_sheet
    from plant_models.grid import Grid
    from solvers.restoration import Planner

    model = open_network(network, load_scale)
    if not fault and not each:
        raise BadInput("name a fault with --fault, or plan every line with --each")
    grid, names = Grid(model), fault or [line.name for line in model.lines]
    for name in names:
        if name not in grid.source_index:
            grid.section_of(name)
    planner = Planner(grid, solver)
    cases = [[name] for name in names] if each else [names]
    plans = [planner.plan_faults(case) for case in with_progress(cases, "Planning")]
    if as_json:
        objects = [json.dumps(one.as_dict()) for one in plans]
        print("[\n" + ",\n".join(objects) + "\n]" if each else objects[0])
    else:
        for one in plans:
            print_sheet(one)
