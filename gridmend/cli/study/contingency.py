"""`gridmend study contingency`, and the options for its assumptions, which `placement` shares."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli import options
from gridmend.cli.exits import BadInput
from gridmend.cli.options import choice, open_network, option, repeatable
from gridmend.cli.study.common import Output, Scheduler, Workers, run_study
from gridmend.files.text import printable

if TYPE_CHECKING:
    from gridmend.studies.contingency import ContingencyStudy
    from gridmend.studies.engine import Execution
    from gridmend.studies.profiles import Level
    from gridmend.studies.reliability import Reliability
    from plant_models import Network

_DEFAULT_LEVELS = 12


class Remote(StrEnum):
    NETWORK = "network"
    BREAKERS = "breakers"
    ALL = "all"
    NONE = "none"


class Kind(StrEnum):
    LINE = "line"
    TRANSFORMER = "transformer"
    BUS = "bus"
    SOURCE = "source"


class Voltage(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


ReliabilityFile = Annotated[Path | None, option("FILE.toml", "Failure rates, repair and switching times, and limits.")]
RemoteOption = Annotated[Remote | None, choice("Which switches are remote; by default as the network says.")]
Automated = Annotated[list[str] | None, repeatable("SWITCH", "This one is remote too.")]
Kinds = Annotated[list[Kind] | None, choice("Only faults of this equipment. Repeatable.")]
Voltages = Annotated[
    list[Voltage] | None, choice("Only faults at this voltage; medium is over 1 and up to 52 kV. Repeatable.")
]


def contingency(
    network: options.NetworkArgument,
    reliability: ReliabilityFile = None,
    load_scale: options.LoadScale = 1.0,
    profile: Annotated[Path | None, option("CSV", "Load and generation over time.")] = None,
    levels: Annotated[
        int | None, option("N", f"Plan at this many points of the profile; by default {_DEFAULT_LEVELS}.", min=1)
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How the profile spells a date such as 01/02/2025.")
    ] = None,
    fault: Annotated[list[str] | None, repeatable("NAME", "Only this line, transformer, bus or source.")] = None,
    kind: Kinds = None,
    voltage: Voltages = None,
    pairs: Annotated[int, option("N", "Also plan this many sampled pairs of faults.")] = 0,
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
    """Plan every fault, and give SAIFI, SAIDI, CAIDI and the energy not supplied, with and without FLISR."""
    if profile is None and (levels is not None or day_first is not None):
        raise BadInput("--levels, --day-first and --month-first need a --profile")

    def study(execution: "Execution") -> "ContingencyStudy":
        from gridmend.studies.contingency import study_contingency

        model = open_network(network, load_scale)
        found = study_contingency(
            model,
            open_reliability(reliability, model, remote, automated, manual),
            faults=fault or (),
            kinds=kind or (),
            voltages=voltage or (),
            pairs=pairs,
            levels=_levels(profile, model, levels or _DEFAULT_LEVELS, day_first) if profile else (),
            solver=solver.value,
            seed=seed,
            execution=execution,
        )
        found.options["load_scale"] = load_scale
        return found

    run_study(study, workers, scheduler, output, as_json)


def open_reliability(
    path: Path | None, network: "Network", remote: Remote | None, automated: list[str] | None, manual: list[str] | None
) -> "Reliability":
    from gridmend.studies.reliability import Reliability, read_reliability

    assumed = read_reliability(path, network) if path else Reliability()
    return assumed.with_switches(remote.value if remote else None, automated or (), manual or ())


def _levels(path: Path, network: "Network", most: int, day_first: bool | None) -> "list[Level]":
    from gridmend.studies.profiles import read_profile

    profile = read_profile(path, network, day_first=day_first)
    for note in profile.notes:
        print(printable(f"note: {path}: {note}"), file=sys.stderr)
    return profile.levels(most)
