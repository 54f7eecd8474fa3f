"""Values on someone else's server. The connection is kept up, but no request outlives the session that it began in."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from weakref import WeakKeyDictionary

from asyncua import ua

from field_links.callbacks import OnConnection
from field_links.supervisor import ConnectionSupervisor
from opcua_config.data_values import written_value
from opcua_config.endpoint import normal_url
from opcua_config.errors import OpcUaError, UnreachableError
from opcua_config.node_ids import browse_path, local_id
from opcua_config.security.options import Connection
from opcua_config.session import Session
from opcua_config.subscriptions import Changes, MonitoredItem, Subscriptions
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
            with _as_unreachable():
                async with self._session.commanding(f"the write to {name.text}"):
                    (result,) = await self._session.services.write_attributes([node_id], [written_value(value.variant)])
            if not result.is_good():
                raise BadValueError(f"the server refused the write to {name.text} ({result.name})")

    async def call(self, method: NodeName, arguments: Sequence[Value]) -> list[Value]:
        """The method's object is the step before it in its browse path."""
        owner, node_id = await self.locate([NodeName(method.path[:-1], None, f"the object of {method.text}"), method])
        self._check_is_live()
        request = ua.CallMethodRequest(owner, node_id, [argument.variant for argument in arguments])
        with _as_unreachable():
            async with self._session.commanding(f"the call of {method.text}"):
                (result,) = await self._session.services.call([request])
        if not result.StatusCode.is_good():
            raise BadValueError(f"the server refused the call of {method.text} ({result.StatusCode.name})")
        return [Value.of(output) for output in result.OutputArguments or ()]

    def _check_is_live(self) -> None:
        if self._session.lost.is_set():
            raise self._session.unreachable()
        if asyncio.get_running_loop().time() > self._expiry:
            raise UnreachableError(f"the request was not sent: it had waited for {self._session.timeout_s:g} s")


class RemoteServer:
    def __init__(self, supervisor: ConnectionSupervisor[Session]) -> None:
        self._supervisor = supervisor
        self._found: WeakKeyDictionary[Session, _Found] = WeakKeyDictionary()  # A restart may renumber the nodes.

    def request(self) -> Request:
        """Raises UnreachableError while there is no connection."""
        with _as_unreachable():
            session = self._supervisor.session_for("the request")
        return Request(session, self._found.setdefault(session, {}))


@asynccontextmanager
async def connect(connection: Connection, timeout_s: float) -> AsyncIterator[RemoteServer]:
    async def ask_for_keep_alives(session: Session) -> None:
        await Subscriptions(session, [], lambda changes: None).create()

    async with _supervised(connection, ask_for_keep_alives, None, timeout_s) as supervisor:
        yield RemoteServer(supervisor)


@asynccontextmanager
async def subscribe(
    connection: Connection,
    names: Sequence[NodeName],
    on_values: Callable[[list[Value]], None],
    on_failure: Callable[[OpcUaError], None],
    timeout_s: float,
) -> AsyncIterator[None]:
    """Give all the values whenever one changes. Bad quality in any of them, and a lost connection, are failures."""

    async def monitor(session: Session) -> None:
        latest: dict[int, ua.DataValue] = {}

        def report(changes: Changes) -> None:
            latest.update({handle: change.data for handle, change in changes.items()})
            if len(latest) == len(names):
                try:
                    on_values([Value.good(latest[handle], name.text) for handle, name in enumerate(names)])
                except BadValueError as error:
                    on_failure(error)

        nodes = zip(await _locate(session, names), names, strict=True)
        items = [MonitoredItem(node_id, name.text, False) for node_id, name in nodes]
        for handle, status in (await Subscriptions(session, items, report).create()).items():
            raise BadValueError(f"the server cannot monitor {names[handle].text} ({status})")

    def on_connection(is_connected: bool, reason: str) -> None:
        if not is_connected:
            on_failure(UnreachableError(reason))

    async with _supervised(connection, monitor, on_connection, timeout_s):
        yield


@asynccontextmanager
async def _supervised(
    connection: Connection,
    prepare: Callable[[Session], Awaitable[None]],
    on_connection: OnConnection | None,
    timeout_s: float,
) -> AsyncIterator[ConnectionSupervisor[Session]]:
    """A server that is not up yet is no error, since devices start in any order. Any other failure is raised."""
    new_session = partial(Session, connection, _SUBJECT, timeout_s)
    supervisor = ConnectionSupervisor(_SUBJECT, normal_url(connection.url), new_session, prepare, on_connection)
    try:
        await supervisor.connect()
    except UnreachableError as error:
        if not error.is_outage:
            raise
        supervisor.report(False, str(error))
    supervisor.start()
    try:
        yield supervisor
    finally:
        await supervisor.close()


@contextmanager
def _as_unreachable() -> Iterator[None]:
    try:
        yield
    except CommandLost as error:
        raise UnreachableError(str(error)) from error


async def _locate(session: Session, names: Sequence[NodeName]) -> list[ua.NodeId]:
    """Where a name has both a path and an id, they must agree."""
    paths = [browse_path(ROOT, name.path) for name in names if name.path]
    results = await session.translate(paths)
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
