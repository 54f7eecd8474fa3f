"""The commissioning check: is every point there and usable, and is the field as the model says? It operates nothing."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from field_links.decoding import signal_value
from field_links.findings import Finding
from field_links.link import LinkError
from field_links.points import POSITIONS, MappedPoint, PointMap, Role
from gridmend.controller.site.links import plant_client
from gridmend.controller.site.protocols import protocol_of
from opcua_config.mapping.plant import plant_points
from opcua_config.security import Connection
from plant_models.network import Network
from plant_models.signals import Position, normal_position


@dataclass(frozen=True)
class EndpointResult:
    name: str
    url: str
    problem: str | None
    findings: Sequence[Finding]
    warning: str | None = None


@dataclass(frozen=True)
class Difference:
    device: str
    model: str
    field: str


@dataclass(frozen=True)
class CheckReport:
    endpoints: Sequence[EndpointResult]
    differences: Sequence[Difference]

    @property
    def findings(self) -> list[Finding]:
        return [finding for endpoint in self.endpoints for finding in endpoint.findings]

    @property
    def problem_count(self) -> int:
        unreached = sum(endpoint.problem is not None for endpoint in self.endpoints)
        return unreached + sum(len(finding.problems) for finding in self.findings) + len(self.differences)

    def as_dict(self) -> dict[str, Any]:
        return {
            "passed": self.problem_count == 0,
            "endpoints": [
                {"name": each.name, "url": each.url, "problem": each.problem, "warning": each.warning}
                for each in self.endpoints
            ],
            "points": [_as_dict(finding) for finding in self.findings],
            "differences": [asdict(difference) for difference in self.differences],
        }


async def check_field(
    network: Network,
    point_map: PointMap,
    connections: Mapping[str, Connection],
    simulated: str | None = None,
    timeout_s: float = 5.0,
) -> CheckReport:
    """`simulated` names the endpoint that serves the devices which are not in the map."""
    whole = PointMap([*point_map.points, *_simulated_points(network, point_map, simulated)])
    endpoints = await asyncio.gather(
        *(
            _check_endpoint(name, connection, whole.on(name), network if name == simulated else None, timeout_s)
            for name, connection in connections.items()
        )
    )
    findings = {finding.point: finding for endpoint in endpoints for finding in endpoint.findings}
    return CheckReport(endpoints, list(_differences(network, whole, findings)))


def _simulated_points(network: Network, point_map: PointMap, endpoint: str | None) -> Iterator[MappedPoint]:
    """Only positions and commands are checked one by one. `_check_endpoint` subscribes to the rest."""
    remote = {switch.name for switch in network.switches if switch.remote}
    for point in () if endpoint is None else plant_points(network, endpoint, but=set(point_map.devices)):
        if point.role is Role.DOUBLE_POINT or (point.role is Role.COMMAND and point.device in remote):
            yield point


async def _check_endpoint(
    name: str, connection: Connection, points: Sequence[MappedPoint], simulates: Network | None, timeout_s: float
) -> EndpointResult:
    found = await protocol_of(connection.url).check_points(connection, f"endpoint {name!r}", timeout_s, points)
    problem, warning = found.problem, None
    if simulates is not None and problem is None:
        try:
            async with plant_client(simulates, connection, timeout_s=timeout_s):
                pass
        except LinkError as error:
            problem = str(error)
    if found.status_delay_s > connection.report_delay_s:
        warning = (
            f"endpoint {name!r} takes up to {found.status_delay_s:g} s to sample and publish a change, "
            f"which is longer than its report_delay_s of {connection.report_delay_s:g}"
        )
    return EndpointResult(name, connection.url, problem, found.findings, warning)


def _differences(network: Network, whole: PointMap, findings: Mapping[MappedPoint, Finding]) -> Iterator[Difference]:
    """A position that could not be read is a problem of its point or its endpoint, and is not reported again here."""
    for switch in network.switches:
        read = {role: findings.get(point) for role, point in whole.roles(switch.name).items() if role in POSITIONS}
        found = signal_value({role: finding.value if finding else None for role, finding in read.items()})
        normal = normal_position(switch)
        if found is not None and found != normal:
            yield Difference(switch.name, normal.name.lower(), Position(int(found)).name.lower())


def _as_dict(finding: Finding) -> dict[str, Any]:
    point = finding.point
    where = {"device": point.device, "point": point.role, "endpoint": point.endpoint, "address": str(point.address)}
    return where | {name: value for name, value in vars(finding).items() if name != "point"}
