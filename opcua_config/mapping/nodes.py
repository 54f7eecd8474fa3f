"""Looks up each point's node on a live server, with its class, data type and access rights."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from field_links import MappedPoint
from opcua_config.data_values import good_value
from opcua_config.mapping.address import Address, Step
from opcua_config.node_ids import browse_path, local_id, standard_id
from opcua_config.session import Session

_READ_BIT, _WRITE_BIT = 1, 2
_MAX_TYPE_DEPTH = 16
_INPUT_ARGUMENTS = Step("http://opcfoundation.org/UA/", "InputArguments")
_ABSTRACT_TYPES = {
    ObjectIds.BaseDataType: ua.VariantType.Variant,
    ObjectIds.Number: ua.VariantType.Variant,
    ObjectIds.Integer: ua.VariantType.Variant,
    ObjectIds.UInteger: ua.VariantType.Variant,
    ObjectIds.Enumeration: ua.VariantType.Int32,
}


@dataclass
class Node:
    node_id: ua.NodeId = field(default_factory=ua.NodeId)
    missing: str = ""  # why it was not found
    kind: ua.NodeClass = ua.NodeClass.Unspecified
    types: tuple[ua.VariantType, ...] = ()  # on the wire: of a variable, or of each argument of a method
    is_array: bool = False
    has_elements: bool = False  # it is, or may be, an array of one dimension
    element: int | None = None  # the index of the point in that array
    can_read: bool = False
    can_send: bool = False  # this user may write or call it
    owner: ua.NodeId | None = None  # the object on which a method is called

    @property
    def is_method(self) -> bool:
        return self.kind is ua.NodeClass.Method


async def find_nodes(session: Session, points: Sequence[MappedPoint]) -> dict[MappedPoint, Node]:
    finder = _Finder(session)
    with session.reaching():
        nodes = dict(zip(points, await finder.locate([cast(Address, point.address) for point in points]), strict=True))
        await finder.describe_variables([node for node in nodes.values() if node.kind is ua.NodeClass.Variable])
        for point, node in nodes.items():
            if node.is_method:
                await finder.describe_method(node, cast(Address | None, point.options.object))
    return nodes


class _Finder:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._wire_types: dict[ua.NodeId, ua.VariantType] = {}

    async def locate(self, addresses: Sequence[Address]) -> list[Node]:
        nodes = await self._locate_nodes(addresses)
        arrays = {at: each.array for at, each in enumerate(addresses) if each.array and nodes[at].missing}
        for at, node in zip(arrays, await self._locate_nodes(list(arrays.values())), strict=True):
            nodes[at], node.element = node, addresses[at].element
        return nodes

    async def _locate_nodes(self, addresses: Sequence[Address]) -> list[Node]:
        nodes, paths = [Node() for _ in addresses], []
        for node, address in zip(nodes, addresses, strict=True):
            target: Any = address.target
            uris = [step.namespace for step in target] if isinstance(target, tuple) else [address.namespace]
            if unknown := [uri for uri in uris if uri not in self._session.namespaces]:
                known = ", ".join(list(self._session.namespaces)[1:10])
                node.missing = f"the server has no namespace {unknown[0]}; it has {known}"
            elif target is None:
                node.missing = "it is an element of an array"
            elif isinstance(target, tuple):
                paths.append((node, self._path(standard_id(ObjectIds.ObjectsFolder), target)))
            else:
                node.node_id = ua.NodeId(target, ua.Int16(self._session.namespaces[address.namespace]))
        await self._follow(paths)
        named = [node for node in nodes if not node.missing]
        classes = await self._session.read([node.node_id for node in named], AttributeIds.NodeClass)
        for node, data in zip(named, classes, strict=True):
            if (kind := good_value(data)) is None:
                node.missing = f"the server has no such node ({data.StatusCode and data.StatusCode.name})"
            else:
                node.kind = ua.NodeClass(kind)
        return nodes

    async def describe_variables(self, nodes: Sequence[Node]) -> None:
        wanted = (AttributeIds.DataType, AttributeIds.ValueRank, AttributeIds.AccessLevel, AttributeIds.UserAccessLevel)
        columns = [await self._attribute(nodes, attribute) for attribute in wanted]
        for node, data_type, rank, access, user_access in zip(nodes, *columns, strict=True):
            node.types = (await self._wire_type(data_type),)
            node.is_array = rank is not None and rank > 0
            node.has_elements = rank is None or (rank <= 1 and rank != ua.ValueRank.Scalar)
            granted = (access or 0) & (user_access or 0)
            node.can_read, node.can_send = bool(granted & _READ_BIT), bool(granted & _WRITE_BIT)

    async def describe_method(self, node: Node, owner: Address | None) -> None:
        flags = [await self._attribute([node], flag) for flag in (AttributeIds.Executable, AttributeIds.UserExecutable)]
        node.can_send = all(flag for (flag,) in flags)
        inputs = Node()
        await self._follow([(inputs, self._path(node.node_id, [_INPUT_ARGUMENTS]))])
        (arguments,) = [None] if inputs.missing else await self._attribute([inputs], AttributeIds.Value)
        node.types = tuple([await self._wire_type(argument.DataType) for argument in arguments or ()])
        node.is_array = any(argument.ValueRank > 0 for argument in arguments or ())
        if owner is None:
            parents = await self._parents(node.node_id, ObjectIds.HasComponent)
            node.owner = parents[0] if len(parents) == 1 else None
        else:
            (found,) = await self._locate_nodes([owner])
            node.owner, node.missing = found.node_id, found.missing and f"object={owner}: {found.missing}"

    async def _attribute(self, nodes: Sequence[Node], attribute: AttributeIds) -> list[Any]:
        return [good_value(data) for data in await self._session.read([node.node_id for node in nodes], attribute)]

    def _path(self, start: ua.NodeId, steps: Sequence[Step]) -> ua.BrowsePath:
        names = [ua.QualifiedName(step.name, self._session.namespaces[step.namespace]) for step in steps]
        return browse_path(start, names)

    async def _follow(self, paths: Sequence[tuple[Node, ua.BrowsePath]]) -> None:
        results = await self._session.translate([path for _, path in paths])
        for (node, _), result in zip(paths, results, strict=True):
            targets = {local_id(target.TargetId) for target in result.Targets or ()}
            if not result.StatusCode.is_good() or not targets:
                node.missing = f"the server has nothing at this browse path ({result.StatusCode.name})"
            elif len(targets) > 1:
                node.missing = f"this browse path leads to {len(targets)} nodes; give a node id"
            else:
                node.node_id = targets.pop()

    async def _parents(self, node_id: ua.NodeId, reference: int) -> list[ua.NodeId]:
        upwards = ua.BrowseDescription(node_id, ua.BrowseDirection.Inverse, standard_id(reference), True)
        (result,) = await self._session.services.browse(ua.BrowseParameters(NodesToBrowse=[upwards]))
        return list({local_id(found.NodeId) for found in result.References or ()})

    async def _wire_type(self, data_type: ua.NodeId | None, depth: int = 0) -> ua.VariantType:
        """The built-in type that a data type derives from: Variant if that is abstract, and Null if unknown."""
        if data_type is None or depth > _MAX_TYPE_DEPTH:
            return ua.VariantType.Null
        number = data_type.Identifier
        if data_type.NamespaceIndex == 0 and isinstance(number, int) and number <= ObjectIds.Enumeration:
            return _ABSTRACT_TYPES.get(number) or ua.VariantType(number)
        if data_type not in self._wire_types:
            parents = await self._parents(data_type, ObjectIds.HasSubtype)
            self._wire_types[data_type] = await self._wire_type(next(iter(parents), None), depth + 1)
        return self._wire_types[data_type]
