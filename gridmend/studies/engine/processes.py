"""Runs tasks in worker processes on this machine.

They are plain child processes. Those of `multiprocessing` import the caller's script again, so it would need a
`__main__` guard, and its pools hang or break as a whole when one worker dies.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import SimpleQueue
from threading import Lock

from gridmend.studies.engine.work import MOST_ATTEMPTS, Batch, Finished, Job, StudyError, in_batches, named

# Each worker has one core's worth of work, and a native pool of threads in each would only fight the others.
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_START = "import sys; sys.path[:] = sys.argv[1:]; from gridmend.studies.engine.worker_process import serve; serve()"


class Processes:
    """One thread here waits on each process. A process that dies is replaced, and its batch is run again."""

    def __init__(self, count: int, note: Callable[[str], object]) -> None:
        self._note = note
        self._children = [_WorkerProcess() for _ in range(count)]
        self._idle: SimpleQueue[_WorkerProcess] = SimpleQueue()
        for child in self._children:
            self._idle.put(child)
        self._threads = ThreadPoolExecutor(count, "study")

    def run(self, job: Job, tasks: Sequence[str]) -> Finished:
        batches = in_batches(tasks, len(self._children))
        running = {self._threads.submit(self._run_batch, job, batch): batch for batch in batches}
        try:
            for future in as_completed(running):
                yield running.pop(future), future.result()
        finally:
            for future in running:
                future.cancel()

    def close(self) -> None:
        for child in self._children:
            child.kill()
        self._threads.shutdown(cancel_futures=True)
        for child in self._children:
            child.reap()

    def _run_batch(self, job: Job, batch: Batch) -> list[str]:
        child = self._idle.get()
        try:
            for attempt in range(1, MOST_ATTEMPTS + 1):
                if (results := child.ask(job, batch)) is not None:
                    return results
                ending = child.reap()
                if not child.restart():
                    raise StudyError("the workers have been stopped")
                if attempt < MOST_ATTEMPTS:
                    self._note(f"a worker died ({ending}); a new one takes over its tasks")
            raise StudyError(f"{MOST_ATTEMPTS} workers died on {named(batch)} ({ending}); they may be short of memory")
        finally:
            self._idle.put(child)


class _WorkerProcess:
    def __init__(self) -> None:
        self._lock, self._is_killed = Lock(), False
        self.restart()

    def restart(self) -> bool:
        """Start a new process. Returns False, and starts none, after `kill`."""
        with self._lock:
            if self._is_killed:
                return False
            try:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
                    start_new_session=True,  # Ctrl-C is for the parent, which then stops its workers
                )
            except OSError as error:
                raise StudyError(f"a worker cannot be started: {error.strerror}") from error
            assert self._process.stdin and self._process.stdout
            self._requests, self._replies = self._process.stdin, self._process.stdout
            self._identity_held = ""
            return True

    def ask(self, job: Job, batch: Batch) -> list[str] | None:
        """Run a batch and return its results; None if the process has died."""
        request = (job.identity, None if job.identity == self._identity_held else job.pickled, batch)
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            reply = pickle.load(self._replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        self._identity_held = job.identity
        if isinstance(reply, Exception):
            raise reply
        return reply

    def kill(self) -> None:
        with self._lock:
            self._is_killed = True
            self._process.kill()  # it holds nothing that needs saving

    def reap(self) -> str:
        """Wait for the process to end, close its pipes, and return its signal or exit status as text."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=1)
        self._process.kill()
        status = self._process.wait()
        self._replies.close()
        with suppress(OSError):  # closing tries once more to send what the dead process did not take
            self._requests.close()
        return f"signal {-status}" if status < 0 else f"exit status {status}"
