"""What a resilience study varies, and how large it may be."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from gridmend.studies.graphs.generation import FAMILIES
from plant_models.errors import InputError, unknown_name
from solvers.forest import SOLVERS

KINDS = ("link", "node", "source")
MAX_NODES, MAX_CURVES, MAX_RUNS, MAX_NODE_RUNS = 100_000, 500, 250_000, 10**9

_DEFAULT_COUNTS = (1, 2, 4, 8, 16)
_EXACT_ITERATIONS = 100  # the exact solvers have no budget of their own


@dataclass(frozen=True)
class ResilienceDesign:
    """What a resilience study varies. It runs every combination of the values in the tuples.

    Attributes
    ----------
    families, sources, nodes
        The generated graphs: their families, numbers of sources and size. A graph file replaces all three.
    kinds, failures
        What fails, and how many at once. If `failures` is empty: 1, 2, 4, 8 and 16, or every count of sources to 16.
    dormant
        The shares to keep of the links beyond the forest in service. If empty, 0.25, or all those of a file.
    spare
        Each source's capacity beyond its own load, as a share of that load. If None, 0.5, or a file's own capacities.
    solvers, iterations, trials, seed
        The solvers, the budget of each repair (if None, the solver's own), the trials for each point, and the seed.
    """

    families: tuple[str, ...] = ("grid", "small-world", "scale-free", "feeder")
    kinds: tuple[str, ...] = KINDS
    failures: tuple[int, ...] = ()
    dormant: tuple[float, ...] = ()
    sources: tuple[int, ...] = (4,)
    solvers: tuple[str, ...] = ("auto",)
    nodes: int = 100
    spare: float | None = None
    trials: int = 50
    seed: int = 0
    iterations: int | None = None

    def __post_init__(self) -> None:
        for factor in ("families", "kinds", "failures", "dormant", "sources", "solvers"):
            levels = tuple(dict.fromkeys(getattr(self, factor)))
            if not levels and factor not in ("failures", "dormant"):
                raise InputError(f"{factor}: at least one value is needed")
            object.__setattr__(self, factor, levels)
        # A sample network has a fixed size and fixed sources.
        _require_known("graph family", self.families, [name for name in FAMILIES if name != "sample"])
        _require_known("kind of failure", self.kinds, KINDS)
        _require_known("solver", self.solvers, list(SOLVERS))
        _require_within("the number of nodes", [self.nodes], 5, MAX_NODES)
        _require_within("the number of failures", self.failures, 0, MAX_NODES)
        _require_within("the share of dormant links", self.dormant, 0, 1)
        _require_within("the number of sources", self.sources, 1, MAX_NODES)
        _require_within("the spare capacity", [self.spare or 0], 0, 1000)
        _require_within("the number of trials", [self.trials], 1, math.inf)
        _require_within("the number of iterations", [self.iterations or 0], 0, 10**9)

    def for_generated_graphs(self) -> Self:
        return replace(self, dormant=self.dormant or (0.25,), spare=0.5 if self.spare is None else self.spare)

    def for_own_graph(self) -> Self:
        return replace(self, dormant=self.dormant or (1.0,))

    def counts(self, kind: str, available: int) -> list[int]:
        """The rising numbers of failures, from 0, without those that exceed what there is to fail."""
        asked = self.failures or (range(_DEFAULT_COUNTS[-1] + 1) if kind == "source" else _DEFAULT_COUNTS)
        return sorted({0, *(count for count in asked if count <= available)})

    def budget(self, solver: str) -> int | None:
        return _EXACT_ITERATIONS if self.iterations is None and solver.startswith("exact") else self.iterations


def refuse_oversized(count: int, what: str, most: int) -> None:
    if count > most:
        raise InputError(f"this design needs {count:,} {what}, and the limit is {most:,}: split it, or ask for less")


def _require_known(what: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown_name(what, name, known)


def _require_within(what: str, values: Iterable[float], least: int, most: float) -> None:
    for value in values:
        if not least <= value <= most:
            allowed = f"at least {least}" if math.isinf(most) else f"from {least} to {most:,}"
            raise InputError(f"{what} must be {allowed}, not {value}")
