"""Mixed-integer linear programs, built in bulk from arrays and maximised by HiGHS.

    program = Program()
    take = program.add_variables(3, upper=1, integer=True)
    program.add_rows(1, (0, take, [4, 3, 2]), upper=5)
    program.maximise(take, [5, 4, 2]).values  # [0, 1, 1]

HiGHS keeps rows and integrality to within 1e-6, absolutely. Scale the rows to suit, and check what must hold exactly.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, variables and coefficients, broadcast against each other. Entries for the same row and variable add up."""

Watch = Callable[[int, Floats | None], None]
"""Called with the number of nodes searched, and with each better solution or, between those, with None."""

WATCH_INTERVAL_S = 0.1

_Status = highspy.HighsModelStatus
_LARGEST_OPTION = 2**31 - 1


class MilpError(RuntimeError):
    """The program is malformed or unbounded, or HiGHS failed on it."""


@dataclass(frozen=True)
class Solution:
    values: Floats | None
    """The best solution, by variable. None if none was found."""
    bound: float
    """No solution has a greater objective: `inf` if nothing is known, `-inf` if the program is infeasible."""
    optimal: bool
    """Whether the search ended with no relative gap between `values` and `bound`."""
    nodes: int


class Program:
    """Variables and rows can be added between calls of `maximise`, which is how constraints are generated lazily."""

    def __init__(self, **highs_options: Any) -> None:
        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1, mip_rel_gap=0.0, **highs_options)
        self._has_integers = False

    def add_variables(
        self, count: int, *, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, integer: bool = False
    ) -> Ints:
        """Returns the numbers of the new variables."""
        variables = self._highs.getNumCol() + np.arange(count)
        _check(self._highs.addVars(count, _spread(lower, count), _spread(upper, count)), "the variables' bounds")
        if integer and count:
            kinds = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
            _check(self._highs.changeColsIntegrality(count, variables.astype(np.int32), kinds), "the integers")
            self._has_integers = True
        return variables

    def add_rows(self, count: int, *terms: Term, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        """Add `count` rows, numbered from 0 within `terms`, each with `lower <= sum of its terms <= upper`."""
        parts = zip(*(np.broadcast_arrays(*map(np.atleast_1d, term)) for term in terms), strict=True)
        rows, variables, coefficients = (np.concatenate(part, axis=None) for part in parts)
        width = self._highs.getNumCol()
        if ((rows < 0) | (rows >= count) | (variables < 0) | (variables >= width)).any():
            raise MilpError(f"a term lies outside the {count} new rows or the {width} variables")
        if not np.isfinite(coefficients).all():
            raise MilpError("a coefficient is not finite")
        cells, cell_of = np.unique((rows * width + variables).astype(np.int64), return_inverse=True)
        starts = np.searchsorted(cells, np.arange(count) * width).astype(np.int32)
        sums = np.bincount(cell_of, coefficients).astype(np.float64)
        bounds = _spread(lower, count), _spread(upper, count)
        status = self._highs.addRows(count, *bounds, len(cells), starts, (cells % width).astype(np.int32), sums)
        _check(status, "the rows")

    def maximise(
        self,
        variables: ArrayLike,
        gains: ArrayLike,
        *,
        start: tuple[Ints, ArrayLike] | None = None,
        seed: int = 0,
        node_limit: int | None = None,
        time_limit_s: float = math.inf,
        watch: Watch | None = None,
    ) -> Solution:
        """Maximise the sum of `gains` x `variables`. Without a time limit the same call gives the same answer.

        `start` gives variables and their values. The integer ones are enough, and an infeasible start is ignored.
        """
        highs, width = self._highs, self._highs.getNumCol()
        costs = np.zeros(width)
        np.add.at(costs, np.asarray(variables, np.int64), np.asarray(gains, np.float64))
        highs.clearSolver()
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        _check(highs.changeColsCost(width, np.arange(width, dtype=np.int32), costs), "the objective")
        self._set(
            random_seed=seed % _LARGEST_OPTION,
            mip_max_nodes=_LARGEST_OPTION if node_limit is None else min(node_limit, _LARGEST_OPTION),
            time_limit=max(0.0, float(time_limit_s)),
        )
        if start is not None:
            known, values = start
            _check(highs.setSolution(len(known), known.astype(np.int32), _spread(values, len(known))), "the start")
        _run(highs, watch)
        return self._read_solution()

    def _read_solution(self) -> Solution:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        nodes = max(0, info.mip_node_count)
        if status == _Status.kInfeasible:
            return Solution(None, -math.inf, False, nodes)
        if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit):
            raise MilpError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        optimal = status == _Status.kOptimal
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible.value
        if self._has_integers and info.mip_node_count >= 0:
            bound = info.mip_dual_bound
        else:
            bound = info.objective_function_value if optimal else math.inf
        return Solution(np.array(self._highs.getSolution().col_value) if found else None, bound, optimal, nodes)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"{name} = {value}")


def _run(highs: highspy.Highs, watch: Watch | None) -> None:
    """Search on another thread, so that this one can take Ctrl-C. highspy's own handler prints and swallows it."""
    solutions: SimpleQueue[Floats | None] = SimpleQueue()
    nodes, stop = 0, False

    def on_pause(event: Any) -> None:
        nonlocal nodes
        nodes = max(nodes, event.data_out.mip_node_count)
        event.interrupt(stop)

    highs.cbMipInterrupt.subscribe(on_pause)
    highs.cbMipImprovingSolution.subscribe(lambda event: solutions.put(np.array(event.data_out.mip_solution)))
    try:
        with ThreadPoolExecutor(1, "highs") as pool:
            try:
                search = pool.submit(highs.run)
                search.add_done_callback(lambda _: solutions.put(None))
                while True:
                    try:
                        if (values := solutions.get(timeout=WATCH_INTERVAL_S)) is None:
                            break
                    except Empty:
                        values = None
                    if watch is not None:
                        watch(nodes, values)
            finally:
                stop = True
        search.result()
    finally:
        highs.clearCallbacks()


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, np.float64)


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise MilpError(f"HiGHS refused {what}")
