"""Carries out each OPC UA action for a block."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import TypeAlias

from blocks.communication import Binding, CommunicationError, Send, Status
from blocks.communication.layer import send_nothing
from gridmend.iec61499.opcua_layer.actions import Action, parse_action
from gridmend.iec61499.opcua_layer.conversion import from_opcua, initial_value, to_opcua
from gridmend.iec61499.opcua_layer.sharing import Shared
from opcua_config import OpcUaError, UnreachableError
from opcua_config.security.options import Connection, Security
from opcua_config.values import NodeName, RemoteServer, Request, Value, connect, serve_values, subscribe
from runtime.datatypes import Variant
from runtime.wire import WireError, as_expected

MAX_PENDING_REQUESTS = 100

_Job: TypeAlias = Callable[[], Awaitable[None]]


class OpcUaLayer:
    def __init__(self, endpoint: str, security: Security | None, timeout_s: float) -> None:
        self._security, self._timeout_s = security or Security(), timeout_s
        self._own_server = Shared(partial(serve_values, endpoint, self._security))
        self._servers: dict[str, Shared[RemoteServer]] = {}

    @asynccontextmanager
    async def __call__(self, binding: Binding) -> AsyncIterator[Send]:
        action, url, nodes = parse_action(binding)
        names = [NodeName.parse(node) for node in nodes]
        async with AsyncExitStack() as stack:
            try:
                if not url:
                    send = await (self._publish if action is Action.WRITE else self._listen)(stack, binding, names)
                elif action is Action.SUBSCRIBE:
                    send = await self._subscribe(stack, binding, names, Connection(url, self._security))
                else:
                    send = await self._client(stack, binding, names, Connection(url, self._security), action)
            except OpcUaError as error:
                raise CommunicationError(Status.INVALID_ID, str(error)) from error
            yield send

    async def _publish(self, stack: AsyncExitStack, binding: Binding, names: list[NodeName]) -> Send:
        server = await stack.enter_async_context(self._own_server.use())
        sent_types, variables = binding.sent_types(), []
        for name, data_type in zip(names, sent_types, strict=True):
            variables.append(await server.variable(name, initial_value(data_type), is_writable=False))
            stack.push_async_callback(variables[-1].withdraw)
        enqueue = await stack.enter_async_context(_request_queue(binding))

        async def write(values: list[Value]) -> None:
            try:
                for variable, value in zip(variables, values, strict=True):
                    await variable.write(value)
            except OpcUaError as error:
                binding.warn(CommunicationError(Status.SEND_FAILED, str(error)))

        return lambda values: enqueue(partial(write, list(map(to_opcua, map(as_expected, values, sent_types)))))

    async def _listen(self, stack: AsyncExitStack, binding: Binding, names: list[NodeName]) -> Send:
        server = await stack.enter_async_context(self._own_server.use())
        variables = [
            await server.variable(name, initial_value(data_type), is_writable=True)
            for name, data_type in zip(names, binding.expected_types(), strict=True)
        ]

        def on_write() -> None:
            try:
                _receive(binding, [variable.read() for variable in variables])
            except OpcUaError as error:
                _fail(binding, Status.RECV_FAILED, error)

        for variable in variables:
            stack.enter_context(variable.watched(on_write))
        return send_nothing

    async def _subscribe(self, stack: AsyncExitStack, binding: Binding, names: list[NodeName], to: Connection) -> Send:
        on_values, on_failure = partial(_receive, binding), partial(_fail, binding, Status.RECV_FAILED)
        await stack.enter_async_context(subscribe(to, names, on_values, on_failure, self._timeout_s))
        return send_nothing

    async def _client(
        self, stack: AsyncExitStack, binding: Binding, names: list[NodeName], to: Connection, action: Action
    ) -> Send:
        shared = self._servers.setdefault(to.url, Shared(partial(connect, to, self._timeout_s)))
        server = await stack.enter_async_context(shared.use())
        try:
            await server.request().locate(names)
        except UnreachableError:
            binding.warn(CommunicationError(Status.NO_SOCKET, f"there is no connection to {to.url} yet"))
        enqueue = await stack.enter_async_context(_request_queue(binding))

        async def execute(request: Request, values: list[Value]) -> None:
            try:
                if action is Action.READ:
                    _receive(binding, await request.read(names))
                elif action is Action.CALL_METHOD:
                    _receive(binding, await request.call(names[0], values))
                else:
                    await request.write(names, values)
                    binding.receive([])
            except OpcUaError as error:
                _fail(binding, Status.RECV_FAILED if action is Action.READ else Status.SEND_FAILED, error)

        def send(values: Sequence[Variant]) -> None:
            try:
                enqueue(partial(execute, server.request(), list(map(to_opcua, values))))
            except UnreachableError as error:
                raise CommunicationError(Status.NO_SOCKET, str(error)) from error

        return send


def _receive(binding: Binding, values: Sequence[Value | None]) -> None:
    expected_types = binding.expected_types()
    try:
        if len(values) != len(expected_types):
            raise WireError(f"expected {len(expected_types)} values, but received {len(values)}")
        pairs = zip(values, expected_types, strict=True)
        binding.receive([None if value is None else from_opcua(value, expected) for value, expected in pairs])
    except WireError as error:
        binding.fail(error)


def _fail(binding: Binding, status: Status, error: OpcUaError) -> None:
    binding.fail(CommunicationError(status, str(error)))


@asynccontextmanager
async def _request_queue(binding: Binding) -> AsyncIterator[Callable[[_Job], None]]:
    """Runs a block's requests in order. Those that are unfinished when it closes are given up, with an alarm."""
    jobs: asyncio.Queue[_Job] = asyncio.Queue()
    unfinished = 0

    def enqueue(job: _Job) -> None:
        nonlocal unfinished
        if unfinished >= MAX_PENDING_REQUESTS:
            raise CommunicationError(Status.SEND_FAILED, f"{MAX_PENDING_REQUESTS} requests are pending already")
        unfinished += 1
        jobs.put_nowait(job)

    async def work() -> None:
        nonlocal unfinished
        while True:
            await (await jobs.get())()
            unfinished -= 1

    worker = asyncio.create_task(work())
    worker.add_done_callback(lambda _: binding.end())
    try:
        yield enqueue
    finally:
        if unfinished:
            binding.warn(CommunicationError(Status.TERMINATED, f"closed with {unfinished} requests unconfirmed"))
        worker.cancel()
        with suppress(asyncio.CancelledError):
            await worker
