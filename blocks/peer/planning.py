"""Decides an outage's next tasks. It reads only the token, so every peer would decide the same."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from blocks.peer.island_load import Island, size_pickup
from blocks.peer.settings import Draw
from blocks.peer.token import Offer, Pickup, Task, Token, Verb

_MOST_FAILURES = 3  # abandoned pickups, after which a feed is not used again


class TaskPlanner:
    def __init__(self, token: Token) -> None:
        self._token = token
        self._links: dict[str, list[tuple[str, bool]]] = defaultdict(list)  # the closed switches beside each section
        for switch in token.switches.values():
            if switch.closed:
                self._links[switch.near].append((switch.far, switch.is_operable))
                self._links[switch.far].append((switch.near, switch.is_operable))
        self._faulted = self._spread(dict.fromkeys(token.suspect or ()))
        lost = self._spread(dict.fromkeys([*self._faulted, *token.barred, *token.restored]))
        self._wanted = token.sections.keys() - lost

    def next_tasks(self) -> tuple[list[Task], Pickup | None]:
        """The next of: isolate, get each feed's offer, cut out an island, close onto it. No tasks means finished."""
        token = self._token
        if opening := self._first_to_open(self._faulted):
            return [opening], None
        feeds = {
            name: near
            for name, switch in token.switches.items()
            for near, far in ((switch.near, switch.far), (switch.far, switch.near))
            if switch.may_feed and switch.is_operable and switch.closed is False
            if near in self._wanted and far not in self._wanted and token.failures.get(name, 0) < _MOST_FAILURES
        }
        for name, section in feeds.items():
            if name not in token.offers:
                return [Task(Verb.QUERY, name, section)], None
            if name == token.breaker and token.offers[name]:
                break  # the breaker restores all that it reaches, so the ties are asked afterwards
        pickup = self._choose({name: offer for name in feeds if (offer := token.offers.get(name))})
        if pickup is None:
            return [], None
        if opening := self._first_to_open(pickup.sections):
            return [opening], None
        checks = [
            Task(Verb.CHECK, name, switch.near if switch.near in pickup.sections else switch.far)
            for name, switch in token.switches.items()
            if switch.near in pickup.sections or switch.far in pickup.sections
        ]
        at_feed = pickup.feed, pickup.sections[0]
        return [Task(Verb.RESERVE, *at_feed), *checks, Task(Verb.CLOSE, *at_feed)], pickup

    def _first_to_open(self, inside: Collection[str]) -> Task | None:
        for name, switch in self._token.switches.items():
            if switch.closed and (switch.near in inside) != (switch.far in inside):
                return Task(Verb.OPEN, name, switch.near)
        return None

    def _choose(self, offers: dict[str, Offer]) -> Pickup | None:
        """The feed that takes all it reaches with the least share of its headroom; or else the largest pickup."""
        whole = [
            self._pickup(name, self._spread({offer.section: None}, self._wanted)) for name, offer in offers.items()
        ]
        if fitting := [pickup for pickup in whole if pickup and self._worth(pickup)]:
            return min(fitting, key=lambda pickup: pickup.share)
        shares = (self._pickup(name, island) for name, island in self._share_out(offers).items())
        return max((pickup for pickup in shares if pickup and self._worth(pickup)), key=self._worth, default=None)

    def _share_out(self, offers: dict[str, Offer]) -> dict[str, Island]:
        """Split the dark sections among the feeds. Each in turn adds one switchable part, while it fits."""
        islands: dict[str, Island] = {name: {} for name in offers}
        free, is_growing = set(self._wanted), True
        while is_growing:
            is_growing = False
            for name, island in islands.items():
                steps: Iterable[tuple[str, str | None]] = [
                    (far, near) for near in island for far, _ in self._links[near]
                ]
                for section, feeder in steps or [(offers[name].section, None)]:
                    if section in free and self._pickup(name, grown := self._spread(island | {section: feeder})):
                        islands[name], is_growing = grown, True
                        free -= grown.keys()
                        break
        return {name: island for name, island in islands.items() if island}

    def _pickup(self, feed: str, island: Island) -> Pickup | None:
        offer = self._token.offers[feed]
        assert offer is not None
        if offer.capacity is None:
            return Pickup(feed, tuple(island), Draw(), 0.0)
        pickup = size_pickup(feed, offer.capacity, island, self._token.sections)
        return pickup if pickup and pickup.share <= offer.free_share else None

    def _worth(self, pickup: Pickup) -> float:
        """The weighted load. A breaker counts even with no load, since ties beyond it can then supply others."""
        load = sum(self._token.sections[section].weighted_kw for section in pickup.sections)
        return load + (pickup.feed == self._token.breaker)

    def _spread(self, island: Island, into: Collection[str] = ()) -> Island:
        """The island, plus the sections that no operable switch parts from it, plus those of `into` joined to it."""
        island, waiting = dict(island), list(island)
        while waiting:
            for far, is_operable in self._links[near := waiting.pop()]:
                if far not in island and (far in into or not is_operable):
                    island[far] = near
                    waiting.append(far)
        return island
