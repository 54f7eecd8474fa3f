"""Builds one application of a system file, or a sub-application file, into a network."""

from pathlib import Path
from typing import NamedTuple

from runtime.formats.diagram import NETWORKS, Diagram, connections, joined, subapp_body
from runtime.formats.placeholders import read_placeholders
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.wiring import NetworkTemplate
from runtime.formats.xml_tree import Element, read_xml
from runtime.network import Network


class Part(NamedTuple):
    """An application, or a sub-application within one."""

    path: str
    element: Element
    parent: Element | None = None  # The network that holds it.

    def add_to(self, diagram: Diagram) -> None:
        if self.element.tag == "Application":
            for network in self.element.select(*NETWORKS):
                diagram.add_network(network, self.path)
        else:
            diagram.add_instance(self.element, self.path)

    def outside_connections(self) -> list[Element]:
        name = self.element.require("Name").upper()
        return [
            connection
            for connection in ([] if self.parent is None else connections(self.parent))
            if name in (connection.get(side, "").rpartition(".")[0].upper() for side in ("Source", "Destination"))
        ]


def build_file(path: Path, library: TypeLookup, network: Network, app: str | None = None) -> None:
    """Mappings and devices are ignored. Without `app`, the file must hold one application only."""
    root, parts, diagram = open_system(path, library, app)
    if len(parts) != 1:
        raise root.error(f"name one application; the file has {_listed(parts)}")
    parts[0].add_to(diagram)
    NetworkTemplate.of_all(diagram, f"{parts[0].path}.").build(network)


def open_system(path: Path, library: TypeLookup, app: str | None) -> tuple[Element, list[Part], Diagram]:
    """The file's root, the parts that `app` chooses, and an empty diagram to add them to."""
    root = read_xml(Path(path))
    if root.tag not in ("System", "SubAppType"):
        raise root.error(f"<System> or <SubAppType> is expected, not <{root.tag}>")
    elements = [root] if root.tag == "SubAppType" else root.select("Application")
    parts = [Part(element.require("Name"), element) for element in elements]
    if app is not None:
        parts = [_find_part(root, parts, app, library)]
    return root, parts, Diagram(library, read_placeholders(Path(path).parent))


def _find_part(root: Element, choices: list[Part], app: str, library: TypeLookup) -> Part:
    """`app` is a dotted path, in any letter case."""
    part = Part("", root)
    for name in app.split("."):
        found = next((choice for choice in choices if choice.element.require("Name").upper() == name.upper()), None)
        if found is None:
            kind = f"{part.path} has no sub-application" if part.path else "there is no application"
            raise part.element.error(f"{kind} {name!r}; there is {_listed(choices)}")
        part = found
        choices = [
            Part(joined(part.path, subapp.require("Name")), subapp, network)
            for network in subapp_body(part.element, library).select(*NETWORKS)
            for subapp in network.select("SubApp")
        ]
    return part


def _listed(parts: list[Part]) -> str:
    return ", ".join(part.element.require("Name") for part in parts[:20]) or "none"
