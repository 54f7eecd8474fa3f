"""Endpoint URLs, and claiming the port that one names."""

import asyncio
import errno
import os
import socket
from typing import NamedTuple, Self
from urllib.parse import urlsplit

from opcua_config.errors import BadEndpointError, ListenError
from plant_models.addresses import address_text

ANY_LOOPBACK_PORT = "opc.tcp://127.0.0.1:0"
_STANDARD_PORT = 4840
_EXAMPLE = f"opc.tcp://127.0.0.1:{_STANDARD_PORT}"
_MAX_URL_LENGTH = 1000


class Endpoint(NamedTuple):
    host: str
    port: int
    path: str

    @classmethod
    def parse(cls, url: str) -> Self:
        if len(url) > _MAX_URL_LENGTH:
            raise BadEndpointError(f"an OPC UA endpoint is at most {_MAX_URL_LENGTH} characters long")
        if "@" in url:  # The message leaves the URL out, since it may hold a password.
            raise BadEndpointError(f"an OPC UA endpoint takes no user name or password; write it like {_EXAMPLE}")

        def malformed(cause: str) -> BadEndpointError:
            return BadEndpointError(f"{url!r} is not an OPC UA endpoint: {cause}; write it like {_EXAMPLE}")

        try:
            parts = urlsplit(url.strip())
            host = (parts.hostname or "").encode("idna").decode()
        except ValueError as error:
            raise malformed("its host is malformed") from error
        if parts.scheme != "opc.tcp":
            raise malformed("it does not start with opc.tcp://")
        if not host or " " in host or not host.isprintable():
            raise malformed("its host is missing or malformed")
        try:
            return cls(host, _STANDARD_PORT if parts.port is None else parts.port, parts.path)
        except ValueError as error:
            raise malformed("its port is not a number from 0 to 65535") from error

    @property
    def url(self) -> str:
        return f"opc.tcp://{address_text(self.host, self.port)}{self.path}"

    async def claim(self) -> socket.socket:
        """A listening socket, which keeps the port ours while a server is being built."""
        try:
            found = await asyncio.get_running_loop().getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
            family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
            return socket.create_server(address, family=family)
        except OSError as error:
            raise self.cannot_listen(error) from error

    def cannot_listen(self, error: OSError) -> BadEndpointError | ListenError:
        lead = f"cannot listen on {self.url}"
        if isinstance(error, socket.gaierror) or error.errno == errno.EADDRNOTAVAIL:
            return BadEndpointError(f"{lead}: {self.host} is not an address of this machine")
        if error.errno == errno.EADDRINUSE:
            return ListenError(f"{lead}: port {self.port} is already in use")
        return ListenError(f"{lead}: {plain_cause(error)}")


def normal_url(url: str) -> str:
    """The URL with its port filled in. Raises BadEndpointError."""
    return Endpoint.parse(url).url


def plain_cause(error: Exception) -> str:
    """Why a socket or a request failed, without error numbers."""
    if isinstance(error, TimeoutError):
        return "it does not answer"
    if isinstance(error, socket.gaierror):
        return "the host name is not known"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    if isinstance(error, ConnectionError):
        return "the connection was closed"
    return " ".join(str(error).split()) or type(error).__name__
