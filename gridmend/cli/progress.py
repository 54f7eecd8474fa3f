"""Progress bars, on standard error and only if that is a terminal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn, track

T = TypeVar("T")


def with_progress(items: Sequence[T], description: str) -> Iterable[T]:
    console = Console(stderr=True)
    return track(items, description, console=console, transient=True, disable=len(items) < 2 or not console.is_terminal)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float | None, str], None]]:
    """Yields a function that takes the share done, or None if that is unknown, and a remark."""
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=None)

        def update(share: float | None, remark: str) -> None:
            bar.update(
                task, description=f"{description}: {remark}", total=None if share is None else 1, completed=share
            )

        yield update
