"""PUBLISH and SUBSCRIBE over UDP, or over anything else that carries datagrams."""

import asyncio
import socket
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, closing
from ipaddress import IPv4Address
from typing import Protocol

from blocks.communication.encodings import Encoding
from blocks.communication.hosts import LOOPBACK, resolve
from blocks.communication.layer import Binding, Role, Send, send_nothing
from runtime.wire import WireError

_LARGEST_DATAGRAM_BYTES = 65_535
_LINUX_IP_MULTICAST_ALL = 49


class Closable(Protocol):
    def close(self) -> None: ...


class Sender(Closable, Protocol):
    def send(self, data: bytes, /) -> None: ...


class Datagrams(Protocol):
    """`host` is as the ID gives it, with any `@interface` joined on. Failures are OSError."""

    async def sender(self, host: str, port: int, /) -> Sender: ...

    async def listen(self, host: str, port: int, on_datagram: Callable[[bytes], None], /) -> Closable: ...


@asynccontextmanager
async def open_datagrams(
    binding: Binding, encoding: Encoding, datagrams: Datagrams, host: str, port: int
) -> AsyncIterator[Send]:
    def on_datagram(data: bytes) -> None:
        try:
            binding.receive(encoding.decode(data))
        except WireError as error:
            binding.fail(error)

    if binding.role is Role.PUBLISH:
        with closing(await datagrams.sender(host, port)) as sender:
            yield lambda values: sender.send(encoding.encode(values))
    else:
        with closing(await datagrams.listen(host, port, on_datagram)):
            yield send_nothing


class Udp:
    """IPv4. A multicast group stays on loopback unless the ID names an interface."""

    async def sender(self, host: str, port: int) -> Sender:
        address, interface = await _locate(host)
        with ExitStack() as on_failure:
            udp = on_failure.enter_context(_new_socket())
            if interface is not None:
                udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface.packed)
                udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0 if interface.is_loopback else 1)
            on_failure.pop_all()
        return _UdpSender(udp, (str(address), port))

    async def listen(self, host: str, port: int, on_datagram: Callable[[bytes], None]) -> Closable:
        address, interface = await _locate(host)
        with ExitStack() as on_failure:
            udp = on_failure.enter_context(_new_socket())
            if interface is not None:
                # Only a group's port is shared: of two unicast listeners, one would silently hear nothing.
                udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, address.packed + interface.packed)
                if sys.platform == "linux":  # Or it would hear the group wherever any other program has joined it.
                    udp.setsockopt(socket.IPPROTO_IP, _LINUX_IP_MULTICAST_ALL, 0)
            udp.bind((str(address), port))
            on_failure.pop_all()
        return _UdpListener(udp, on_datagram)


class _UdpSender:
    """Sends without queueing: a datagram that the operating system cannot take at once raises OSError."""

    def __init__(self, udp: socket.socket, destination: tuple[str, int]) -> None:
        self._udp, self._destination = udp, destination

    def send(self, data: bytes) -> None:
        self._udp.sendto(data, self._destination)

    def close(self) -> None:
        self._udp.close()


class _UdpListener:
    """Takes one datagram on each turn of the event loop, so a flood cannot starve anything else."""

    def __init__(self, udp: socket.socket, on_datagram: Callable[[bytes], None]) -> None:
        self._udp, self._on_datagram, self._loop = udp, on_datagram, asyncio.get_running_loop()
        self._loop.add_reader(udp, self._read)

    def _read(self) -> None:
        try:
            data = self._udp.recv(_LARGEST_DATAGRAM_BYTES)
        except BlockingIOError:  # The system announced a datagram, and then found its checksum wrong.
            return
        self._on_datagram(data)

    def close(self) -> None:
        self._loop.remove_reader(self._udp)
        self._udp.close()


def _new_socket() -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setblocking(False)
    return udp


async def _locate(host: str) -> tuple[IPv4Address, IPv4Address | None]:
    """The address and, if it is a multicast group, the interface."""
    name, _, interface = host.partition("@")
    address = await resolve(name)
    if address.is_multicast:
        return address, IPv4Address(interface or LOOPBACK)
    if interface:
        raise ValueError("only a multicast group takes an @interface")
    return address, None
