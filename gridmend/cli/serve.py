"""`gridmend run`, which serves until it is told to stop."""

import gc
import signal
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from gridmend.cli.options import LoadScale, NetworkArgument, Solver, SolverOption, open_network

T = TypeVar("T")


class ModeChoice(StrEnum):
    OFF = "off"
    ADVISE = "advise"
    AUTO = "auto"
    RESTORE_ONLY = "restore-only"


def run(
    network: NetworkArgument,
    plant: Annotated[str, typer.Option(metavar="URL", help="The plant's OPC UA endpoint.")],
    state: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the journal.")],
    mode: Annotated[
        ModeChoice, typer.Option(case_sensitive=False, help="Only auto switches by itself.")
    ] = ModeChoice.ADVISE,
    solver: SolverOption = Solver.AUTO,
    load_scale: LoadScale = 1.0,
    endpoint: Annotated[
        str, typer.Option(metavar="URL", help="Where to publish the controller's state. Port 0 takes a free one.")
    ] = "opc.tcp://127.0.0.1:0",
    retention_days: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Drop older events and closed incidents. By default all stay.")
    ] = None,
) -> None:
    """Run the controller against a plant."""
    import asyncio

    from blocks.flisr import Mode, Settings
    from gridmend.cli.timeline import Timeline
    from gridmend.journal import Event, Journal
    from gridmend.service import connected_controller

    settings, timeline = Settings(Mode(mode), solver), Timeline()

    def show(event: Event) -> None:
        with suppress(SystemExit):  # Rich exits when its pipe closes. A restoration must outlive whoever watches it.
            timeline.show(event)

    with Journal(state, retention_days) as journal:
        model = open_network(network, load_scale)
        serve(
            lambda: connected_controller(model, plant, endpoint, journal, settings),
            lambda service: f"controller at {service.url}, in {mode} mode",
            # Through the loop, so that an event which cannot be shown fails there and not in the block that logged it.
            once_ready=lambda: journal.follow(lambda event: asyncio.get_running_loop().call_soon(show, event)),
        )


def serve(
    service: Callable[[], AbstractAsyncContextManager[T]],
    describe: Callable[[T], str],
    once_ready: Callable[[], object] = lambda: None,
) -> None:
    """Start a service, print its `ready` line, and stop it cleanly on SIGINT or SIGTERM, even while it starts."""
    import asyncio

    async def until_stopped() -> None:
        # Starting makes millions of objects that stay for good. Searching them for garbage would stall the loop.
        gc.disable()
        async with service() as started:
            gc.freeze()
            gc.enable()
            print(f"ready: {describe(started)}", flush=True)
            once_ready()
            await asyncio.Future()

    async def supervise() -> None:
        task, loop = asyncio.create_task(until_stopped()), asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(lambda: task.cancelling() or task.cancel()))
        await asyncio.wait([task])
        if not task.cancelled():
            task.result()

    asyncio.run(supervise())
