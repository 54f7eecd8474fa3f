"""Draws a site's equipment. The shares, in per cent, are a judgement of what utilities have, and are no survey."""

import random
from collections.abc import Mapping
from typing import Any, TypeVar

from gridmend.verification.campaign.networks import feeders
from gridmend.verification.campaign.script import Script
from gridmend.verification.scenarios.equipment import SOURCE_KEYS

T = TypeVar("T")

STATION = "station"  # the endpoint of the breakers and sources, where they have their own

_LINE_DELAYS_S = {1.0: 40, 5.0: 35, 20.0: 25}  # fibre, radio, and cellular or slow polling
_STATION_DELAYS_S = {0.5: 50, 1.0: 30, 3.0: 20}
_TRIP_TIMES_S = {(0.05, 0.15): 50, (0.3, 1.0): 35, (1.0, 2.0): 15}
_SHOTS = {0: 15, 1: 35, 2: 30, 3: 20}
_FIRST_DEAD_TIMES_S = {(0.3, 2.0): 60, (5.0, 15.0): 25, (15.0, 45.0): 15}
_RECLOSERS = {
    "basic": 10,
    "full": 15,
    "ends-on-9": 5,
    "stands-at-12": 5,
    "vendor": 10,
    "pair": 15,
    "pair-with-gap": 5,
    "lockout-only": 20,
    "none": 15,
}
_POSITIONS = {"double": 45, "contacts": 30, "single": 25}
_INDICATORS = {"self-resetting": 55, "latching-with-reset": 30, "latching": 15}
_DIRECTIONS = {"none": 75, "both": 18, "forward": 7}
_METERS = {("current", "power", "reactive", "voltage"): 50, ("current",): 30, ("power",): 10, (): 10}
_LINE_SENSORS = {("bus-live", "far-live"): 45, ("bus-live",): 20, (): 35}
_BREAKER_POINTS = {"bus-live": 70, "far-live": 40, "openings": 50, "protection-trip": 50}
_FLAGS = {"local": 85, "hot-line-tag": 70}
_DELAY_KEYS = ("position_delay_s", "state_delay_s", "indicator_delay_s", "voltage_delay_s", "measurement_delay_s")


def draw_equipment(script: Script) -> None:
    chance, grid = script.chance, script.grid
    flags, meters = _some(chance, _FLAGS), _one(chance, _METERS)
    script.equipment = _draw_endpoint(chance, _LINE_DELAYS_S)
    script.equipment |= _draw_delays(chance, script.equipment) | {
        "position": _one(chance, _POSITIONS),
        "indicator": _one(chance, _INDICATORS),
        "direction": _one(chance, _DIRECTIONS),
        "points": [*flags, *_one(chance, _LINE_SENSORS), *(meters[:1] if _happens(chance, 30) else ())],
        "vendor_codes": _happens(chance, 35),
        "back_feed": bool(grid.network.generators) and _happens(chance, 35),
    }
    station: dict[str, Any] = {}
    if _happens(chance, 75):
        script.endpoints[STATION] = _draw_endpoint(chance, _STATION_DELAYS_S)
        station = {"endpoint": STATION} | _draw_delays(chance, script.endpoints[STATION])
    _draw_breakers(script, station | {"points": [*flags, *meters, *_some(chance, _BREAKER_POINTS)]})
    source_points = _some(chance, {"bus-live": 65, "load-shedding": 40})
    for source in grid.source_index:
        script.change(source, points=source_points, **{key: station[key] for key in station.keys() & SOURCE_KEYS})
    _draw_line_switches(script)
    if _happens(chance, 35):
        for feeder in feeders(grid):
            script.add("load", {"at_s": 0}, scale=round(chance.uniform(0.7, 1.4), 2), feeder=feeder)


def indicators_can_tell(script: Script) -> bool:
    """Every switch has one, and none can be back-fed, blind in one direction, or still set from another fault."""
    site = script.equipment
    return not (
        any("none" in (keys.get("indicator"), keys.get("position")) for keys in script.devices.values())
        or site["direction"] == "forward"
        or (site["back_feed"] and site["direction"] == "none")
        or (site["indicator"] == "latching" and len(script.faults) > 1)
    )


def _draw_breakers(script: Script, common: dict[str, Any]) -> None:
    """Most are of the site's usual make, and each has its own settings."""
    chance, grid = script.chance, script.grid
    usual, has_indicators = _draw_make(chance), _happens(chance, 90)
    for name, is_breaker in zip(grid.switch_names, grid.is_breaker, strict=True):
        if is_breaker:
            first_s = _between(chance, *_one(chance, _FIRST_DEAD_TIMES_S))
            dead_times_s = [first_s, *sorted(_between(chance, 5, 45) for _ in range(2))][: _one(chance, _SHOTS)]
            trip_s, reclaim_s = _between(chance, *_one(chance, _TRIP_TIMES_S)), _between(chance, 2, 30)
            script.change(name, trip_s=trip_s, dead_times_s=dead_times_s, reclaim_s=reclaim_s, **common)
            script.change(name, **(usual if _happens(chance, 80) else _draw_make(chance)))
            if not has_indicators:
                script.change(name, indicator="none")


def _draw_make(chance: random.Random) -> dict[str, Any]:
    make = {"recloser": _one(chance, _RECLOSERS), "locks_out_on_opening": _happens(chance, 40)}
    return make | ({"trip_signal_s": 0.2} if _happens(chance, 40) else {})


def _draw_line_switches(script: Script) -> None:
    chance, grid = script.chance, script.grid
    by_hand, blind = 15 * _happens(chance, 20), 20 * _happens(chance, 20)
    for name, is_breaker in zip(grid.switch_names, grid.is_breaker, strict=True):
        if is_breaker:
            continue
        if _happens(chance, by_hand):
            script.change(name, position="none")
        elif _happens(chance, blind):
            script.change(name, indicator="none")
        elif _happens(chance, 30):
            script.change(name, **_draw_delays(chance, script.equipment))


def _draw_endpoint(chance: random.Random, delays_s: Mapping[float, int]) -> dict[str, Any]:
    setup = {
        "report_delay_s": _one(chance, delays_s),
        "timestamps": _happens(chance, 60),
        "polls": _happens(chance, 30),
    }
    return setup | ({"heartbeat_s": chance.choice((10, 30))} if _happens(chance, 20) else {})


def _draw_delays(chance: random.Random, endpoint: dict[str, Any]) -> dict[str, Any]:
    """Within what is declared. A position is an event, and comes within 3 s on any link that switches remotely."""
    declared_s = endpoint["report_delay_s"]
    delays_s = {key: _between(chance, 0, declared_s) for key in _DELAY_KEYS}
    return delays_s | {"position_delay_s": _between(chance, 0, min(declared_s, 3))}


def _one(chance: random.Random, shares: Mapping[T, int]) -> T:
    return chance.choices(list(shares), list(shares.values()))[0]


def _some(chance: random.Random, shares: Mapping[str, int]) -> list[str]:
    return [name for name, percent in shares.items() if _happens(chance, percent)]


def _happens(chance: random.Random, percent: float) -> bool:
    return 100 * chance.random() < percent


def _between(chance: random.Random, least: float, most: float) -> float:
    return round(chance.uniform(least, most), 2)
