"""Where a study runs. None of it changes a result."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gridmend.files.text import printable
from plant_models.errors import InputError

MOST_WORKERS = 256


def _print_note(text: str) -> None:
    print(printable(f"note: {text}"), file=sys.stderr)


@dataclass(frozen=True)
class Execution:
    """By default a study runs in this process and keeps nothing.

    `workers` is a number of processes on this machine, and `scheduler` the address of a Dask cluster to use instead.
    `checkpoint` is a folder in which finished tasks are kept until the study succeeds. `progress` is called with a
    label, the tasks done and their total, and `note` with a sentence when a study resumes or overcomes a trouble.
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
