"""The commissioning check: is every point there and usable, and is the field as the model says? It operates nothing."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from field_links import READINGS, MappedPoint, PointMap, Role
from field_links.decoding import device_signals
from opcua_config import FieldClient, OpcUaError
from opcua_config.mapping import Finding, plant_points, survey
from opcua_config.security import Connection
from plant_models.network import Network
from plant_models.signals import Position, Signal, normal_position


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
            _visit(name, way, whole.on(name), network if name == simulated else None, timeout_s)
            for name, way in connections.items()
        )
    )
    findings = {finding.point: finding for endpoint in endpoints for finding in endpoint.findings}
    return CheckReport(endpoints, list(_differences(network, whole, findings)))


def _simulated_points(network: Network, point_map: PointMap, endpoint: str | None) -> Iterator[MappedPoint]:
    for switch in network.switches:
        if endpoint is not None and not point_map.roles(switch.name):
            yield from plant_points(endpoint, switch.name, [Role.DOUBLE_POINT] + [Role.COMMAND] * switch.remote)


async def _visit(
    name: str, connection: Connection, points: Sequence[MappedPoint], simulates: Network | None, timeout_s: float
) -> EndpointResult:
    found = await survey(name, connection, points, timeout_s)
    problem, warning = found.problem, None
    if simulates is not None and problem is None:
        try:
            async with FieldClient(simulates, connection, timeout_s=timeout_s):
                pass
        except OpcUaError as error:
            problem = str(error)
    if found.status_delay_s > connection.report_delay_s:
        warning = (
            f"endpoint {name!r} takes up to {found.status_delay_s:g} s to sample and publish a change, "
            f"which is longer than its report_delay_s of {connection.report_delay_s:g}"
        )
    return EndpointResult(name, connection.url, problem, found.findings, warning)


def _differences(network: Network, whole: PointMap, findings: Mapping[MappedPoint, Finding]) -> Iterator[Difference]:
    """A position that could not be read is a problem of its point or its endpoint, and is not told twice."""
    for switch in network.switches:
        read = {role: findings.get(point) for role, point in whole.roles(switch.name).items() if role in READINGS}
        values = {role: finding.value if finding else None for role, finding in read.items()}
        found = device_signals(values, is_connected=True).get(Signal.POSITION)
        normal = normal_position(switch)
        if found is not None and found != normal:
            yield Difference(switch.name, normal.name.lower(), Position(int(found)).name.lower())


def _as_dict(finding: Finding) -> dict[str, Any]:
    point = finding.point
    where = {"device": point.device, "point": point.role, "endpoint": point.endpoint, "address": str(point.address)}
    return where | {name: value for name, value in vars(finding).items() if name != "point"}
