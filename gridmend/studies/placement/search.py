"""Finds good sets of switches: a beam search that adds one switch, or a tie with a partner, and then exchanges."""

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations

from gridmend.studies.placement.estimate import Estimate
from gridmend.studies.placement.evaluation import Choice
from plant_models.grid import Flags

_BEAM = 4
_BATCH, _MOST_BATCHES = 8, 6  # choices that go to the planner at a time, and how often for one list of choices
_MOST_EXCHANGES = 3
_NOTHING: Choice = frozenset()


class Search:
    """A tie often gains nothing until another switch can isolate the fault, so such pairs are also tried together."""

    def __init__(self, estimate: Estimate, candidates: Sequence[int], normally_closed: Flags) -> None:
        self._estimate = estimate
        self._singles = [frozenset([switch]) for switch in candidates]
        ties = ((tie, near) for near in estimate.near for tie in near if not normally_closed[tie])
        self._pairs = {frozenset([tie, other]) for tie, near in ties for other in near if other != tie}

    def best(self, count: int) -> list[Choice]:
        """A few sets of `count` switches, the most promising first."""
        self._estimate.refine("Planning the start", [_NOTHING])
        beams = {-1: [], 0: [_NOTHING]}
        for size in range(1, count + 1):
            label = f"Choosing switch {size} of {count}"
            by_one = self._extended(label, beams[size - 1], self._singles)
            beams[size] = self._leading([*by_one, *self._extended(label, beams[size - 2], self._pairs)])
        beam = beams[count]
        for _ in range(_MOST_EXCHANGES if count > 1 else 0):
            first = beam[0]
            less = [first - {switch} for switch in sorted(first)]
            self._estimate.refine("Exchanging switches", less)
            beam = self._leading([*beam, *self._extended("Exchanging switches", less, self._singles)])
            if self._estimate.gain(beam[0], first) <= 0:
                break
        return beam

    def ordered(self, choice: Choice) -> list[int]:
        """Order the switches greedily: next is the switch, or tie and partner, with the most gain per switch."""
        order: list[int] = []
        while left := sorted(choice - set(order)):
            done = frozenset(order)
            pairs = (pair for pair in combinations(left, 2) if frozenset(pair) in self._pairs)
            moves = [*((switch,) for switch in left), *pairs]
            self._estimate.refine("Ordering the switches", (done.union(move) for move in moves))
            move = max(moves, key=lambda move: self._estimate.gain(done.union(move), done) / len(move))
            order += sorted(move, key=lambda switch: -self._estimate.gain(done | {switch}, done))
        return order

    def _extended(self, label: str, parents: Iterable[Choice], moves: Collection[Choice]) -> list[Choice]:
        """The best choices that add a move to a parent. They are planned in order of upper bound, within a budget."""
        estimate = self._estimate
        upper_bounds: dict[Choice, float] = {}
        for parent in parents:
            so_far = estimate.gain(parent)
            upper_bounds |= {
                parent | move: so_far + estimate.gain(parent | move, parent) for move in moves if not parent & move
            }
        waiting = sorted(upper_bounds, key=lambda choice: (-round(upper_bounds[choice], 8), sorted(choice)))
        beam: list[Choice] = []
        for start in range(0, min(len(waiting), _BATCH * _MOST_BATCHES), _BATCH):
            if len(beam) == _BEAM and upper_bounds[waiting[start]] <= estimate.gain(beam[-1]) + 1e-8:
                break
            batch = waiting[start : start + _BATCH]
            estimate.refine(label, batch)
            beam = self._leading([*beam, *batch])
        return beam

    def _leading(self, choices: Iterable[Choice]) -> list[Choice]:
        return sorted(set(choices), key=lambda choice: (-self._estimate.gain(choice), sorted(choice)))[:_BEAM]
