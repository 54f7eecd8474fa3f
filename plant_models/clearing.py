"""Which devices clear a fault: the nearest closed breaker on each path to a source."""

from dataclasses import dataclass

from plant_models.grid import Flags, Grid


@dataclass(frozen=True)
class Clearing:
    zone: Flags  # the sections joined to the fault with no breaker in between
    breakers: Flags
    sources: Flags  # those with no breaker before the fault, which the upstream grid disconnects


def clearing(grid: Grid, closed: Flags, supplying: Flags, faulted: Flags, breakers: Flags | None = None) -> Clearing:
    """`breakers` are the switches able to trip, by default every breaker."""
    able = grid.is_breaker if breakers is None else breakers
    zone = grid.reach(faulted, closed & ~able)
    edge = grid.border(zone)
    sources = supplying & zone[grid.source_section]
    still_live = grid.live(closed & ~edge, supplying & ~sources)
    return Clearing(zone, closed & edge & grid.border(still_live), sources)
