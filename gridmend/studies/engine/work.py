"""The interface between a study and the engine, and the code that runs a batch of tasks in any worker."""

import json
import pickle
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from gridmend.studies.engine.identity import identity_of
from plant_models.errors import InputError

MOST_ATTEMPTS = 3  # a batch that this many workers have died on is taken to be what kills them
_LARGEST_BATCH = 16
_WORKS_KEPT_READY = 2

Batch = Sequence[str]  # tasks, each as JSON
Finished = Generator[tuple[Batch, list[str]], None, None]  # batches in any order, each with its results as JSON


class StudyError(Exception):
    """The input was valid, but a task failed or the workers could not be used."""


class Work(Protocol):
    """The inputs that a study's tasks share: a small frozen dataclass that can be pickled."""

    def prepare(self) -> Callable[[Any], Any]:
        """Called once by each worker. The function takes a task and gives its result, both plain JSON data.

        It is called by one thread only, and a result must not depend on the tasks that came before.
        """


@dataclass
class Job:
    """A `Work` with its hash and its pickle, each computed on first use."""

    work: Work

    @cached_property
    def identity(self) -> str:
        return identity_of(self.work)

    @cached_property
    def pickled(self) -> bytes:
        return pickle.dumps(self.work, pickle.HIGHEST_PROTOCOL)


class Pool(Protocol):
    def run(self, job: Job, tasks: Sequence[str]) -> Finished: ...

    def close(self) -> None: ...


class Worker:
    """Runs batches for one thread, and keeps its latest work prepared."""

    def __init__(self) -> None:
        self._ready: dict[str, Callable[[Any], Any]] = {}

    def run(self, identity: str, fetch_work: Callable[[], Work], batch: Batch) -> list[str]:
        """Raises `InputError` if the work finds its input unusable, and `StudyError` for any other failure."""
        results, doing = [], "preparing the work"
        try:
            answer = self._ready.pop(identity) if identity in self._ready else fetch_work().prepare()
            self._ready[identity] = answer  # the latest comes last
            if len(self._ready) > _WORKS_KEPT_READY:
                del self._ready[next(iter(self._ready))]
            for task in batch:
                doing = named([task])
                results.append(json.dumps(answer(json.loads(task))))
        except InputError:
            raise
        except Exception as error:
            if _began_as_ctrl_c(error):
                raise KeyboardInterrupt from None
            failure = StudyError(f"{doing} failed: {type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())  # a cause does not survive the way back from another process
            raise failure from None
        return results


def _began_as_ctrl_c(error: BaseException | None) -> bool:
    """Ctrl-C in a numba kernel comes out wrapped in a SystemError."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _began_as_ctrl_c(error.__context__))


class ThisProcess:
    """The pool that runs tasks in the calling process."""

    def __init__(self) -> None:
        self._worker = Worker()

    def run(self, job: Job, tasks: Sequence[str]) -> Finished:
        for task in tasks:
            yield [task], self._worker.run(job.identity, lambda: job.work, [task])

    def close(self) -> None:
        self._worker = Worker()


def in_batches(tasks: Sequence[str], workers: int) -> Iterator[Batch]:
    """Split tasks into batches: large at first, to save messages, then small, so that workers finish together."""
    start = 0
    while start < len(tasks):
        size = max(1, min(_LARGEST_BATCH, (len(tasks) - start) // (8 * workers)))
        yield tasks[start : start + size]
        start += size


def named(batch: Batch) -> str:
    first = batch[0] if len(batch[0]) <= 200 else batch[0][:200] + "..."
    return f"task {first}" + (f" or one of the {len(batch) - 1} after it" if len(batch) > 1 else "")
