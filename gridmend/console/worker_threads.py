"""The console's worker threads. They are separate from the planner's, so that a report never delays a plan."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")

LONGEST_WAIT_S = 10.0
_POLL_S = 0.1


class WorkerThreads:
    def __init__(self, is_restoring: Callable[[], bool]) -> None:
        self._is_restoring = is_restoring
        self._live, self._quick, self._slow = (ThreadPoolExecutor(1, f"console-{number}") for number in range(3))
        self._lock = asyncio.Lock()

    async def run_estimator(self, job: Callable[[], T]) -> T:
        """Run a job on the one thread that uses the `LoadingEstimator`."""
        return await asyncio.wrap_future(self._live.submit(job))

    async def run_quick(self, job: Callable[[], T]) -> T:
        return await asyncio.wrap_future(self._quick.submit(job))

    async def run_slow(self, job: Callable[[], T]) -> T:
        """Run a long job. It competes for the GIL, so it first waits a while for any restoration to finish."""
        deadline_s = time.monotonic() + LONGEST_WAIT_S
        async with self._lock:
            while self._is_restoring() and time.monotonic() < deadline_s:
                await asyncio.sleep(_POLL_S)
            return await asyncio.wrap_future(self._slow.submit(job))

    def close(self) -> None:
        for executor in (self._live, self._quick, self._slow):
            executor.shutdown(wait=False, cancel_futures=True)
