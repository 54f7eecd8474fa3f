"""How much of a backup feeder's headroom an island needs. Every figure errs on the safe side."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from blocks.peer.settings import Capacity, Circuit, Draw
from blocks.peer.token import Pickup
from plant_models.impedances import BASE_KVA

Island = dict[str, str | None]
"""Each section, after and with the section that would feed it. The one at the feed has None."""


class _Loading(NamedTuple):
    draw: Draw
    drop_pu: float
    rise_pu: float


def size_pickup(feed: str, capacity: Capacity, fed_from: Island, circuits: Mapping[str, Circuit]) -> Pickup | None:
    """What the island draws, and its share of `capacity`. None if its own lines or voltages would exceed limits."""
    beyond: dict[str | None, list[_Loading]] = {section: [] for section in (None, *fed_from)}
    for section in reversed(list(fed_from)):
        if (loading := _through(circuits[section], beyond[section], capacity)) is None:
            return None
        beyond[fed_from[section]].append(loading)
    whole = _through(capacity.tie_line, beyond[None], capacity)
    if whole is None or whole.drop_pu > capacity.drop_pu or whole.rise_pu > capacity.rise_pu:
        return None
    if any(needed and not most for needed, most in zip(whole.draw, capacity.most, strict=True)):
        return None
    used = Draw(*(needed and needed / most for needed, most in zip(whole.draw, capacity.most, strict=True)))
    return Pickup(feed, tuple(fed_from), whole.draw, max(used.kw, used.export_kw) + max(used.kvar, used.export_kvar))


def _through(circuit: Circuit, beyond: list[_Loading], capacity: Capacity) -> _Loading | None:
    draw = Draw(*map(sum, zip(circuit.draw, *(loading.draw for loading in beyond), strict=True)))
    current_kva = math.hypot(max(draw.kw, draw.export_kw), max(draw.kvar, draw.export_kvar)) / capacity.lowest_pu
    if circuit.rating_kva is not None and current_kva > circuit.rating_kva * capacity.loading:
        return None
    r, x, squared = circuit.r_pu, circuit.x_pu, current_kva**2 / BASE_KVA
    draw = draw._replace(kw=draw.kw + r * squared, kvar=draw.kvar + x * squared)
    scale = BASE_KVA * capacity.lowest_pu
    return _Loading(
        draw,
        (r * draw.kw + x * draw.kvar) / scale + max((loading.drop_pu for loading in beyond), default=0.0),
        (r * draw.export_kw + x * draw.export_kvar) / scale + max((loading.rise_pu for loading in beyond), default=0.0),
    )
