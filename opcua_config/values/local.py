"""A server whose variables are made as blocks ask for them, and last as long as it does."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from datetime import UTC, datetime

from asyncua import ua
from asyncua.common.node import Node
from asyncua.server.server import Server
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaStatusCodeError

from opcua_config.endpoint import Endpoint
from opcua_config.model import status
from opcua_config.node_ids import browse_path, standard_id
from opcua_config.security.access_control import AccessControl
from opcua_config.security.options import Security
from opcua_config.serving import listening
from opcua_config.values.names import ROOT, NodeName
from opcua_config.values.value import BadValueError, Value

NAMESPACE = "urn:gridmend:blocks"

_ANY_TYPE = standard_id(ObjectIds.BaseDataType)


class LocalVariable:
    def __init__(self, server: Server, node_id: ua.NodeId, label: str) -> None:
        self._space, self._node_id, self._label = server.iserver.aspace, node_id, label

    def read(self) -> Value | None:
        """None while a variable of no fixed type has had no value. Raises BadValueError for bad quality."""
        data = self._space.read_attribute_value(self._node_id, AttributeIds.Value)
        return None if data.StatusCode == status("BadWaitingForInitialData") else Value.good(data, self._label)

    async def write(self, value: Value) -> None:
        await self._set(value.variant, ua.StatusCode())

    async def withdraw(self, reason: str = "BadOutOfService") -> None:
        """Give the variable a bad status, to show clients that no block keeps it up to date."""
        await self._set(ua.Variant(), status(reason))
        if self._space.read_attribute_value(self._node_id, AttributeIds.DataType).Value == ua.Variant(_ANY_TYPE):
            # asyncua lets nothing be written over a null variant of the abstract type, but anything over no variant.
            self._space.read_attribute_value(self._node_id, AttributeIds.Value).Value = None

    @contextmanager
    def watched(self, on_write: Callable[[], None]) -> Iterator[None]:
        async def written(handle: int, data: ua.DataValue) -> None:
            on_write()

        _, handle = self._space.add_datachange_callback(self._node_id, AttributeIds.Value, written)
        try:
            yield
        finally:
            self._space.delete_datachange_callback(handle)

    async def _set(self, variant: ua.Variant, quality: ua.StatusCode) -> None:
        now = datetime.now(UTC)
        data = ua.DataValue(variant, quality, SourceTimestamp=now, ServerTimestamp=now)  # type: ignore[arg-type]
        result = await self._space.write_attribute_value(self._node_id, AttributeIds.Value, data)
        if not result.is_good():
            raise BadValueError(f"{self._label} does not take a {variant.VariantType.name} ({result.name})")


class LocalServer:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._type_names: dict[ua.NodeId, str | None] = {}
        self._editing = asyncio.Lock()

    async def variable(self, name: NodeName, initial: Value | None, is_writable: bool) -> LocalVariable:
        """Find or make a variable, and the folders above it. Without `initial`, its first value sets its type."""
        type_name = None if initial is None else initial.type_name + "[]" * isinstance(initial.content, list)
        async with self._editing:
            try:
                node_id = self._find(name) or await self._make(name, initial, type_name)
            except UaStatusCodeError as error:
                raise ValueError(f"cannot make {name.text} ({type(error).__name__})") from error
        if node_id not in self._type_names:
            raise ValueError(f"{name.text} is not a variable of a block")
        if type_name and (made_as := self._type_names[node_id]) and made_as != type_name:
            raise ValueError(f"{name.text} is a {made_as} already, and cannot be a {type_name}")
        if is_writable:
            await self._server.get_node(node_id).set_writable()
        return LocalVariable(self._server, node_id, name.text)

    def _find(self, name: NodeName) -> ua.NodeId | None:
        if not name.path:
            return name.node_id
        found = self._below(ROOT, name.path)
        if found is not None and name.node_id is not None and found != _id_for(name):
            raise ValueError(f"the node at {name.text} has another id")
        return found

    def _below(self, start: ua.NodeId, steps: tuple[ua.QualifiedName, ...]) -> ua.NodeId | None:
        (result,) = self._server.iserver.view_service.translate_browsepaths_to_nodeids([browse_path(start, steps)])
        return result.Targets[0].TargetId if result.Targets else None

    async def _make(self, name: NodeName, initial: Value | None, type_name: str | None) -> ua.NodeId:
        parent: Node = self._server.get_node(ROOT)
        for depth, step in enumerate(name.path[:-1], start=1):
            if found := self._below(parent.nodeid, (step,)):
                parent = self._server.get_node(found)
            else:
                parent = await parent.add_folder(_id_from(name.path[:depth]), step)
        variant, data_type = (ua.Variant(), _ANY_TYPE) if initial is None else (initial.variant, None)
        node = await parent.add_variable(_id_for(name), name.path[-1], variant, datatype=data_type)
        self._type_names[node.nodeid] = type_name
        if initial is None:
            await LocalVariable(self._server, node.nodeid, name.text).withdraw("BadWaitingForInitialData")
        return node.nodeid


@asynccontextmanager
async def serve_values(url: str, security: Security) -> AsyncIterator[LocalServer]:
    endpoint = Endpoint.parse(url)
    access = AccessControl(endpoint, security, None, is_open_without_users=True)
    async with listening(endpoint, access, NAMESPACE) as (server, _):
        yield LocalServer(server)


def _id_for(name: NodeName) -> ua.NodeId:
    """An id without a namespace takes that of its browse name."""
    if name.node_id is None:
        return _id_from(name.path)
    return ua.NodeId(name.node_id.Identifier, ua.Int16(name.node_id.NamespaceIndex or name.path[-1].NamespaceIndex))


def _id_from(path: tuple[ua.QualifiedName, ...]) -> ua.NodeId:
    """The path itself, which stays the same from one run to the next."""
    text = "".join(f"/{step.Name if step.NamespaceIndex <= 1 else step.to_string()}" for step in path)
    return ua.NodeId(ua.String(text), ua.Int16(1))
