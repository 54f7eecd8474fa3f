"""`gridmend demo`, which faults a simulated network and shows its restoration."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import BadInput, JobFailed
from gridmend.cli.options import LoadScale, NetworkArgument, Scheme, SchemeOption, Solver, SolverOption, open_network
from gridmend.cli.serve import AllowHost, AllowUnsecured, ModeChoice, address, serve, show_events

if TYPE_CHECKING:
    from blocks.flisr import Settings
    from gridmend.access.console_options import ConsoleOptions
    from gridmend.journal import Event
    from gridmend.service.running import Service
    from plant_models import Network


def demo(
    network: NetworkArgument = "sample",
    fault: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="What to fault. By default the head of the first feeder; with --console, nothing."
        ),
    ] = None,
    solver: SolverOption = Solver.AUTO,
    state: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the journal in this new folder.")] = None,
    load_scale: LoadScale = 1.0,
    scheme: SchemeOption = Scheme.COORDINATOR,
    console: Annotated[
        bool, typer.Option("--console", help="Serve the operator's console, and print a link that signs you in.")
    ] = False,
    listen: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="For the console. By default, a free port on loopback.")
    ] = None,
    mode: Annotated[
        ModeChoice | None, typer.Option(case_sensitive=False, help="For the console. By default, advise.")
    ] = None,
    allow_host: AllowHost = None,
    allow_unsecured: AllowUnsecured = False,
) -> None:
    """Fault a simulated network, and watch the controller restore it over OPC UA."""
    import asyncio

    from blocks.flisr import Mode
    from gridmend.access.console_options import ConsoleOptions
    from gridmend.cli.timeline import Timeline
    from gridmend.journal import Event, Journal
    from gridmend.journal.narration import BOOKKEEPING
    from gridmend.journal.reading import has_events
    from gridmend.service.demo import choose_fault, demo_settings, play

    if scheme is Scheme.PEER and solver is not Solver.AUTO:
        raise BadInput("peers agree among themselves and use no solver; drop --solver")
    if console and scheme is Scheme.PEER:
        raise BadInput("the console shows a coordinator, and peers have none; drop --console or --scheme")
    if not console and (listen or mode or allow_host or allow_unsecured):
        raise BadInput("--listen, --mode, --allow-host and --allow-unsecured need --console")
    if state is not None and has_events(state):
        # Its open incidents, tags and load transfers are of another plant, which may be a real one.
        raise BadInput(f"{state}: holds a journal already, and each demo has a new plant; name a new folder")
    model, timeline = open_network(network, load_scale), Timeline()

    def show(event: Event) -> None:
        if event.event not in {*BOOKKEEPING, "network_note", "controller_stopped"}:
            timeline.show(event)

    if console:
        options = ConsoleOptions(
            address("--listen", listen or "127.0.0.1:0"),
            allowed_hosts=tuple(allow_host or ()),
            allow_unsecured=allow_unsecured,
            sign_in_link=True,
        )
        settings = demo_settings(Mode(mode or Mode.ADVISE), solver)
        _serve_console(model, None if fault is None else choose_fault(model, fault), state, settings, options, show)
        return
    faulted = choose_fault(model, fault)
    try:
        if scheme is Scheme.PEER:
            from gridmend.service.peer_demo import DeviceFailed, play_peers

            try:
                ending = asyncio.run(play_peers(model, faulted, state, show, timeline.say))
            except DeviceFailed as error:
                raise (BadInput if error.is_bad_input else JobFailed)(str(error)) from error
        else:
            with Journal(state) as journal:
                journal.follow(show)
                ending = asyncio.run(play(model, faulted, journal, demo_settings(Mode.AUTO, solver), timeline.say))
    except TimeoutError as error:
        raise JobFailed("the controller went silent before the restoration ended") from error
    if ending.event != "restoration_complete":
        raise JobFailed(f"the restoration stopped: {ending.details['reason']}")


def _serve_console(
    network: "Network",
    fault: str | None,
    state: Path | None,
    settings: "Settings",
    options: "ConsoleOptions",
    show: Callable[["Event"], None],
) -> None:
    from contextlib import nullcontext
    from tempfile import TemporaryDirectory

    from gridmend.journal import Journal
    from gridmend.service.demo import with_console

    def describe(service: "Service") -> str:
        assert service.console is not None
        return f"the console is up, in {service.controller.state.orders.mode} mode; sign in at {service.console.link}"

    options.check(has_users=False)
    with nullcontext(state) if state else TemporaryDirectory(prefix="gridmend-") as folder, Journal(folder) as journal:
        serve(
            lambda: with_console(network, fault, journal, Path(folder), settings, options),
            describe,
            once_ready=lambda: show_events(journal, show),
        )
