"""`gridmend plan`: prints restoration plans without a plant."""

import json
import math
from typing import Annotated

import typer

from gridmend.cli import options
from gridmend.cli.exits import BadInput
from gridmend.cli.options import open_network, option, repeatable


def plan(
    network: options.NetworkArgument,
    fault: Annotated[list[str] | None, repeatable("NAME", "A line, transformer, bus or source.")] = None,
    each: Annotated[
        bool, typer.Option("--each", help="Plan each fault on its own; every line if none is given.")
    ] = False,
    solver: options.SolverOption = options.Solver.AUTO,
    load_scale: options.LoadScale = 1.0,
    opened: Annotated[list[str] | None, repeatable("SWITCH", "Was open before the fault.", "--open")] = None,
    closed: Annotated[list[str] | None, repeatable("SWITCH", "Was closed before the fault.")] = None,
    tag: options.Tags = None,
    manual: options.Manual = None,
    measured: Annotated[list[str] | None, repeatable("SWITCH=KW", "Power before the fault, to scale loads to.")] = None,
    min_voltage: options.MinVoltage = 0.90,
    max_voltage: options.MaxVoltage = 1.10,
    max_loading: options.MaxLoading = 100.0,
    emergency: options.Emergency = False,
    reserve: options.Reserve = 0.0,
    cold_load: Annotated[float, option("X", "Restored load draws this many times more.")] = 1.0,
    drop_generation: Annotated[
        bool, typer.Option("--drop-generation/--count-generation", help="Interrupted generation is off at pickup.")
    ] = True,
    with_return: Annotated[bool, typer.Option("--return", help="Add the return to normal after the repair.")] = False,
    time_limit: Annotated[
        float | None, option("SECONDS", "Search this long for each plan, in place of a fixed amount.")
    ] = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Print the switching sheet for faults that strike together. Nothing is operated."""
    from gridmend.cli.progress import with_progress
    from gridmend.cli.sheet import print_sheet
    from gridmend.studies.planning import PlanningDesk
    from solvers.restoration import Limits

    limits = Limits(min_voltage, max_voltage, max_loading, emergency, reserve, cold_load, not drop_generation)
    model = open_network(network, load_scale)
    if not fault and not each:
        raise BadInput("name a fault with --fault, or plan every line with --each")
    if both := set(opened or ()) & set(closed or ()):
        raise BadInput(f"{both.pop()!r} is given as both open and closed")
    planner = PlanningDesk(
        model,
        solver=solver,
        limits=limits,
        positions=dict.fromkeys(opened or (), False) | dict.fromkeys(closed or (), True),
        tagged=tag or (),
        manual=manual or (),
        measured_kw=dict(map(_measurement, measured or ())),
        seed=seed,
        time_limit_s=time_limit,
    )
    names = fault or [line.name for line in model.lines]
    for name in names:
        planner.grid.require_faultable(name)
    cases = [[name] for name in names] if each else [names]
    plans = [planner.plan(case, with_return) for case in with_progress(cases, "Planning")]
    if as_json:
        objects = [json.dumps(one.as_dict()) for one in plans]
        print("[\n" + ",\n".join(objects) + "\n]" if each else objects[0])
    else:
        for one in plans:
            print_sheet(one)


def _measurement(text: str) -> tuple[str, float]:
    switch, _, number = text.rpartition("=")
    try:
        if switch and math.isfinite(float(number)):
            return switch, float(number)
    except ValueError:
        pass
    raise BadInput(f"--measured needs a switch and its kW, such as CB1=1800, not {text!r}")
