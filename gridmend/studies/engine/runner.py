"""Distributes a study's tasks as an `Execution` says, checkpoints their results, and returns them in order."""

import json
import sys
from collections.abc import Callable, Iterable
from contextlib import closing
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridmend.files.text import printable
from gridmend.studies.engine.checkpoint import Checkpoint
from gridmend.studies.engine.cluster import Cluster
from gridmend.studies.engine.processes import Processes
from gridmend.studies.engine.work import Job, Pool, ThisProcess, Work
from plant_models.errors import InputError

MOST_WORKERS = 256
_OPEN: ContextVar["Runner | None"] = ContextVar("open_runner", default=None)


def _print_note(text: str) -> None:
    print(printable(f"note: {text}"), file=sys.stderr)


@dataclass(frozen=True)
class Execution:
    """Where a study runs, which never changes its result. By default it runs in this process, with no checkpoint.

    Attributes
    ----------
    workers, scheduler
        The number of processes on this machine, or the address of a Dask cluster to use instead.
    checkpoint
        A folder in which finished tasks are kept until the study succeeds, so that it can resume.
    progress, note
        Called with a label, the tasks done and their total; and with a sentence on resuming or on a recovered error.
    """

    workers: int = 1
    scheduler: str | None = None
    checkpoint: Path | None = None
    progress: Callable[[str, int, int], object] | None = None
    note: Callable[[str], object] = _print_note

    def __post_init__(self) -> None:
        if not isinstance(self.workers, int) or not 1 <= self.workers <= MOST_WORKERS:
            raise InputError(f"the number of workers must be from 1 to {MOST_WORKERS}, not {self.workers!r}")
        if self.scheduler is not None and self.workers != 1:
            raise InputError("give a number of workers or a scheduler, not both: a cluster brings its own workers")


class Runner:
    """`with Runner(execution) as runner: results = runner.map(label, work, tasks)`.

    Workers start when the block is entered and stay warm until it is left. Checkpoints are removed if it is left
    without an error. A block inside another with the same execution shares the outer one's workers and checkpoints.
    """

    def __init__(self, execution: Execution | None = None) -> None:
        self._execution = execution or Execution()
        self._pool: Pool | None = None
        self._checkpoints: dict[str, Checkpoint] = {}

    def __enter__(self) -> "Runner":
        if (outer := _OPEN.get()) and outer._execution is self._execution:
            return outer
        self._pool = _start_pool(self._execution)
        self._token = _OPEN.set(self)
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._pool is None:
            return
        _OPEN.reset(self._token)
        self._pool.close()
        if error_type is None:
            for checkpoint in self._checkpoints.values():
                checkpoint.remove()
        self._pool, self._checkpoints = None, {}

    def map(self, label: str, work: Work, tasks: Iterable[Any]) -> list[Any]:
        """The result of each task, in the order of the tasks and as JSON would return it."""
        if self._pool is None:
            raise RuntimeError("a Runner works only inside its `with` block")
        job, asked = Job(work), [json.dumps(task) for task in tasks]
        distinct = dict.fromkeys(asked)
        checkpoint = self._checkpoint(job)
        earlier = checkpoint.earlier if checkpoint else {}
        results = {task: json.loads(earlier[task]) for task in distinct if task in earlier}
        if results:
            self._execution.note(f"{label}: resuming, with {len(results):,} of {len(distinct):,} tasks already done")
        progress = self._execution.progress or (lambda *_: None)
        progress(label, len(results), len(distinct))
        try:
            with closing(self._pool.run(job, [task for task in distinct if task not in results])) as finished:
                for batch, answers in finished:
                    if checkpoint:
                        checkpoint.add(zip(batch, answers, strict=True))
                    results.update(zip(batch, map(json.loads, answers), strict=True))
                    progress(label, len(results), len(distinct))
        finally:
            if checkpoint:
                checkpoint.save()
        return [results[task] for task in asked]

    def _checkpoint(self, job: Job) -> Checkpoint | None:
        folder = self._execution.checkpoint
        if folder is not None and job.identity not in self._checkpoints:
            self._checkpoints[job.identity] = Checkpoint(Path(folder), job.identity, self._execution.note)
        return self._checkpoints.get(job.identity)


def _start_pool(execution: Execution) -> Pool:
    if execution.scheduler is not None:
        return Cluster(execution.scheduler)
    return ThisProcess() if execution.workers == 1 else Processes(execution.workers, execution.note)
