"""The point list of `gridmend plant`, which follows from the network and so needs no file."""

from collections.abc import Container, Iterator

from asyncua import ua

from field_links.points import READINGS, MappedPoint, Role
from opcua_config.mapping.address import Address
from opcua_config.mapping.nodes import Node
from opcua_config.plant_names import PLANT_NAMESPACE, member_id
from opcua_config.session import Session
from plant_models.network import Network
from plant_models.signals import COMMAND_POINT, Signal, offered_signals

_ROLES = {signal: role for role, signal in READINGS.items()} | {
    Signal.POSITION: Role.DOUBLE_POINT,
    Signal.RECLOSE_STATE: Role.RECLOSE_STATE,
}


class PlantAddress(Address):
    """A node whose type is known, which saves a link five reads for each point of a large network."""

    def node(self, session: Session) -> Node:
        # Only the type of a point that is written matters, and each of those is a Boolean command.
        return Node(session.plant_node(str(self.target)), kind=ua.NodeClass.Variable, types=(ua.VariantType.Boolean,))


def plant_points(network: Network, endpoint: str, but: Container[str] = ()) -> Iterator[MappedPoint]:
    """Every point that the plant serves for a network, except those of the devices in `but`."""
    for device, signals in offered_signals(network).items():
        if device not in but:
            names: dict[Role, str] = {_ROLES[signal]: signal for signal in signals}
            for role, name in (names | ({Role.COMMAND: COMMAND_POINT} if Signal.POSITION in signals else {})).items():
                identifier = member_id(device, name)
                address = PlantAddress(PLANT_NAMESPACE, identifier, f"nsu={PLANT_NAMESPACE};s={identifier}")
                yield MappedPoint(device, role, endpoint, address)
