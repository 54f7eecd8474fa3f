"""Runs a resilience study, and holds its result."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any

import networkx as nx

from gridmend.files.text import counted, listed
from gridmend.reporting.pages import render
from gridmend.studies.engine import Execution, Runner
from gridmend.studies.resilience import report
from gridmend.studies.resilience.base_case import BaseCase, read_base_case
from gridmend.studies.resilience.design import MAX_CURVES, MAX_NODE_RUNS, MAX_RUNS, ResilienceDesign, refuse_oversized
from gridmend.studies.resilience.points import LEVEL, METHOD, Point, summarise
from gridmend.studies.resilience.report import MAX_DRAWN_NODES, draw_example
from gridmend.studies.resilience.trials import BOUND, NO_RECONFIGURATION, Setting, Trial, TrialWork
from plant_models.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class ResilienceStudy:
    """`graph` describes the user's own, if one was given. `trials` has a row for each trial of each point."""

    design: ResilienceDesign
    graph: Mapping[str, Any] | None
    points: tuple[Point, ...]
    trials: tuple[dict[str, Any], ...]
    notes: tuple[str, ...]
    _to_draw: tuple[tuple[Trial, nx.Graph, BaseCase], ...] = field(compare=False, repr=False)

    def as_dict(self) -> dict[str, Any]:
        unused = ("families", "sources", "nodes") if self.graph else ()
        design = {name: value for name, value in asdict(self.design).items() if name not in unused}
        return {
            "format_version": FORMAT_VERSION,
            "study": "resilience",
            "design": {name: list(value) if isinstance(value, tuple) else value for name, value in design.items()},
            "graph": self.graph,
            "interval": {"level": LEVEL, "method": METHOD},
            "notes": list(self.notes),
            "points": [asdict(point) for point in self.points],
        }

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        summary = []
        for point in map(asdict, self.points):
            served = point.pop("served")
            summary += [{**point, "method": name, "trials": self.design.trials, **served[name]} for name in served]
        return {"summary": summary, "trials": list(self.trials)}

    def html(self) -> str:
        return render(
            __package__,
            "resilience.html",
            style=files(__package__).joinpath("templates/resilience.css").read_text(encoding="utf-8"),
            study=self,
            examples=[draw_example(*first) for first in self._to_draw],
            methods=_methods(self.design),
            sections=report.sections(self.points),
            panel=report.panel,
            level=f"{100 * LEVEL:g} %",
            most_drawn=MAX_DRAWN_NODES,
        )

    def summary(self) -> str:
        title = f"Mean fraction served over {counted(self.design.trials, 'trial')} ({100 * LEVEL:g} % interval)"
        tables = report.text_tables(report.sections(self.points), _methods(self.design))
        return "\n".join([title, *self.notes, *tables])


def study_resilience(
    design: ResilienceDesign | None = None,
    *,
    graph: str | Path | None = None,
    start: str | Path | None = None,
    execution: Execution | None = None,
) -> ResilienceStudy:
    """Measure the fraction of demand served against the number of random failures.

    Parameters
    ----------
    design, execution
        A `ResilienceDesign` that says what to vary, and an `Execution` that says where to run.
    graph, start
        A graph file to use instead of generated graphs, and its forest in service as `gridmend solve --json` prints it.

    Returns
    -------
    ResilienceStudy

    Raises
    ------
    InputError, StudyError
        If a file is invalid or the design too large, or if a task or a worker fails.

    Examples
    --------
    >>> import gridmend
    >>> design = gridmend.ResilienceDesign(("grid",), ("link",), failures=(2,), solvers=("bfs",), trials=2)
    >>> [point.failures for point in gridmend.study_resilience(design).points]
    [0, 2]
    """
    design = design or ResilienceDesign()
    if graph is None:
        if start is not None:
            raise InputError(f"{start}: a forest in service needs the graph file that it belongs to")
        design = design.for_generated_graphs()
        own = base = described = None
        settings = [Setting(*levels) for levels in product(design.families, design.sources)]
    else:
        design = design.for_own_graph()
        own = read_base_case(Path(graph), None if start is None else Path(start), design.spare, design.seed)
        base = own[1]
        described = _described(Path(graph), base)
        settings = [Setting(Path(graph).name, len(base.sources))]
    notes = _check_size(design, settings, base)
    to_draw: dict[str, tuple[Trial, nx.Graph, BaseCase]] = {}
    for setting in settings:  # which also refuses a graph that cannot be made, before any work is done
        trial = Trial(design, setting, 0)
        first = own or trial.generate()
        if len(first[0]) <= MAX_DRAWN_NODES:
            to_draw.setdefault(setting.family, (trial, *first))

    cases = list(product(design.kinds, settings, range(design.trials)))
    with Runner(execution or Execution()) as runner:
        results = runner.map("Trials", TrialWork(design, base), [[*at, kind, number] for kind, at, number in cases])
    trials = tuple(
        {"kind": kind, **setting._asdict(), "trial": number, **row}
        for (kind, setting, number), rows in zip(cases, results, strict=True)
        for row in rows
    )
    points = summarise(trials, _methods(design))
    return ResilienceStudy(design, described, points, trials, notes, tuple(to_draw.values()))


def _methods(design: ResilienceDesign) -> tuple[str, ...]:
    return (NO_RECONFIGURATION, *design.solvers, BOUND)


def _described(path: Path, base: BaseCase) -> dict[str, Any]:
    """A graph file's name and size, and a hash of all that the study takes from it."""
    digest = hashlib.sha256(repr([array.tolist() for array in vars(base).values()]).encode())
    return {
        "file": path.name,
        "nodes": len(base.demand),
        "sources": len(base.sources),
        "sha256": digest.hexdigest(),
    }


def _check_size(design: ResilienceDesign, settings: Sequence[Setting], own: BaseCase | None) -> tuple[str, ...]:
    """Refuses a design that is too large or has an empty curve, and returns a note on any counts that are left out."""
    lines = len(design.dormant) * len(design.solvers)
    refuse_oversized(len(settings) * len(design.kinds) * lines, "curves", MAX_CURVES)
    points, notes = 0, []
    for (family, sources), kind in product(settings, design.kinds):
        nodes = math.isqrt(design.nodes) ** 2 if family == "grid" else design.nodes
        if own is None and sources >= nodes:
            raise InputError(f"{sources:,} sources leave no customer in a {family} graph of {nodes:,} nodes")
        available = len(own.candidates(kind)) if own else sources if kind == "source" else nodes - sources
        counts = design.counts(kind, available)
        points += len(counts)
        if beyond := [str(count) for count in design.failures if count > available]:
            reason = f"only {counted(available, kind)} can fail"
            if len(counts) == 1:
                raise InputError(f"{family}: {reason}, not {listed(beyond)}; give a smaller count, or another kind")
            notes.append(f"Where {reason}, these counts are left out: {listed(beyond)}.")
    runs = points * lines * design.trials
    refuse_oversized(runs, "solver runs", MAX_RUNS)
    refuse_oversized(runs * (len(own.demand) if own else design.nodes), "solver runs times nodes", MAX_NODE_RUNS)
    return tuple(dict.fromkeys(notes))
