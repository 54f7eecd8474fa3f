"""Looks at each point of one server. It reads, browses and subscribes, and never writes or calls."""

import asyncio
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from field_links import PULSES, READINGS, MappedPoint, PointDecoder, PointMap, Role
from field_links.decoding import decode
from opcua_config.data_values import status_name
from opcua_config.errors import OpcUaError
from opcua_config.mapping.address import Address
from opcua_config.mapping.encoding import misfits, rest
from opcua_config.mapping.nodes import Node, find_nodes
from opcua_config.mapping.watches import Watches, value_of
from opcua_config.plant_names import PLANT_NAMESPACE, member_id
from opcua_config.point_feed import Changes, PointFeed
from opcua_config.security import Connection
from opcua_config.session import Session
from plant_models.signals import COMMAND_POINT, Quality, Value


@dataclass(frozen=True)
class Finding:
    """None means that the question does not apply, or could not be asked."""

    point: MappedPoint
    exists: bool
    data_type: str | None = None
    quality: str | None = None
    value: Value | None = None  # in our units and sense
    access: str | None = None  # what this user may do: read, write, read-write, execute or none
    latency_ms: float | None = None  # of one read of this point alone
    problems: tuple[str, ...] = ()


@dataclass(frozen=True)
class Survey:
    findings: Sequence[Finding] = ()
    problem: str | None = None  # why the server could not be reached, or subscribed to
    status_delay_s: float = 0.0  # what its sampling and publishing intervals add to a report, if that is much


async def survey(name: str, connection: Connection, points: Sequence[MappedPoint], timeout_s: float) -> Survey:
    session = Session(connection, f"endpoint {name!r}", timeout_s)
    findings: dict[MappedPoint, Finding] = {}
    try:
        await session.open()
        nodes = await find_nodes(session, points)
        causes = misfits(nodes)
        findings = {point: await _examine(session, point, node, causes.get(point)) for point, node in nodes.items()}
        problems, delay_s = await _subscribe(session, name, {p: node for p, node in nodes.items() if p not in causes})
    except OpcUaError as error:
        return Survey(list(findings.values()), str(error))
    finally:
        await session.close()
    for point, problem in problems.items():
        findings[point] = replace(findings[point], problems=findings[point].problems or (problem,))
    return Survey(list(findings.values()), None, delay_s)


async def _subscribe(
    session: Session, name: str, nodes: Mapping[MappedPoint, Node]
) -> tuple[dict[MappedPoint, str], float]:
    """As the controller does, and until each heartbeat has changed or timed out."""
    watches, loop = Watches(nodes), asyncio.get_running_loop()
    beats = [point for point in nodes if point.role is Role.HEARTBEAT]
    decoders = {point: PointDecoder(PointMap([point]), {name: 0.0}, loop) for point in beats}

    def receive(changes: Changes) -> None:
        for point, raw in watches.raw_values(changes).items():
            if point in decoders:
                decoders[point].receive(name, {point: raw})

    feed = PointFeed(session, watches.watches, receive)
    if refused := await feed.subscribe():
        causes = {handle: f"the server refuses to monitor it ({status})" for handle, status in refused.items()}
        return {point: cause for handle, cause in causes.items() for point in watches.points[handle]}, 0.0
    feed.follow()
    try:
        for decoder in decoders.values():
            await decoder.wait_for_heartbeats()
        stopped = [point for point, decoder in decoders.items() if not decoder.is_live(name)]
    finally:
        for decoder in decoders.values():
            decoder.stop_supervising(name)
    return {point: f"it has not changed for {point.options.timeout_s:g} s" for point in stopped}, feed.status_delay_s


def plant_points(endpoint: str, device: str, roles: Iterable[Role]) -> Iterator[MappedPoint]:
    """Where a `gridmend plant` serves those roles of a device."""
    for role in roles:
        identifier = member_id(device, COMMAND_POINT if role is Role.COMMAND else READINGS[role])
        address = Address(PLANT_NAMESPACE, identifier, f"nsu={PLANT_NAMESPACE};s={identifier}")
        yield MappedPoint(device, role, endpoint, address)


async def _examine(session: Session, point: MappedPoint, node: Node, misfit: str | None) -> Finding:
    if node.missing:
        return Finding(point, exists=False, problems=(node.missing,))
    is_variable = node.kind is ua.NodeClass.Variable
    started_s = time.perf_counter()
    (data,) = await session.read([node.node_id], AttributeIds.Value if is_variable else AttributeIds.NodeClass)
    latency_ms = round(1000 * (time.perf_counter() - started_s), 2)
    quality, raw = status_name(data.StatusCode) if is_variable else None, value_of(node, data)
    value = decode(point, raw.value) if point.role in READINGS and not misfit else None
    problems = (misfit,) if misfit else tuple(_problems(point, node, data, value))
    return Finding(point, True, _type_name(node), quality, value, _access(node), latency_ms, problems)


def _problems(point: MappedPoint, node: Node, data: ua.DataValue, value: Value | None) -> Iterator[str]:
    raw, quality, _ = value_of(node, data)
    if not point.is_read:  # An output's quality means little: many have no value until they are written.
        if not node.can_send:
            yield f"this user may not {'call' if node.is_method else 'write'} it"
        if point.role in PULSES and not node.is_method and raw not in (None, rest(point, node).Value):
            yield f"it is at {raw!r:.60}, so its pulse is on"
    elif quality is Quality.OVERRIDDEN:
        yield f"its value is forced or substituted ({status_name(data.StatusCode)}), so it is not trusted"
    elif data.StatusCode is not None and not data.StatusCode.is_good():
        yield f"its quality is {status_name(data.StatusCode)}"
    elif not node.can_read:
        yield "this user may not read it"
    elif node.element is not None and raw is None:
        yield f"the array has no element {node.element}"
    elif value is None and point.role is not Role.HEARTBEAT:
        yield f"its value, {raw!r:.60}, is not one that {point.role} can have with these options"


def _type_name(node: Node) -> str:
    names = ", ".join(wire_type.name for wire_type in node.types)
    return f"method({names})" if node.is_method else names or node.kind.name


def _access(node: Node) -> str:
    granted = {"read": node.can_read, "execute" if node.is_method else "write": node.can_send}
    return "-".join(name for name, is_granted in granted.items() if is_granted) or "none"
