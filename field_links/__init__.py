"""Turns a point list and a link to each endpoint into readings and commands, whatever the protocol.

A protocol provides a `Link`. `FieldClient` joins the links: it supervises their connections, decodes their values and
sends each command in the device's pattern. A new protocol is a folder here, listed in
`gridmend/controller/site/protocols.py`.
"""

from field_links.client import FieldClient, FieldEndpoint
from field_links.decoder import PointDecoder
from field_links.link import Link, LinkError, RawValue
from field_links.points import MappedPoint, Options, PointMap, Role

__all__ = [
    "FieldClient",
    "FieldEndpoint",
    "Link",
    "LinkError",
    "MappedPoint",
    "Options",
    "PointDecoder",
    "PointMap",
    "RawValue",
    "Role",
]
