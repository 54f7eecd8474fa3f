"""Finds the IPv4 address of the host in an ID."""

import asyncio
import socket
from ipaddress import IPv4Address

LOOPBACK = IPv4Address("127.0.0.1")


async def resolve(host: str) -> IPv4Address:
    """A numeric address or `localhost` resolves without awaiting, so blocks open in the order of their INIT events."""
    try:
        return LOOPBACK if host.lower() == "localhost" else IPv4Address(host)
    except ValueError:
        found = await asyncio.get_running_loop().getaddrinfo(host, None, family=socket.AF_INET)
        return IPv4Address(found[0][4][0])
