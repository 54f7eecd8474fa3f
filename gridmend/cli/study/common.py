"""What the study commands share: where they run, their progress bars, resuming, and their output."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import JobFailed
from gridmend.cli.options import option
from gridmend.files.text import printable

if TYPE_CHECKING:
    from gridmend.studies.engine import Execution
    from gridmend.studies.output import StudyResult

Workers = Annotated[int, option("N", "Processes to run on, on this machine.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on the Dask cluster at this address.")]
Output = Annotated[Path | None, option("DIR", "Write report.html, study.json and CSV files here.")]


def run_study(
    study: "Callable[[Execution], StudyResult]",
    workers: int,
    scheduler: str | None,
    output: Path | None,
    as_json: bool,
    resumes: bool = True,
) -> None:
    """Run a study, write its files and print it. Load the network inside `study`, while the workers start."""
    from gridmend.studies.engine import Execution, Runner, StudyError
    from gridmend.studies.output import json_text, require_writable, write_study

    try:
        with _stopped_by_signals(resumes) as stop_if_signalled, _ProgressBar(stop_if_signalled) as bar:
            execution = Execution(workers, scheduler, output or _cache_folder(), bar.show)
            if output:
                require_writable(output)
            with Runner(execution):  # the checkpoint lasts until the result is out
                result = study(execution)
                bar.hide()
                written = write_study(result, output) if output else []
                print(json_text(result) if as_json else _printable_lines(result.summary()), flush=True)
    except StudyError as error:
        raise JobFailed(str(error)) from error
    if written:
        print(printable(f"wrote {', '.join(path.name for path in written)} in {output}"), file=sys.stderr)


def _printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.rstrip("\n").split("\n")))


def _cache_folder() -> Path:
    base = Path(os.environ.get("XDG_CACHE_HOME", ""))  # the XDG specification says to ignore a relative path
    if not base.is_absolute():
        base = Path(os.path.expanduser("~/.cache"))  # noqa: PTH111 (Path.home raises for a user without a home)
    return base / "gridmend" / "studies"


@contextmanager
def _stopped_by_signals(resumes: bool) -> Iterator[Callable[[], None]]:
    """SIGTERM unwinds as Ctrl-C does, so that the checkpoint is saved and the workers are stopped.

    Python drops an interrupt that lands in a `__del__`. The function that is yielded raises it again.
    """
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def stop_if_signalled() -> None:
        if received:
            raise KeyboardInterrupt

    with ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM):
            if threading.current_thread() is threading.main_thread() and signal.getsignal(number) != signal.SIG_IGN:
                restore.callback(signal.signal, number, signal.signal(number, stop))
        try:
            yield stop_if_signalled
        except KeyboardInterrupt:
            advice = "; run the same command again to resume" if resumes else ""
            print(f"gridmend: interrupted{advice}", file=sys.stderr)
            raise typer.Exit(128 + (received[0] if received else signal.SIGINT)) from None


class _ProgressBar:
    """One line on standard error, if that is a terminal, for whichever part of the study is running."""

    def __init__(self, on_each_step: Callable[[], None]) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

        console = Console(stderr=True)
        label = TextColumn("{task.description}", markup=False)
        columns = (label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
        self._bar = Progress(
            *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
        )
        self._on_each_step = on_each_step
        self._line = self._bar.add_task("")
        self._shown: tuple[str, int] | None = None

    def __enter__(self) -> "_ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()

    def show(self, label: str, done: int, total: int) -> None:
        self._on_each_step()
        if self._shown != (label, total):
            self._shown = (label, total)
            self._bar.reset(self._line, description=printable(label), total=total, completed=done)
            self._bar.start()
        self._bar.update(self._line, completed=done)

    def hide(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
