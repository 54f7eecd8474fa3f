"""`gridmend study placement`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli import options
from gridmend.cli.options import choice, open_network, option, repeatable
from gridmend.cli.study.common import Output, Scheduler, Workers, run_study
from gridmend.cli.study.contingency import Automated, Kinds, ReliabilityFile, RemoteOption, Voltages, open_reliability

if TYPE_CHECKING:
    from gridmend.studies.engine import Execution
    from gridmend.studies.placement import PlacementStudy


class Objective(StrEnum):
    SAIDI = "saidi"
    SAIFI = "saifi"
    ENERGY = "energy"


def placement(
    network: options.NetworkArgument,
    count: Annotated[int, option("N", "How many switches to automate.")],
    objective: Annotated[Objective, choice("What to lower.")] = Objective.SAIDI,
    candidate: Annotated[list[str] | None, repeatable("SWITCH", "Choose among these, not all manual ones.")] = None,
    exhaustive: Annotated[
        bool, typer.Option("--exhaustive", help="Also plan every set of switches. For small networks.")
    ] = False,
    reliability: ReliabilityFile = None,
    load_scale: options.LoadScale = 1.0,
    kind: Kinds = None,
    voltage: Voltages = None,
    remote: RemoteOption = None,
    automated: Automated = None,
    manual: options.Manual = None,
    solver: options.SolverOption = options.Solver.AUTO,
    seed: options.Seed = 0,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    output: Output = None,
    as_json: options.Json = False,
) -> None:
    """Find which switches to automate next, and what each buys. If none is manual, start from the breakers alone."""

    def study(execution: "Execution") -> "PlacementStudy":
        from gridmend.studies.placement import study_placement

        model = open_network(network, load_scale)
        found = study_placement(
            model,
            count,
            open_reliability(reliability, model, remote, automated, manual),
            objective=objective.value,
            candidates=candidate or (),
            kinds=kind or (),
            voltages=voltage or (),
            exhaustive=exhaustive,
            solver=solver.value,
            seed=seed,
            execution=execution,
        )
        found.options["load_scale"] = load_scale
        return found

    run_study(study, workers, scheduler, output, as_json)
