"""Derives every peer's settings from a network, and assigns the peers to devices."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from blocks.peer.load_study import LoadStudy
from blocks.peer.settings import PeerSettings, Scheme, Side
from plant_models import Network, NetworkError
from plant_models.grid import Flags, Grid
from plant_models.power_flow import NotConverged
from solvers.restoration import Limits


def design_scheme(
    network: Network, devices: int = 3, limits: Limits | None = None, tags: Collection[str] = ()
) -> Scheme:
    """Settings for at most `devices` devices. `tags` name switches, or equipment whose section is under work.

    Raises NetworkError for a network that is beyond the scheme.
    """
    grid, limits = Grid(network), limits or Limits()
    _require_one_source_each(grid)
    try:
        study = LoadStudy(grid, limits)
    except NotConverged as error:
        raise NetworkError("the peer scheme needs a normal state whose power flow has a solution") from error
    meshed = grid.between(grid.flags(grid.source_section), grid.normal)
    sides = _sides(grid, study, meshed, {grid.section_of(name) for name in tags if name not in grid.switch_index})
    feeding = grid.feeding_switches(grid.normal, grid.all_sources)

    peers = {}
    for source, index in grid.source_index.items():
        studied_kw = float(study.heavy.source_kva[index].real)
        peers[source] = PeerSettings(source, (sides[grid.source_section[index]],), studied_kw=studied_kw)
    for switch, (name, ends) in enumerate(zip(grid.switch_names, grid.sides.tolist(), strict=True)):
        is_operable = bool(grid.remote[switch] and not grid.is_disconnector[switch])
        is_tie, is_breaker = is_operable and not grid.normal[switch], bool(grid.is_breaker[switch])
        fed = next((end for end in ends if feeding[end] == switch and not meshed[end]), None)
        peers[name] = PeerSettings(
            name,
            tuple(
                replace(sides[end], capacity=study.capacity(switch, side)) if is_tie else sides[end]
                for side, end in enumerate(ends)
            ),
            is_breaker=is_breaker,
            is_operable=is_operable,
            is_tagged=name in tags,
            feeds=None if fed is None else grid.sections[fed].name,
            may_reclose=is_breaker and fed is not None and study.is_within_limits(fed),
            studied_kw=abs(float(study.heavy.switch_kva[switch].real)) if is_breaker and fed is not None else None,
        )
    hosts = _hosts(grid, meshed, devices)
    digest = hashlib.sha256(repr((network.model_dump_json(), limits, hosts)).encode()).hexdigest()
    return Scheme(peers, hosts, digest[:12], tuple(sorted(set(tags))))


def _require_one_source_each(grid: Grid) -> None:
    first_in: dict[int, str] = {}
    for source, area in zip(grid.source_index, grid.groups(grid.normal)[grid.source_section].tolist(), strict=True):
        if (first := first_in.setdefault(area, source)) != source:
            raise NetworkError(
                f"{first!r} and {source!r} are joined in the normal state, and the peer scheme needs each section to "
                "have one source; use the coordinator"
            )


def _sides(grid: Grid, study: LoadStudy, meshed: Flags, tagged: set[int]) -> list[Side]:
    """A section in a mesh, such as the busbar of two transformers, depends on every switch of the mesh beside it."""
    switches, supply = defaultdict(list), defaultdict(list)
    feeding, in_mesh = grid.feeding_switches(grid.normal, grid.all_sources), grid.normal & grid.within(meshed)
    for switch, name in enumerate(grid.switch_names):
        for end in set(grid.sides[switch].tolist()):
            switches[end].append(name)
            if in_mesh[switch] or feeding[end] == switch:
                supply[end].append(name)
    for source, end in zip(grid.source_index, grid.source_section.tolist(), strict=True):
        supply[end].append(source)
    return [
        Side(section.name, circuit, tuple(switches[n]), tuple(supply[n]), n in grid.source_section, n in tagged)
        for n, (section, circuit) in enumerate(zip(grid.sections, study.circuits(), strict=True))
    ]


def _hosts(grid: Grid, meshed: Flags, devices: int) -> dict[str, str]:
    """Give each whole feeder to the device with the fewest peers, and each source to its first feeder's device."""
    is_head = grid.normal & (meshed[grid.sides].any(axis=1) | grid.is_breaker)
    feeder = grid.groups(grid.normal & ~is_head)
    members = defaultdict(list)
    for switch, name in enumerate(grid.switch_names):
        near, far = grid.sides[switch]
        members[feeder[far if is_head[switch] and not meshed[far] else near]].append(name)
    hosts: dict[str, str] = {}
    sizes = Counter({f"device-{number + 1}": 0 for number in range(min(devices, max(len(members), 1)))})
    for names in members.values():
        device = min(sizes, key=sizes.__getitem__)
        sizes[device] += len(names)
        hosts |= dict.fromkeys(names, device)
    for source, section in zip(grid.source_index, grid.source_section, strict=True):
        beside = np.flatnonzero((grid.sides == section).any(axis=1))
        hosts[source] = hosts[grid.switch_names[beside[0]]] if len(beside) else "device-1"
    return hosts
