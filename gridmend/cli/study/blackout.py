"""`gridmend study blackout`."""

from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli import options
from gridmend.cli.exits import BadInput
from gridmend.cli.options import open_network, option, repeatable
from gridmend.cli.study.common import Output, run_study

if TYPE_CHECKING:
    from gridmend.studies.blackout import BlackoutStudy


def blackout(
    network: options.NetworkArgument,
    load_scale: options.LoadScale = 1.0,
    cold_load: Annotated[float, option("X", "Load draws this many times more at pickup.")] = 2.0,
    decay: Annotated[float, option("MINUTES", "Until cold load has fallen to normal.")] = 30.0,
    max_block: Annotated[
        float | None,
        option(
            "KW", "The most cold load for one close.", show_default="5000, or the largest load that no switch divides"
        ),
    ] = None,
    operation_time: Annotated[float, option("MINUTES", "For one remote operation.")] = 0.5,
    crew_time: Annotated[float, option("MINUTES", "For one operation by hand.")] = 15.0,
    stage_gap: Annotated[float, option("MINUTES", "Between stages.")] = 2.0,
    count_generation: Annotated[
        bool, typer.Option("--count-generation", help="Generation runs at once, and is not off while load is cold.")
    ] = False,
    unavailable: Annotated[list[str] | None, repeatable("SOURCE", "It does not return.")] = None,
    late: Annotated[list[str] | None, repeatable("SOURCE=MINUTES", "It returns this late.")] = None,
    capacity: Annotated[list[str] | None, repeatable("SOURCE=KW", "It gives no more than this.")] = None,
    fault: Annotated[list[str] | None, repeatable("NAME", "A line, transformer or bus that stays isolated.")] = None,
    tag: options.Tags = None,
    manual: options.Manual = None,
    min_voltage: options.MinVoltage = 0.90,
    max_voltage: options.MaxVoltage = 1.10,
    max_loading: options.MaxLoading = 100.0,
    emergency: options.Emergency = False,
    reserve: options.Reserve = 0.0,
    output: Output = None,
    as_json: options.Json = False,
) -> None:
    """Bring a wholly dark network back in stages, as a checked switching sheet. Nothing is operated."""

    def study(_: object) -> "BlackoutStudy":
        from gridmend.studies.blackout import Blackout, Practice, study_blackout
        from solvers.restoration import Limits

        state = Blackout(
            unavailable=tuple(unavailable or ()),
            late_min=_by_source("--late", "minutes", late),
            capacity_kw=_by_source("--capacity", "kW", capacity),
            faulted=tuple(fault or ()),
            tagged=tuple(tag or ()),
            manual=tuple(manual or ()),
        )
        practice = Practice(cold_load, decay, max_block, operation_time, crew_time, stage_gap, count_generation)
        limits = Limits(min_voltage, max_voltage, max_loading, emergency, reserve)
        return study_blackout(open_network(network, load_scale), state, practice, limits)

    run_study(study, 1, None, output, as_json, resumes=False)


def _by_source(option: str, unit: str, texts: list[str] | None) -> dict[str, float]:
    values: dict[str, float] = {}
    for text in texts or ():
        source, _, number = text.rpartition("=")
        if source in values:
            raise BadInput(f"{option} gives {source!r} twice")
        try:
            values[source] = float(number if source else "")
        except ValueError:
            raise BadInput(f"{option} needs a source and its {unit}, such as 'North=45', not {text!r}") from None
    return values
