"""CLIENT and SERVER over TCP."""

import asyncio
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from blocks.communication.encodings import Encoding
from blocks.communication.hosts import resolve
from blocks.communication.layer import Binding, CommunicationError, Send, Status
from runtime.datatypes import Variant
from runtime.wire import WireError

CONNECT_TIMEOUT_S = 5.0
MAX_UNSENT_BYTES = 1024 * 1024

_READ_BYTES = 16 * 1024
_HANDOVER_S = 0.25  # A client that reconnects may arrive before its old connection has been read to the end.


class _Peer:
    """One TCP connection. It is never reopened, so unsent data cannot be sent on a later connection."""

    def __init__(
        self, binding: Binding, encoding: Encoding, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._binding, self._encoding, self._reader, self._writer = binding, encoding, reader, writer
        writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    def send(self, values: Sequence[Variant]) -> None:
        message, transport = self._encoding.encode(values), self._writer.transport
        if transport.get_write_buffer_size() > MAX_UNSENT_BYTES:
            transport.abort()
            raise CommunicationError(Status.SEND_FAILED, "the peer has stopped reading, so the connection was closed")
        if not transport.is_closing():
            transport.write(message)
        if transport.is_closing():
            raise CommunicationError(Status.SEND_FAILED, "the connection is lost")

    async def read_to_end(self) -> None:
        """A bad message ends the connection too, since nothing shows where the next one begins."""
        stream = self._encoding.stream()
        try:
            while data := await self._reader.read(_READ_BYTES):
                for values in stream.feed(data):
                    self._binding.receive(values)
                    await self._binding.delivered()  # TCP then holds back a peer that is faster than we are.
            if stream.is_mid_message:
                raise WireError("the connection was closed in the middle of a message")
        except WireError as error:
            self._binding.fail(error)
        except OSError as error:
            self._binding.warn(CommunicationError(Status.RECV_FAILED, f"the connection is lost: {error}"))
        finally:
            self._writer.transport.abort()


@asynccontextmanager
async def open_client(binding: Binding, encoding: Encoding, host: str, port: int) -> AsyncIterator[Send]:
    try:
        async with asyncio.timeout(CONNECT_TIMEOUT_S):
            reader, writer = await asyncio.open_connection(str(await resolve(host)), port)
    except TimeoutError as error:
        raise CommunicationError(Status.INVALID_ID, f"no answer within {CONNECT_TIMEOUT_S:g} s") from error
    peer = _Peer(binding, encoding, reader, writer)
    reading = asyncio.create_task(peer.read_to_end())
    reading.add_done_callback(lambda _: binding.end())
    try:
        yield peer.send
    finally:
        await _close_all({reading: writer})


@asynccontextmanager
async def open_server(binding: Binding, encoding: Encoding, host: str, port: int) -> AsyncIterator[Send]:
    server = _Server(binding, encoding)
    # The port is open before the first wait, so a client that is initialised next finds it.
    with socket.create_server((str(await resolve(host)), port)) as listening:
        listener = await asyncio.start_server(server.accept, sock=listening, start_serving=False)
        try:
            await listener.start_serving()
            yield server.send
        finally:
            listener.close()
            server.is_closed = True
            await _close_all(dict(server.connections))


class _Server:
    """Serves one client at a time, as FORTE does, and turns others away."""

    def __init__(self, binding: Binding, encoding: Encoding) -> None:
        self._binding, self._encoding = binding, encoding
        self._peer: _Peer | None = None
        self._serving = asyncio.Lock()
        self.connections: dict[asyncio.Task[None], asyncio.StreamWriter] = {}
        self.is_closed = False

    def send(self, values: Sequence[Variant]) -> None:
        if self._peer is None:
            raise CommunicationError(Status.NO_SOCKET, "the response was not sent: no client is connected")
        self._peer.send(values)

    def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self.is_closed or len(self.connections) > 1:  # One is served, and one may wait for the handover.
            self._reject(writer)
        else:
            task = asyncio.create_task(self._serve(reader, writer))
            self.connections[task] = writer
            task.add_done_callback(self.connections.pop)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            async with asyncio.timeout(_HANDOVER_S):
                await self._serving.acquire()
        except TimeoutError:
            self._reject(writer)
            return
        try:
            self._peer = _Peer(self._binding, self._encoding, reader, writer)
            await self._peer.read_to_end()
        finally:
            self._peer = None
            self._serving.release()

    def _reject(self, writer: asyncio.StreamWriter) -> None:
        writer.transport.abort()
        self._binding.warn(CommunicationError(Status.NO_SOCKET, "a client was turned away: the server is taken"))


async def _close_all(connections: dict[asyncio.Task[None], asyncio.StreamWriter]) -> None:
    for task, writer in connections.items():
        writer.transport.abort()
        task.cancel()
    if connections:
        await asyncio.wait(connections)
