"""The field protocols, by the scheme of an endpoint's URL. Each provides the four functions of `FieldProtocol`."""

from collections.abc import Awaitable, Callable, Hashable, Sequence
from typing import NamedTuple

from field_links import Link, MappedPoint
from field_links.findings import EndpointFindings
from opcua_config.endpoint import normal_url
from opcua_config.mapping.address import Address
from opcua_config.mapping.check import check_points
from opcua_config.mapping.link import OpcUaLink
from opcua_config.security.options import Connection
from plant_models.errors import InputError


class FieldProtocol(NamedTuple):
    """The parsers raise ValueError with the cause.

    `new_link` and `check_points` take an endpoint's settings, its name for messages, a timeout and its points.
    """

    parse_url: Callable[[str], str]  # gives the URL as messages show it
    parse_address: Callable[[str], Hashable]  # of a point list's `address` column
    new_link: Callable[[Connection, str, float, Sequence[MappedPoint]], Link]
    check_points: Callable[[Connection, str, float, Sequence[MappedPoint]], Awaitable[EndpointFindings]]


PROTOCOLS = {
    "opc.tcp": FieldProtocol(normal_url, Address.parse, OpcUaLink, check_points),
}


def protocol_of(url: str) -> FieldProtocol:
    """Raises InputError for an unknown scheme. The message leaves the URL out, since it may hold a password."""
    if (protocol := PROTOCOLS.get(url.strip().partition("://")[0].lower())) is None:
        known = ", ".join(f"{scheme}://" for scheme in PROTOCOLS)
        raise InputError(f"the endpoint's URL does not start with a known scheme: {known}")
    return protocol
