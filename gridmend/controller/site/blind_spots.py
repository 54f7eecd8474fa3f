"""What a site's points leave the controller unable to see or do, and what it does instead."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from field_links import Role
from gridmend.controller.site.files import Site
from plant_models.grid import Grid
from plant_models.network import SwitchKind


@dataclass(frozen=True)
class BlindSpot:
    kind: str
    lack: str
    consequence: str
    names: Sequence[str]  # of switches, sources or endpoints


def blind_spots(site: Site) -> list[BlindSpot]:
    """Leaves out simulated devices, which have every point, and the switches in `Site.unlisted_switches`."""
    grid = Grid(site.network)
    spots = (*_of_breakers(site), *_of_switches(site, grid), *_of_sources(site, grid), _of_endpoints(site))
    return [spot for spot in spots if spot.names]


def _of_breakers(site: Site) -> Iterator[BlindSpot]:
    points = site.point_map
    breakers = [each for each in site.network.switches if each.kind is SwitchKind.BREAKER and points.roles(each.name)]
    yield BlindSpot(
        "fault-evidence",
        "No fault indicator, protection-trip point or reclose cycle",
        "A trip looks like an opening by hand. Unless an indicator further along sets, nothing is restored unasked.",
        [
            each.name
            for each in breakers
            if not each.has_indicator
            and not points.has_any(each.name, [Role.PROTECTION_TRIP])
            and not (each.has_lockout_signal and points.has_any(each.name, [Role.RECLOSING, Role.RECLOSE_STATE]))
        ],
    )
    yield BlindSpot(
        "lockout",
        "No lockout point",
        f"After a trip the controller waits {site.settings.lockout_s:g} s (lockout_s), which must outlast every dead "
        "time.",
        [each.name for each in breakers if not each.has_lockout_signal],
    )
    yield BlindSpot(
        "load",
        "No current or power point",
        "Plans rely on the model's load for the feeder, and overload it if the real load is higher.",
        [each.name for each in breakers if not points.has_any(each.name, [Role.CURRENT, Role.POWER])],
    )


def _of_switches(site: Site, grid: Grid) -> Iterator[BlindSpot]:
    points = site.point_map
    listed = [switch for switch in site.network.switches if points.roles(switch.name)]
    indicating = [switch.name for switch in listed if switch.has_indicator]
    back_fed = _with_generation_beyond(grid)
    yield BlindSpot(
        "local",
        "No local point",
        "The controller cannot see that a crew has taken local control, and will send commands. Tag it in gridmend.",
        [each.name for each in listed if each.remote and not points.has_any(each.name, [Role.LOCAL])],
    )
    yield BlindSpot(
        "hot-line-tag",
        "No hot-line-tag point",
        "The controller cannot see live-line work, and may close onto it. Tag the work in gridmend.",
        [each.name for each in listed if each.remote and not points.has_any(each.name, [Role.HOT_LINE_TAG])],
    )
    yield BlindSpot(
        "fault-reset",
        "No fault-reset point",
        "If the indicator latches, it says nothing of the next fault until it has reset itself or been reset by hand.",
        [name for name in indicating if not points.has_any(name, [Role.FAULT_RESET])],
    )
    yield BlindSpot(
        "fault-direction",
        "No fault direction, with generation beyond",
        "A generator can set the indicator by feeding a fault upstream, so a larger area may stay dark.",
        [
            name
            for name in indicating
            if name in back_fed and not points.has_any(name, [Role.FAULT_FORWARD, Role.FAULT_REVERSE])
        ],
    )
    yield BlindSpot(
        "position",
        "Hand-operated, with no position point",
        "It is taken to be in its normal position. If a crew moves it, set the feeder's mode to off.",
        [each.name for each in site.network.switches if not (each.remote or site.simulated or points.roles(each.name))],
    )


def _of_sources(site: Site, grid: Grid) -> Iterator[BlindSpot]:
    def lacks(device: str, role: Role) -> bool:
        roles = site.point_map.roles(device)
        return role not in roles if roles else site.simulated is None

    sensed = {
        int(section)
        for name, sides in zip(grid.switch_names, grid.sides, strict=True)
        for role, section in zip((Role.BUS_LIVE, Role.FAR_LIVE), sides, strict=True)
        if not lacks(name, role)
    }
    yield BlindSpot(
        "source-voltage",
        "No bus-live point, there or on a switch beside it",
        "A loss of supply from the grid goes unseen, and its load is not moved to another source.",
        [
            name
            for name, index in grid.source_index.items()
            if lacks(name, Role.BUS_LIVE) and int(grid.source_section[index]) not in sensed
        ],
    )
    yield BlindSpot(
        "load-shedding",
        "No load-shedding point",
        "The controller cannot see that load is being shed, and may move more onto the source.",
        [name for name in grid.source_index if lacks(name, Role.LOAD_SHEDDING)],
    )


def _of_endpoints(site: Site) -> BlindSpot:
    supervised = {point.endpoint for point in site.point_map.points if point.role is Role.HEARTBEAT}
    return BlindSpot(
        "heartbeat",
        "No heartbeat point on the endpoint",
        "If its program stops while its server goes on answering, the last values are taken for fresh ones.",
        [name for name in site.point_map.endpoints if name not in supervised and name != site.simulated],
    )


def _with_generation_beyond(grid: Grid) -> set[str]:
    """The switches between a generator and its source, in the normal state."""
    feeding = grid.feeding_switches(grid.normal, grid.all_sources)
    found: set[int] = set()
    for section in np.unique(grid.bus_section[grid.bus_generation_kva.real > 0]).tolist():
        while (switch := int(feeding[section])) >= 0 and switch not in found:
            found.add(switch)
            section = grid.across(switch, section)
    return {grid.switch_names[switch] for switch in found}
