"""`gridmend demo`."""

from pathlib import Path
from typing import Annotated

import typer

from gridmend.cli.exits import JobFailed
from gridmend.cli.options import LoadScale, NetworkArgument, Solver, SolverOption, open_network


def demo(
    network: NetworkArgument = "sample",
    fault: Annotated[
        str | None, typer.Option(metavar="NAME", help="What to fault. By default, the head of the first feeder.")
    ] = None,
    solver: SolverOption = Solver.AUTO,
    state: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the journal in this folder.")] = None,
    load_scale: LoadScale = 1.0,
) -> None:
    """Fault a simulated network, and watch the controller restore it over OPC UA."""
    import asyncio

    from blocks.flisr import Mode, Settings
    from gridmend.cli.timeline import Timeline
    from gridmend.demo import choose_fault, play
    from gridmend.journal import Event, Journal
    from gridmend.narration import BOOKKEEPING

    model, timeline = open_network(network, load_scale), Timeline()
    faulted = choose_fault(model, fault)

    def show(event: Event) -> None:
        if event.event not in {*BOOKKEEPING, "network_note", "controller_stopped"}:
            timeline.show(event)

    with Journal(state) as journal:
        journal.follow(show)
        try:
            ending = asyncio.run(play(model, faulted, journal, Settings(Mode.AUTO, solver=solver), timeline.say))
        except TimeoutError as error:
            raise JobFailed("the controller went silent before the restoration ended") from error
    if ending.event != "restoration_complete":
        raise JobFailed(f"the restoration stopped: {ending.details['reason']}")
