"""The `Link` to one OPC UA server: it turns notifications into raw values, and commands into writes and calls."""

from collections.abc import Callable, Mapping, Sequence

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from field_links.link import RawValue, RawValues
from field_links.points import Code, MappedPoint
from opcua_config.command_status import check_answer
from opcua_config.data_values import raw_value, written_value
from opcua_config.errors import WrongMapError, WrongPlantError
from opcua_config.mapping.data_types import unusable_nodes, variant
from opcua_config.mapping.nodes import Node, find_nodes
from opcua_config.mapping.plant import PlantAddress
from opcua_config.security.options import Connection
from opcua_config.session import REQUEST_ERRORS, Limit, Session
from opcua_config.subscriptions import Changes, MonitoredItem, Subscriptions
from plant_models.signals import MEASUREMENTS, CommandError, CommandLost

_PROBLEMS_SHOWN = 20


class OpcUaLink(Session):
    """`field_links.Link` describes each method and its outcomes."""

    def __init__(self, connection: Connection, subject: str, timeout_s: float, points: Sequence[MappedPoint]) -> None:
        super().__init__(connection, subject, timeout_s)
        self._points = points
        self._nodes: dict[MappedPoint, Node] = {}

    async def open(self) -> None:
        await super().open()
        known = {point: point.address.node(self) for point in self._points if isinstance(point.address, PlantAddress)}
        found = await find_nodes(self, [point for point in self._points if point not in known])
        self._refuse([f"{point.label}: {cause}" for point, cause in unusable_nodes(found).items()])
        self._nodes = known | found

    async def subscribe(self, receive: Callable[[RawValues], None]) -> None:
        refused, _ = await monitor_points(self, self._nodes, receive)
        for point, status in refused.items():
            if isinstance(point.address, PlantAddress):
                total = sum(each.is_read for each in self._points)
                raise WrongPlantError(
                    f"the plant at {self.url} lacks {len(refused)} of this network's {total} points, "
                    f"such as {point.address.target!r} ({status}); does it run another network?"
                )
        self._refuse([f"{point.label} ({status})" for point, status in refused.items()])

    async def poll(self, points: Sequence[MappedPoint]) -> RawValues | None:
        answers: list[ua.DataValue] = []
        try:
            for batch in self.batches(points, Limit.READ):
                wanted = [ua.ReadValueId(self._nodes[point].node_id, AttributeIds.Value) for point in batch]
                answers += await self.services.read(ua.ReadParameters(MaxAge=0, NodesToRead=wanted))
        except REQUEST_ERRORS:  # A device that is slow to answer its gateway is no reason to end the session.
            return None
        if len(answers) != len(points):
            return None
        return {point: value_of(self._nodes[point], data) for point, data in zip(points, answers, strict=True)}

    def is_latching(self, point: MappedPoint) -> bool:
        return not self._nodes[point].is_method

    async def send(self, point: MappedPoint, value: Code | float, command: str) -> None:
        if self.lost.is_set():
            raise CommandLost(f"{command} was not sent: there is no connection to {self.url}")
        node = self._nodes[point]
        try:
            values = [variant(value, wire_type) for wire_type in node.types]
        except ValueError as error:
            raise CommandError(f"{command} was not written: {error}") from error
        if node.owner is None:
            async with self.commanding(command):
                (status,) = await self.services.write_attributes([node.node_id], [written_value(values[0])])
            check_answer(self.subject, command, status)
            return
        async with self.commanding(command):
            (result,) = await self.services.call([ua.CallMethodRequest(node.owner, node.node_id, values)])
        check_answer(self.subject, command, result.StatusCode)
        answer = result.OutputArguments[0].Value if result.OutputArguments else None
        if isinstance(answer, ua.StatusCode):
            check_answer(self.subject, command, answer)
        elif answer is False:
            raise CommandError(f"{self.subject} refused {command} (the method returned false)")

    def _refuse(self, problems: list[str]) -> None:
        if problems:
            more = [f"and {len(problems) - _PROBLEMS_SHOWN} more"] if len(problems) > _PROBLEMS_SHOWN else []
            lead = f"the point list does not fit {self.subject} at {self.url}:"
            raise WrongMapError("\n".join([lead, *problems[:_PROBLEMS_SHOWN], *more]))


async def monitor_points(
    session: Session, nodes: Mapping[MappedPoint, Node], receive: Callable[[RawValues], None]
) -> tuple[dict[MappedPoint, str], float]:
    """Subscribe to the points that are read. Returns the status of each refused one, and the server's status delay.

    Points that share a word or an array share one monitored item, so that they change together.
    """
    by_node: dict[ua.NodeId, list[MappedPoint]] = {}
    for point, node in nodes.items():
        if point.is_read:
            by_node.setdefault(node.node_id, []).append(point)
    shared = list(by_node.values())
    items = [
        MonitoredItem(node_id, points[0].label, all(point.signal in MEASUREMENTS for point in points))
        for node_id, points in by_node.items()
    ]

    def report(changes: Changes) -> None:
        receive({point: value_of(nodes[point], *change) for at, change in changes.items() for point in shared[at]})

    subscriptions = Subscriptions(session, items, report)
    refused = await subscriptions.create()
    return {point: status for at, status in refused.items() for point in shared[at]}, subscriptions.status_delay_s


def value_of(node: Node, data: ua.DataValue, time: float | None = None) -> RawValue:
    """An element has no time, since the array's timestamp may be that of another element's change."""
    raw = raw_value(data, time)
    if node.element is None:
        return raw
    elements = raw.value if isinstance(raw.value, list) else []
    return RawValue(elements[node.element] if node.element < len(elements) else None, raw.quality)
