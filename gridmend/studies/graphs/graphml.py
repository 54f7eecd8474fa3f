"""Reads the nodes and edges of a GraphML file.

NetworkX's reader invents a node for an edge that leads nowhere, and does not apply defaults, so it is not used.
"""

from collections.abc import Hashable
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from plant_models.documents import MAX_CONTAINERS, require_at_most
from plant_models.errors import InputError


def parse_graphml(content: bytes) -> tuple[list[tuple[Hashable, dict[str, Any]]], list[tuple[Hashable, Hashable]]]:
    require_at_most(content.count(b"<") - content.count(b"</"), MAX_CONTAINERS, "XML elements")
    try:
        root = fromstring(content.lstrip())
    except DefusedXmlException as error:
        raise InputError("the XML declares entities, which are not read") from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML: {error}") from error
    graphs = root.findall("{*}graph")
    if root.tag.rpartition("}")[2] != "graphml" or len(graphs) != 1:
        raise InputError("not a GraphML file with one graph")
    (graph,) = graphs
    if graph.find("{*}hyperedge") is not None or graph.find("{*}node/{*}graph") is not None:
        raise InputError("hyperedges and nested graphs are not read")

    keys = [key for key in root.findall("{*}key") if key.get("for", "all") in ("node", "all")]
    names = {key.get("id"): key.get("attr.name", key.get("id", "")).strip().lower() for key in keys}
    defaults = {names[key.get("id")]: key.findtext("{*}default", "").strip() for key in keys}
    nodes: list[tuple[Hashable, dict[str, Any]]] = []
    for node in graph.iterfind("{*}node"):
        label, attributes = _required(node, "id"), dict(defaults)
        for data in node.iterfind("{*}data"):
            if data.get("key") not in names:
                raise InputError(f"node {label!r:.80} has data for the undeclared key {data.get('key')!r:.80}")
            attributes[names[data.get("key")]] = (data.text or "").strip()
        nodes.append((label, attributes))
    return nodes, [(_required(edge, "source"), _required(edge, "target")) for edge in graph.iterfind("{*}edge")]


def _required(element: Element, attribute: str) -> str:
    value = element.get(attribute)
    if value is None:
        raise InputError(f"a <{element.tag.rpartition('}')[2]}> has no `{attribute}`: {element.attrib!r:.120}")
    return value
