"""The order of work in `auto`. Each phase is a generator that yields once per iteration, so it can stop anywhere."""

from collections.abc import Iterator

import numpy as np

from solvers.forest.auto.spanning import cover, offer
from solvers.forest.auto.walker import Rewards, Walker
from solvers.forest.hill_climbing import hill_climbing
from solvers.forest.kernel.layout import BEST, VALUE_NOISE, State
from solvers.forest.problem import Ints

MOST_EFFORT = 50_000
"""The length of an iteration, in nodes walked: about half a millisecond."""

EFFORT_PER_NODE = 100
"""Roughly what it costs to set up a walk, or to offer its forest to the state."""

EFFORT_PER_CLIMB = 100
FRUITLESS_TIDYINGS = 4


class Schedule:
    """Ever longer rounds of balancing and annealing until the bound is met, with tidying if there are ties to break."""

    def __init__(self, state: State, seed: int, has_priorities: bool) -> None:
        self._state, self._rng = state, np.random.default_rng(seed % (1 << 63))
        self._effort = min(MOST_EFFORT, EFFORT_PER_NODE * len(state.nodes))
        self._iterations_per_pass = -(-EFFORT_PER_NODE * len(state.nodes) // self._effort)
        self._must_choose = has_priorities and state.totals["value_bound"] < state.totals["all_value"]
        self._has_preferences = bool(state.trees["preference"].any())
        everything = cover(state)
        if state.totals["has_start"]:
            offer(state, state.nodes["parent"])
        offer(state, everything)
        self._climb = hill_climbing.begin(state)
        self._balancer = self._new_balancer(everything)
        # Load every kernel now, so that the smallest problem is enough to warm the solver up.
        self._balancer.run(0, temperature=1, price_step=0, overloaded_share=0)
        self._climb(0)

    def __iter__(self) -> Iterator[None]:
        length = 2.0 * self._iterations_per_pass
        while not self._meets_bound():
            before, short, long = self._standing(), int(length), int(4 * length)
            yield from self._balance(short if self._must_choose else long)
            yield from self._anneal(long if self._must_choose else short)
            yield from self._top_up(short)
            if self._standing() != before and not self._meets_bound():
                yield from self._tidy(short)
            length *= 1.3
            if not self._meets_bound():
                self._balancer = self._new_balancer(cover(self._state))
        fruitless = 0
        while fruitless < FRUITLESS_TIDYINGS:
            before = self._standing()
            yield from self._tidy(4 * self._iterations_per_pass << fruitless)
            fruitless += self._standing() == before

    def _standing(self) -> tuple[int, ...]:
        best = self._state.snapshots[BEST]
        return best["value"] // VALUE_NOISE, best["preferred"] // VALUE_NOISE, best["operations"]

    def _meets_bound(self) -> bool:
        return bool(self._state.snapshots["value"][BEST] >= self._state.totals["value_bound"] - VALUE_NOISE)

    def _new_balancer(self, parents: Ints) -> Walker:
        return Walker(self._state, parents, Rewards(value=0, preference=0, operation=4), self._rng, shedding=False)

    def _balance(self, length: int) -> Iterator[None]:
        """Serve everything, and even out the overload. Prices start low, so that cheap repairs are found first."""
        walker = self._balancer
        walker.set_prices(0.01)
        for done in range(1, length + 1):
            walker.run(self._effort, temperature=1, price_step=0.1, overloaded_share=0.15)
            if walker.is_balanced or done == length or done % self._iterations_per_pass == 0:
                self._offer_news(walker)
            yield
            if walker.is_balanced or self._meets_bound():
                return

    def _anneal(self, length: int) -> Iterator[None]:
        """Choose what to leave unserved. Each price settles at the priority that its tree can just afford."""
        if self._meets_bound():
            return
        for _ in self._cool(Rewards(value=1, preference=0.01, operation=0.01), length, hot=0.3, cold=0.02):
            yield
            if self._meets_bound():
                return

    def _top_up(self, length: int) -> Iterator[None]:
        """Hill Climbing trades single loads tree by tree, which fills the last gaps that a warm walk leaves."""
        for _ in range(length):
            if self._meets_bound():
                break
            self._climb(self._effort // EFFORT_PER_CLIMB)
            yield
        offer(self._state, self._state.nodes["parent"])

    def _tidy(self, length: int) -> Iterator[None]:
        """Break ties. A repair of one operation cannot be bettered."""
        if self._has_preferences:
            yield from self._cool(Rewards(value=1000, preference=10, operation=0.5), length, hot=2, cold=0.1)
        elif self._state.totals["operations"] > 1:
            yield from self._cool(Rewards(value=1000, preference=0, operation=1), length, hot=0.4, cold=0.15)

    def _cool(self, rewards: Rewards, length: int, hot: float, cold: float) -> Iterator[None]:
        """Walk from the best forest while the temperature falls and the prices come to forbid any overload."""
        walker = Walker(self._state, self._state.nodes["parent"], rewards, self._rng, shedding=True)
        walker.set_prices(1)
        for done in range(1, length + 1):
            age = done / length
            walker.run(self._effort, hot * (cold / hot) ** age, price_step=0.02, overloaded_share=0.6 * (1 - age**4))
            if done == length or done % (4 * self._iterations_per_pass) == 0:
                self._offer_news(walker)
                offer(self._state, walker.present())
            yield

    def _offer_news(self, walker: Walker) -> None:
        if (parents := walker.news()) is not None:
            offer(self._state, parents)
