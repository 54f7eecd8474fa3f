"""The TCP port for management requests. The protocol has no authentication: any client controls the device."""

import asyncio
from typing import Self

import structlog

from runtime.management.framing import FramingError, encode_string, read_string
from runtime.management.manager import Manager

DEFAULT_PORT = 61499
MAX_CONNECTIONS = 16
MESSAGE_TIMEOUT_S = 10.0
IDLE_TIMEOUT_S = 600.0


class ManagementServer:
    """Listens for the length of an `async with` block. With port 0 the system chooses one, and `port` tells which."""

    _listener: asyncio.Server

    def __init__(self, manager: Manager, host: str = "127.0.0.1", port: int = DEFAULT_PORT) -> None:
        self.host, self.port = host, port
        self._manager = manager
        self._clients: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    async def __aenter__(self) -> Self:
        self._listener = await asyncio.start_server(self._accept, self.host, self.port)
        self.port = self._listener.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._listener.close()
        # A request that is under way runs to its end, so that no resource is left half stopped.
        for writer in self._clients.values():
            writer.transport.abort()
        await asyncio.gather(*self._clients)
        await self._listener.wait_closed()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._clients) >= MAX_CONNECTIONS or not self._listener.is_serving():
            _log_drop(writer, "no more connections are taken")
            writer.transport.abort()
            return
        task = asyncio.create_task(self._serve(reader, writer), name="management client")
        self._clients[task] = writer
        task.add_done_callback(self._clients.pop)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.transport.set_write_buffer_limits(0)  # So that a drained reply has left, and no abort can lose it.
        try:
            while not writer.is_closing() and (tag := await asyncio.wait_for(reader.read(1), IDLE_TIMEOUT_S)):
                async with asyncio.timeout(MESSAGE_TIMEOUT_S):
                    destination, request = await read_string(reader, tag), await read_string(reader)
                writer.write(encode_string(await self._manager.handle(destination, request)))
                await asyncio.wait_for(writer.drain(), MESSAGE_TIMEOUT_S)
                await asyncio.sleep(0)  # Pipelined requests must not keep the resources from running.
        except TimeoutError:
            _log_drop(writer, "it has stalled")
        except (FramingError, OSError) as error:
            _log_drop(writer, str(error))
        except Exception:
            structlog.get_logger().exception("management_request_failed")
        finally:
            writer.transport.abort()


def _log_drop(writer: asyncio.StreamWriter, cause: str) -> None:
    structlog.get_logger().warning("management_client_dropped", peer=writer.get_extra_info("peername"), cause=cause)
