"""Running a solver under the verifier, and printing a table."""

from collections.abc import Iterable, Sequence
from typing import Any

from solvers.forest import SOLVERS, Forest, Problem, verify


def solve(name: str, problem: Problem, **options: Any) -> Forest:
    forest = SOLVERS[name](problem, **options)
    verify(problem, forest)
    return forest


def fraction_served(forest: Forest) -> float:
    return forest.served / forest.total


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    _print_row(header)
    _print_row(["---"] * len(header))
    for row in rows:
        _print_row(row)


def _print_row(cells: Sequence[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
