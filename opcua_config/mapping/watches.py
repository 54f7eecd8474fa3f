"""What to subscribe to for a map's points. Points that share a word or an array share one watch, and change at once."""

from collections.abc import Mapping

from asyncua import ua

from field_links import MappedPoint, RawValue
from opcua_config.data_values import raw_value
from opcua_config.mapping.nodes import Node
from opcua_config.point_feed import Changes, Watch
from plant_models.signals import MEASUREMENTS


class Watches:
    def __init__(self, nodes: Mapping[MappedPoint, Node]) -> None:
        self._nodes = nodes
        sharing: dict[ua.NodeId, list[MappedPoint]] = {}
        for point, node in nodes.items():
            if point.is_read:
                sharing.setdefault(node.node_id, []).append(point)
        self.points = list(sharing.values())  # of each watch
        self.watches = [
            Watch(node_id, points[0].label, all(point.signal in MEASUREMENTS for point in points))
            for node_id, points in sharing.items()
        ]

    def raw_values(self, changes: Changes) -> dict[MappedPoint, RawValue]:
        return {
            point: value_of(self._nodes[point], *change)
            for handle, change in changes.items()
            for point in self.points[handle]
        }


def value_of(node: Node, data: ua.DataValue, time: float | None = None) -> RawValue:
    """An element has no time, since the array's timestamp may be that of another element's change."""
    raw = raw_value(data, time)
    if node.element is None:
        return raw
    elements = raw.value if isinstance(raw.value, list) else []
    return RawValue(elements[node.element] if node.element < len(elements) else None, raw.quality)
