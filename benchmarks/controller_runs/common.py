"""Starting processes, and waiting."""

import asyncio
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager


@asynccontextmanager
async def serving(*arguments: object) -> AsyncIterator[str]:
    """Run a `gridmend` command, and give the URL in its ready line."""
    command = [sys.executable, "-m", "gridmend", *map(str, arguments)]
    process = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
    assert process.stdout is not None
    ready = (await process.stdout.readline()).decode()
    output = asyncio.create_task(process.stdout.read())
    try:
        if not ready.startswith("ready"):
            raise RuntimeError(f"gridmend {arguments[0]} did not start")
        yield next(word for word in ready.split() if "://" in word).rstrip(",")
    finally:
        if process.returncode is None:
            process.kill()
        await output
        await process.wait()


async def until(condition: Callable[[], object], timeout_s: float = 60, poll_s: float = 0.1) -> None:
    async with asyncio.timeout(timeout_s):
        while not condition():
            await asyncio.sleep(poll_s)
