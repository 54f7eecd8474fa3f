"""What the commands that serve have in common."""

import gc
import signal
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from typing import TypeVar

T = TypeVar("T")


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
