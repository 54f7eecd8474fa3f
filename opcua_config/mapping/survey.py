"""Looks at each point of one server. It reads and browses, and never writes or calls."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from field_links import READINGS, MappedPoint, Role
from field_links.decoding import decode
from opcua_config.mapping.address import Address
from opcua_config.mapping.encoding import misfits, rest
from opcua_config.mapping.nodes import Node, find_nodes
from opcua_config.plant_names import PLANT_NAMESPACE, member_id
from opcua_config.point_feed import good_value
from opcua_config.security import Connection
from opcua_config.session import Session
from plant_models.signals import COMMAND_POINT, Value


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


async def survey(name: str, connection: Connection, points: Sequence[MappedPoint], timeout_s: float) -> list[Finding]:
    session = Session(connection, f"endpoint {name!r}", timeout_s)
    try:
        await session.open()
        nodes = await find_nodes(session, points)
        causes = misfits(nodes)
        return [await _examine(session, point, node, causes.get(point)) for point, node in nodes.items()]
    finally:
        await session.close()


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
    quality = (data.StatusCode or ua.StatusCode()).name if is_variable else None
    value = decode(point, good_value(data)) if point.role in READINGS and not misfit else None
    problems = (misfit,) if misfit else tuple(_problems(point, node, data, value))
    return Finding(point, True, _type_name(node), quality, value, _access(node), latency_ms, problems)


def _problems(point: MappedPoint, node: Node, data: ua.DataValue, value: Value | None) -> Iterator[str]:
    raw = good_value(data)
    if point.role not in READINGS:  # An output's quality means little: many have no value until they are written.
        if not node.can_send:
            yield f"this user may not {'call' if node.is_method else 'write'} it"
        is_pulse = point.role in (Role.OPEN, Role.CLOSE) and not node.is_method
        if is_pulse and raw not in (None, rest(point, node).Value):
            yield f"it is at {raw!r:.60}, so its pulse is on"
    elif data.StatusCode is not None and not data.StatusCode.is_good():
        yield f"its quality is {data.StatusCode.name}"
    elif not node.can_read:
        yield "this user may not read it"
    elif value is None:
        yield f"its value, {raw!r:.60}, is not one that {point.role} can have with these options"


def _type_name(node: Node) -> str:
    names = ", ".join(wire_type.name for wire_type in node.types)
    return f"method({names})" if node.is_method else names or node.kind.name


def _access(node: Node) -> str:
    granted = {"read": node.can_read, "execute" if node.is_method else "write": node.can_send}
    return "-".join(name for name, is_granted in granted.items() if is_granted) or "none"
