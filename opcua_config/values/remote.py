"""Values on someone else's server. The connection is kept up, but no request outlives the session that it began in."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from weakref import WeakKeyDictionary

from asyncua import ua

from opcua_config.errors import OpcUaError, UnreachableError
from opcua_config.keeper import Keeper, OnConnection, is_outage
from opcua_config.node_ids import browse_path, local_id
from opcua_config.point_feed import Changes, PointFeed, Watch
from opcua_config.security.options import Connection
from opcua_config.session import Limit, Session
from opcua_config.values.names import ROOT, NodeName
from opcua_config.values.value import BadValueError, Value
from plant_models.signals import CommandLost

_SUBJECT = "the server"

_Found = dict[str, ua.NodeId]


class Request:
    """One read, write or call, tied to the session that was open when it was asked for. Each raises OpcUaError."""

    def __init__(self, session: Session, found: _Found) -> None:
        self._session, self._found = session, found
        self._expiry = asyncio.get_running_loop().time() + session.timeout_s

    async def locate(self, names: Sequence[NodeName]) -> list[ua.NodeId]:
        self._check_is_live()
        if unknown := [name for name in names if name.text not in self._found]:
            self._found.update(zip([name.text for name in unknown], await _locate(self._session, unknown), strict=True))
        return [self._found[name.text] for name in names]

    async def read(self, names: Sequence[NodeName]) -> list[Value]:
        readings = await self._session.read(await self.locate(names))
        return [Value.good(data, name.text) for name, data in zip(names, readings, strict=True)]

    async def write(self, names: Sequence[NodeName], values: Sequence[Value]) -> None:
        """In order, and no further than the first that is refused."""
        for name, node_id, value in zip(names, await self.locate(names), values, strict=True):
            self._check_is_live()
            try:
                result = await self._session.write(f"the write to {name.text}", node_id, value.variant)
            except CommandLost as error:
                raise UnreachableError(str(error)) from error
            if not result.is_good():
                raise BadValueError(f"the server refused the write to {name.text} ({result.name})")

    async def call(self, method: NodeName, arguments: Sequence[Value]) -> list[Value]:
        """The method's object is the step before it in its browse path."""
        owner, node_id = await self.locate([NodeName(method.path[:-1], None, f"the object of {method.text}"), method])
        self._check_is_live()
        request = ua.CallMethodRequest(owner, node_id, [argument.variant for argument in arguments])
        try:
            result = await self._session.call(f"the call of {method.text}", request)
        except CommandLost as error:
            raise UnreachableError(str(error)) from error
        if not result.StatusCode.is_good():
            raise BadValueError(f"the server refused the call of {method.text} ({result.StatusCode.name})")
        return [Value.of(output) for output in result.OutputArguments or ()]

    def _check_is_live(self) -> None:
        if self._session.lost.is_set():
            raise self._session.unreachable()
        if asyncio.get_running_loop().time() > self._expiry:
            raise UnreachableError(f"the request was not sent: it had waited for {self._session.timeout_s:g} s")


class RemoteServer:
    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper
        self._found: WeakKeyDictionary[Session, _Found] = WeakKeyDictionary()  # A restart may renumber the nodes.

    def request(self) -> Request:
        """Raises UnreachableError while there is no connection."""
        try:
            session = self._keeper.session_for("the request")
        except CommandLost as error:
            raise UnreachableError(str(error)) from error
        return Request(session, self._found.setdefault(session, {}))


@asynccontextmanager
async def connect(connection: Connection, timeout_s: float) -> AsyncIterator[RemoteServer]:
    async def watch_for_silence(session: Session) -> PointFeed:
        feed = PointFeed(session, [], lambda changes: None)
        await feed.subscribe()
        return feed

    async with _kept(connection, watch_for_silence, None, timeout_s) as keeper:
        yield RemoteServer(keeper)


@asynccontextmanager
async def subscribe(
    connection: Connection,
    names: Sequence[NodeName],
    on_values: Callable[[list[Value]], None],
    on_failure: Callable[[OpcUaError], None],
    timeout_s: float,
) -> AsyncIterator[None]:
    """Give all the values whenever one changes. Bad quality in any of them, and a lost connection, are failures."""

    async def monitor(session: Session) -> PointFeed:
        latest: dict[int, ua.DataValue] = {}

        def report(changes: Changes) -> None:
            latest.update({handle: change.data for handle, change in changes.items()})
            if len(latest) == len(names):
                try:
                    on_values([Value.good(latest[handle], name.text) for handle, name in enumerate(names)])
                except BadValueError as error:
                    on_failure(error)

        nodes = zip(await _locate(session, names), names, strict=True)
        feed = PointFeed(session, [Watch(node_id, name.text, False) for node_id, name in nodes], report)
        if refused := await feed.subscribe():
            raise BadValueError(f"the server cannot monitor {feed.describe(refused)[0]}")
        return feed

    def on_connection(is_connected: bool, reason: str) -> None:
        if not is_connected:
            on_failure(UnreachableError(reason))

    async with _kept(connection, monitor, on_connection, timeout_s):
        yield


@asynccontextmanager
async def _kept(
    connection: Connection,
    prepare: Callable[[Session], Awaitable[PointFeed]],
    on_connection: OnConnection | None,
    timeout_s: float,
) -> AsyncIterator[Keeper]:
    """A server that is not up yet is no error, since devices start in any order. Any other failure is raised."""
    keeper = Keeper(connection, _SUBJECT, prepare, lambda: None, on_connection, timeout_s)
    try:
        await keeper.connect()
    except UnreachableError as error:
        if not is_outage(error):
            raise
        keeper.tell(False, str(error))
    keeper.keep()
    try:
        yield keeper
    finally:
        await keeper.close()


async def _locate(session: Session, names: Sequence[NodeName]) -> list[ua.NodeId]:
    """Where a name has both a path and an id, they must agree."""
    paths = [browse_path(ROOT, name.path) for name in names if name.path]
    results: list[ua.BrowsePathResult] = []
    with session.reaching():
        for batch in session.batches(paths, Limit.TRANSLATE):
            results += await session.services.translate_browsepaths_to_nodeids(batch)
    if len(results) != len(paths):
        raise BadValueError(f"the server gave {len(results)} answers for {len(paths)} browse paths")
    answers = iter(results)
    return [_choose(name, next(answers) if name.path else None) for name in names]


def _choose(name: NodeName, result: ua.BrowsePathResult | None) -> ua.NodeId:
    if result is None:
        return name.node_id or ROOT
    found = {local_id(each.TargetId) for each in result.Targets or ()}
    if name.node_id is not None:
        found &= {name.node_id}
    if len(found) != 1:
        raise BadValueError(f"the server has {'more than one node' if found else 'no node'} at {name.text}")
    return found.pop()
