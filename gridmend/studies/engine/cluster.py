"""Runs tasks on an existing Dask cluster. Only this module uses Dask, and it imports it on first use."""

import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from gridmend.studies.engine.identity import code_version
from gridmend.studies.engine.work import Batch, Finished, Job, StudyError, Worker, in_batches, named
from plant_models.errors import InputError

CONNECT_TIMEOUT_S = 5.0
FIRST_WORKER_TIMEOUT_S = 10.0
REPLACEMENT_TIMEOUT_S = 60.0
_BATCHES_IN_FLIGHT = 2000
_POLL_S = 1.0

_on_this_thread = threading.local()  # a Dask worker may have several threads, and a planner serves only one


class Cluster:
    """A pool of Dask workers. Dask itself reruns the tasks of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError("a scheduler needs Dask: install gridmend with its `cluster` extra") from error
        self._dask, self._address = distributed, address
        self._identity_held, self._work_held = "", None
        self._client = self._connect()
        try:
            with self._plain_errors():
                self._await_worker(FIRST_WORKER_TIMEOUT_S)
                self._client.run(_entry(), code_version())
        except BaseException:
            self.close()
            raise

    def run(self, job: Job, tasks: Sequence[str]) -> Finished:
        if not tasks:
            return
        in_flight: deque[tuple[Batch, Any]] = deque()
        with self._plain_errors():
            if job.identity != self._identity_held:
                # As a task's result, not scattered: the scheduler can then make it again if its holders die.
                self._identity_held, self._work_held = job.identity, self._submit(bytes, job.pickled)
            entry, threads = _entry(), max(1, sum(self._client.nthreads().values()))
            for order, batch in enumerate(in_batches(tasks, threads)):
                request = (code_version(), job.identity, self._work_held, "\n".join(batch))
                in_flight.append((batch, self._submit(entry, *request, priority=-order)))
                if len(in_flight) >= _BATCHES_IN_FLIGHT:
                    yield self._collect(*in_flight.popleft())
            while in_flight:
                yield self._collect(*in_flight.popleft())

    def close(self) -> None:
        self._client.close(timeout=CONNECT_TIMEOUT_S)

    def _connect(self) -> Any:
        try:
            self._dask.comm.get_address_host_port(self._address)
        except (ValueError, NotImplementedError) as error:
            raise InputError(f"{self._address!r} is not a scheduler's address, such as tcp://127.0.0.1:8786") from error
        try:
            return self._dask.Client(self._address, timeout=CONNECT_TIMEOUT_S, set_as_default=False, name="gridmend")
        except (OSError, TypeError, ValueError) as error:
            raise StudyError(f"{self._address}: no Dask scheduler can be reached there: {error}") from error

    def _submit(self, function: Callable[..., object], *arguments: object, priority: int = 0) -> Any:
        return self._client.submit(function, *arguments, key=f"gridmend-{uuid.uuid4().hex}", priority=priority)

    def _collect(self, batch: Batch, future: Any) -> tuple[Batch, list[str]]:
        while True:
            try:
                return batch, future.result(timeout=_POLL_S)
            except TimeoutError:
                self._await_worker(REPLACEMENT_TIMEOUT_S)
            except self._dask.KilledWorker as error:
                raise StudyError(f"several workers died on {named(batch)}; they may be short of memory") from error

    def _await_worker(self, timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise StudyError(f"{self._address}: the cluster has had no workers for {timeout_s:g} s")
            time.sleep(0.1)

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (InputError, StudyError):
            raise
        except ImportError as error:
            raise StudyError(f"{self._address}: {error}") from error
        except Exception as error:  # Dask reports a lost scheduler in many types, among them Exception itself
            raise StudyError(f"{self._address}: the cluster failed: {type(error).__name__}: {error}") from error


def _entry() -> Callable[..., list[str] | None]:
    """The function that workers run. Being nested, it is pickled by value and can report that gridmend is missing."""

    def enter(version: str, *request: Any) -> list[str] | None:
        import socket

        worker = f"a worker on {socket.gethostname()}"
        try:
            from gridmend.studies.engine.identity import code_version
        except ImportError as error:
            raise ImportError(f"{worker} cannot import gridmend ({error}); install {version} there") from None
        if code_version() != version:
            raise ImportError(f"{worker} has gridmend {code_version()}, but this is {version}; install the same there")
        from gridmend.studies.engine.cluster import run_on_this_thread

        return run_on_this_thread(*request) if request else None

    return enter


def run_on_this_thread(identity: str, pickled: bytes, tasks: str) -> list[str]:
    if not hasattr(_on_this_thread, "worker"):
        _on_this_thread.worker = Worker()
    return _on_this_thread.worker.run(identity, partial(pickle.loads, pickled), tasks.split("\n"))
