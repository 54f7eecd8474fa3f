"""What the commands that serve have in common."""

import gc
import select
import signal
import sys
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from gridmend.cli.exits import BadInput

if TYPE_CHECKING:
    from gridmend.journal import Event, Journal

T = TypeVar("T")

AllowHost = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A name that browsers use for the console. May be repeated.")
]
AllowUnsecured = Annotated[
    bool, typer.Option("--allow-unsecured", help="Serve the console off loopback without both users and TLS.")
]


class ModeChoice(StrEnum):
    OFF = "off"
    ADVISE = "advise"
    AUTO = "auto"
    RESTORE_ONLY = "restore-only"


def address(option: str, text: str) -> tuple[str, int]:
    from plant_models.addresses import parse_address
    from plant_models.errors import InputError

    try:
        return parse_address(text)
    except InputError as error:
        raise BadInput(f"{option} {error}") from error


def show_events(journal: "Journal", show: Callable[["Event"], None]) -> None:
    """Show each new event of the journal, or count it if the output is blocked. Call it on the event loop."""
    import asyncio

    skipped = 0

    def show_if_watched(event: "Event") -> None:
        nonlocal skipped
        if _is_output_full():
            skipped += 1
            return
        # Rich exits when its pipe closes. A restoration must go on even if nobody reads the output.
        with suppress(SystemExit, BrokenPipeError):
            if skipped:
                print(f"events not shown while nobody read this, but in the journal: {skipped:,}", flush=True)
                skipped = 0
            show(event)

    # Through the loop, so that an event which cannot be shown fails there and not in the block that logged it.
    journal.follow(lambda event: asyncio.get_running_loop().call_soon(show_if_watched, event))


def _is_output_full() -> bool:
    try:
        return not select.select([], [sys.stdout], [], 0)[1]
    except (OSError, ValueError):  # It is not a file that this system can ask about.
        return False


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
