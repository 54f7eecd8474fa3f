"""The order of work in `auto`. Each phase is a generator that yields once per iteration, so it can stop anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.forest.auto.spanning import cover, submit
from solvers.forest.auto.walker import Rewards, Walker
from solvers.forest.hill_climbing import hill_climbing
from solvers.forest.kernel.layout import BEST, VALUE_NOISE, State
from solvers.forest.problem import Ints

MOST_EFFORT = 50_000
"""The length of an iteration, in nodes walked: about half a millisecond."""

EFFORT_PER_NODE = 100
"""Roughly what it costs to set up a walk, or to submit its forest to the state."""

EFFORT_PER_CLIMB = 100
ROUND_GROWTH = 1.15
MOST_FAILED_TIDYINGS = 4


@dataclass(frozen=True)
class Cooling:
    """A walk whose temperature falls from `hot` to `cold`, while its prices come to forbid any overload."""

    rewards: Rewards
    hot: float
    cold: float
    price_step: float
    overloaded_share: float


BALANCING = Rewards(value=0, preference=0, operation=4)
SERVING = Cooling(Rewards(value=1, preference=0.01, operation=0.01), 0.15, 0.02, price_step=0.005, overloaded_share=0.7)
PREFERRING = Cooling(Rewards(value=1000, preference=10, operation=0.5), 2, 0.1, price_step=0.2, overloaded_share=0.2)
SWITCHING = Cooling(Rewards(value=1000, preference=0, operation=1), 0.7, 0.25, price_step=0.2, overloaded_share=0.2)


class Schedule:
    """Runs ever longer rounds until the bound is met. Tidying then chooses among forests that serve equally."""

    def __init__(self, state: State, seed: int, has_priorities: bool) -> None:
        self._state, self._rng = state, np.random.default_rng(seed % (1 << 63))
        self._effort = min(MOST_EFFORT, EFFORT_PER_NODE * len(state.nodes))
        self._iterations_per_pass = -(-EFFORT_PER_NODE * len(state.nodes) // self._effort)
        self._must_choose = has_priorities and state.totals["value_bound"] < state.totals["all_value"]
        everything = cover(state)
        if state.totals["has_start"]:
            submit(state, state.nodes["parent"])
        submit(state, everything)
        self._climb = hill_climbing.begin(state)
        self._balancer = self._new_balancer(everything)
        # Load every kernel now, so that the smallest problem is enough to warm the solver up.
        self._balancer.run(0, temperature=1, price_step=0, overloaded_share=0)
        self._climb(0)

    def __iter__(self) -> Iterator[None]:
        length = 2.0 * self._iterations_per_pass
        while not self._meets_bound():
            before, short, long = self._best_score(), int(length), int(4 * length)
            for phase in (
                self._balance(short if self._must_choose else long),
                self._trim(),
                self._cool(SERVING, long if self._must_choose else short),
                self._top_up(short),
            ):
                yield from self._until_bound(phase)
            if self._meets_bound():
                break
            if self._best_score() != before:
                yield from self._tidy(short)
            self._balancer, length = self._new_balancer(cover(self._state)), length * ROUND_GROWTH
        failures = 0
        while failures < MOST_FAILED_TIDYINGS:
            before = self._best_score()
            yield from self._tidy(4 * self._iterations_per_pass << failures)
            failures += self._best_score() == before

    def _best_score(self) -> tuple[int, ...]:
        best = self._state.snapshots[BEST]
        return best["value"] // VALUE_NOISE, best["preferred"] // VALUE_NOISE, best["operations"]

    def _meets_bound(self) -> bool:
        return bool(self._state.snapshots["value"][BEST] >= self._state.totals["value_bound"] - VALUE_NOISE)

    def _until_bound(self, phase: Iterator[None]) -> Iterator[None]:
        if not self._meets_bound():
            for _ in phase:
                yield
                if self._meets_bound():
                    return

    def _new_balancer(self, parents: Ints) -> Walker:
        return Walker(self._state, parents, BALANCING, self._rng, shedding=False)

    def _balance(self, length: int) -> Iterator[None]:
        """Serve everything, and even out the overload. Prices start low, so that cheap repairs are found first."""
        walker = self._balancer
        walker.set_prices(0.01)
        for done in range(1, length + 1):
            walker.run(self._effort, temperature=1, price_step=0.1, overloaded_share=0.15)
            if walker.is_balanced or done == length or done % self._iterations_per_pass == 0:
                self._submit_new_best(walker)
            yield
            if walker.is_balanced:
                return

    def _trim(self) -> Iterator[None]:
        """Raise prices slowly on the balanced forest, so that each tree sheds the loads that fit its excess best."""
        walker = Walker(self._state, self._balancer.best(), SERVING.rewards, self._rng, shedding=True)
        walker.set_prices(1.1)
        for _ in range(2 * self._iterations_per_pass):
            walker.run(self._effort, temperature=0.005, price_step=0.01, overloaded_share=0)
            yield
        submit(self._state, walker.best())

    def _cool(self, cooling: Cooling, length: int) -> Iterator[None]:
        """Anneal from the best forest. Each tree's price settles at the lowest priority that it has room for."""
        walker = Walker(self._state, self._state.nodes["parent"], cooling.rewards, self._rng, shedding=True)
        walker.set_prices(1)
        for done in range(1, length + 1):
            age = done / length
            temperature = cooling.hot * (cooling.cold / cooling.hot) ** age
            walker.run(self._effort, temperature, cooling.price_step, cooling.overloaded_share * (1 - age**4))
            if done == length or done % (4 * self._iterations_per_pass) == 0:
                self._submit_new_best(walker)
                submit(self._state, walker.current())
            yield

    def _top_up(self, length: int) -> Iterator[None]:
        """Run Hill Climbing, which swaps single loads and so uses the last capacity that annealing leaves."""
        for _ in range(length):
            self._climb(self._effort // EFFORT_PER_CLIMB)
            yield
        submit(self._state, self._state.nodes["parent"])

    def _tidy(self, length: int) -> Iterator[None]:
        """Favour preferred sources, or else fewer switch operations. One operation is already the least."""
        if self._state.trees["preference"].any():
            yield from self._cool(PREFERRING, length)
        elif self._state.snapshots["operations"][BEST] > 1:
            yield from self._cool(SWITCHING, length)

    def _submit_new_best(self, walker: Walker) -> None:
        if (parents := walker.new_best()) is not None:
            submit(self._state, parents)
