"""`gridmend solve`: runs a forest solver on a graph file."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridmend.cli.exits import BadInput
from gridmend.cli.options import Json, Seed, option
from gridmend.files.text import printable

if TYPE_CHECKING:
    from solvers.forest import Forest, Problem

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_SOLVER_HELP = (
    "auto, exact, or one from the thesis: bfs, dfs, priority-bfs, local-search, local-search-dfs, hill-climbing, "
    "flow, flow-once, flow2, exact-edge, exact-vertex."
)


def solve(
    graph: Annotated[Path, typer.Argument(metavar="GRAPH", help="NetworkX node-link JSON or GraphML.")],
    solver: Annotated[str, typer.Option(metavar="S", help=_SOLVER_HELP)] = "auto",
    seed: Seed = 0,
    time_limit: Annotated[float | None, option("SECONDS", "Search for at most this long.")] = None,
    iterations: Annotated[int | None, option("N", "A budget that repeats exactly.")] = None,
    start: Annotated[Path | None, option("FILE", "The present forest: an earlier answer in JSON.")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw the forest as PNG, SVG or PDF.")] = None,
    as_json: Json = False,
) -> None:
    """Find a capacitated spanning forest: one tree for each source, serving as much demand as possible."""
    from gridmend.cli.progress import progress_bar
    from gridmend.studies import solving
    from gridmend.studies.graphs.files import load_problem, load_start
    from solvers.forest import SOLVERS, Progress, warm_up

    if plot is not None and (plot.suffix.lower() not in _PLOT_SUFFIXES or not plot.parent.is_dir()):
        raise BadInput(f"{plot}: --plot needs a name ending in {', '.join(_PLOT_SUFFIXES)}, in a folder that exists")
    solver, (drawable, problem) = solver.lower(), load_problem(graph)
    present = None if start is None else load_start(start, problem)
    with progress_bar("Solving") as update:

        def show(progress: Progress) -> None:
            shares = [progress.seconds / time_limit] if time_limit else []
            shares += [progress.iterations / iterations] if iterations else []
            update(max(shares, default=None), f"{progress.fraction:.2%} served")

        warm_up(SOLVERS.keys() & {solver})  # compiling is no part of the time limit
        forest = solving.solve(
            problem, solver, seed=seed, start=present, iterations=iterations, time_limit_s=time_limit, progress=show
        )
    print(json.dumps(_as_dict(forest)) if as_json else _summary(problem, forest, solver))
    if plot is not None:
        from gridmend.files.writing import writing
        from gridmend.studies.graphs.drawing import draw_forest

        with writing(plot):
            draw_forest(drawable, forest, plot, f"{graph.name}: {solver} serves {_share(forest)}")


def _as_dict(forest: "Forest") -> dict[str, Any]:
    return {
        "served": _tidy(forest.served),
        "total": _tidy(forest.total),
        "parent": {str(child): parent for child, parent in forest.parent.items()},
        "seconds": forest.seconds,
        "iterations": forest.iterations,
        "bound": None if forest.bound is None else _tidy(forest.bound),
        "optimal": forest.optimal,
    }


def _summary(problem: "Problem", forest: "Forest", solver: str) -> str:
    import numpy as np

    served = forest.owner >= 0
    carried = np.bincount(forest.owner[served], problem.demand[served], problem.node_count)
    lines = [f"{solver} serves {_share(forest)} in {forest.seconds:.3f} s"]
    if forest.optimal:
        lines[0] += ", which is optimal"
    elif forest.bound is not None:
        value = problem.demand[served] @ problem.priority[served]
        lines.append(f"Weighted by priority that is {value:,.10g}; no forest exceeds {forest.bound:,.10g}")
    for source, capacity in zip(problem.sources.tolist(), problem.capacity.tolist(), strict=True):
        lines.append(printable(f"  {problem.labels[source]} carries {carried[source]:,.10g} of {capacity:,.10g}"))
    return "\n".join(lines)


def _share(forest: "Forest") -> str:
    share = forest.served / forest.total if forest.total else 1.0
    return f"{forest.served:,.10g} of {forest.total:,.10g} ({int(share * 10_000) / 100:g} %)"


def _tidy(amount: float) -> int | float:
    return int(amount) if amount == int(amount) else amount
