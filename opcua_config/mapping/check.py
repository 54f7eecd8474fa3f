"""The commissioning check of one server. It reads, browses and subscribes, and never writes or calls."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from field_links.decoding import decode
from field_links.encoding import off_value
from field_links.findings import EndpointFindings, Finding, HeartbeatCheck
from field_links.points import PULSES, READINGS, MappedPoint, Role
from opcua_config.data_values import status_name
from opcua_config.errors import OpcUaError
from opcua_config.mapping.data_types import unusable_nodes
from opcua_config.mapping.link import monitor_points, value_of
from opcua_config.mapping.nodes import Node, find_nodes
from opcua_config.security import Connection
from opcua_config.session import Session
from plant_models.signals import Quality, Value


async def check_points(
    connection: Connection, subject: str, timeout_s: float, points: Sequence[MappedPoint]
) -> EndpointFindings:
    session = Session(connection, subject, timeout_s)
    findings: dict[MappedPoint, Finding] = {}
    try:
        await session.open()
        nodes = await find_nodes(session, points)
        causes = unusable_nodes(nodes)
        findings = {point: await _examine(session, point, node, causes.get(point)) for point, node in nodes.items()}
        problems, delay_s = await _subscribe(session, {p: node for p, node in nodes.items() if p not in causes})
    except OpcUaError as error:
        return EndpointFindings(list(findings.values()), str(error))
    finally:
        await session.close()
    for point, problem in problems.items():
        findings[point] = replace(findings[point], problems=findings[point].problems or (problem,))
    return EndpointFindings(list(findings.values()), None, delay_s)


async def _subscribe(session: Session, nodes: Mapping[MappedPoint, Node]) -> tuple[dict[MappedPoint, str], float]:
    """Subscribe as the controller does. Returns the problem of each point that has one, and the status delay."""
    heartbeats = HeartbeatCheck(nodes)
    refused, delay_s = await monitor_points(session, nodes, heartbeats.receive)
    if refused:
        return {point: f"the server refuses to monitor it ({status})" for point, status in refused.items()}, 0.0
    return await heartbeats.problems(), delay_s


async def _examine(session: Session, point: MappedPoint, node: Node, unusable: str | None) -> Finding:
    if node.missing:
        return Finding(point, exists=False, problems=(node.missing,))
    is_variable = node.kind is ua.NodeClass.Variable
    started_s = time.perf_counter()
    (data,) = await session.read([node.node_id], AttributeIds.Value if is_variable else AttributeIds.NodeClass)
    latency_ms = round(1000 * (time.perf_counter() - started_s), 2)
    quality, raw = status_name(data.StatusCode) if is_variable else None, value_of(node, data)
    value = decode(point, raw.value) if point.role in READINGS and not unusable else None
    problems = (unusable,) if unusable else tuple(_problems(point, node, data, value))
    return Finding(point, True, _type_name(node), quality, value, _access(node), latency_ms, problems)


def _problems(point: MappedPoint, node: Node, data: ua.DataValue, value: Value | None) -> Iterator[str]:
    raw, quality, _ = value_of(node, data)
    if not point.is_read:  # An output's quality means little: many have no value until they are written.
        if not node.can_send:
            yield f"this user may not {'call' if node.is_method else 'write'} it"
        if point.role in PULSES and not node.is_method and raw not in (None, off_value(point)):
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
