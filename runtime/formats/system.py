"""Builds a system file into a device: what runs in which resource, and what becomes of connections between them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from runtime.block import Block
from runtime.device import Device
from runtime.formats.diagram import Diagram, End, Link, Parameter
from runtime.formats.mapping import DeclaredResource, Mappings
from runtime.formats.networks import Part, open_system
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.wiring import NetworkTemplate, check_block_count, pin_at
from runtime.formats.xml_tree import Element
from runtime.pins import Pin

UNMAPPED = "unmapped"  # The name of the resource that runs the blocks that the file maps to none.


@dataclass
class BuiltSystem:
    notes: list[str] = field(default_factory=list)  # What was joined or left out, for the user to read.
    subapp_events: dict[str, list[Pin]] = field(default_factory=dict)
    """The events of blocks that each event of a sub-application's interface leads to."""
    start_blocks: list[Block] = field(default_factory=list)  # The START block that each resource has built in.


def build_system(
    path: Path, library: TypeLookup, device: Device, app: str | None = None, device_name: str | None = None
) -> BuiltSystem:
    """Add the file's resources to `device`, all or those of one of its devices.

    With `app`, only that application or sub-application is built, and its blocks are named relative to it.
    """
    root, parts, diagram = open_system(path, library, app)
    builder = _Builder(root, diagram, parts, is_whole=app is None and root.tag == "System")
    builder.place_blocks(device_name)
    return builder.build(device)


@dataclass
class _Contents:
    """What one running resource is made of."""

    resources: list[DeclaredResource | None]
    paths: list[str] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    parameters: list[Parameter] = field(default_factory=list)


class _Builder:
    def __init__(self, root: Element, diagram: Diagram, parts: list[Part], is_whole: bool) -> None:
        self._root, self._diagram, self._mappings = root, diagram, Mappings(root)
        self._prefix = "" if is_whole else f"{parts[0].path}."
        self._result = BuiltSystem()
        self._resource_of: dict[str, DeclaredResource | None] = {}
        self._resource_blocks: set[str] = set()
        self._contents: dict[DeclaredResource | None, _Contents] = {}
        for part in parts:
            part.add_to(self._diagram)
            for connection in part.outside_connections():
                self._leave_out(connection, f"it leads out of {part.path}")
        self._mappings.check(self._diagram, [part.path for part in parts])

    def place_blocks(self, device_name: str | None) -> None:
        resources = self._mappings.resources if device_name is None else self._resources_of_device(device_name)
        for path in self._diagram.blocks:
            resource = self._mappings.resource_of(path)
            if device_name is None or resource in resources:
                self._resource_of[path] = resource
        if device_name is not None and self._prefix and not self._resource_of:
            raise self._root.error(f"no block of {self._prefix[:-1]} is mapped to {device_name}")
        used = set(self._resource_of.values())
        for resource in resources:
            if not self._prefix or resource in used:
                self._add_own_network(resource)
        self._contents = {resource: _Contents([resource]) for resource in (*resources, None)}

    def build(self, device: Device) -> BuiltSystem:
        links = self._kept_links()
        for path, resource in self._resource_of.items():
            self._contents[resource].paths.append(path)
        for link in links:
            self._contents[self._resource_of[link.source.owner]].links.append(link)
        for parameter in self._diagram.parameters():
            if parameter.target.owner in self._resource_of:
                self._contents[self._resource_of[parameter.target.owner]].parameters.append(parameter)
        templates = self._templates()
        check_block_count(sum(template.block_count for template in templates.values()), self._root)
        blocks: dict[str, Block] = {}
        for name, template in templates.items():
            with self._root.locate_errors():
                blocks |= template.build(device.add_resource(name))
        starts = (self._diagram.path_of(f"{resource.path}.START") for resource in self._mappings.resources)
        self._result.start_blocks = [blocks[path] for path in starts if path in self._resource_blocks]
        for event, targets in self._diagram.subapp_events().items():
            if pins := [pin_at(blocks, link.target, link.element) for link in targets if link.target.owner in blocks]:
                self._result.subapp_events[str(event).removeprefix(self._prefix)] = pins
        return self._result

    def _resources_of_device(self, name: str) -> list[DeclaredResource]:
        if resources := [resource for resource in self._mappings.resources if resource.device.upper() == name.upper()]:
            return resources
        devices = ", ".join(dict.fromkeys(resource.device for resource in self._mappings.resources)) or "none"
        raise self._root.error(f"there is no device {name!r} with a resource; there is {devices}")

    def _add_own_network(self, resource: DeclaredResource) -> None:
        drawn = len(self._diagram.blocks)
        for connection in resource.add_to(self._diagram):
            self._leave_out(connection, "it leads to a block that is not being run")
        own = list(self._diagram.blocks)[drawn:]
        self._resource_blocks.update(own)
        self._resource_of.update(dict.fromkeys(own, resource))

    def _kept_links(self) -> list[Link]:
        """The connections to build. Resources with such a connection between them are merged into one."""
        links, own, kept = list(self._diagram.links()), self._resource_blocks, []
        sent = {_upper_case(link.source) for link in links if link.target.owner in own}
        fed = {_upper_case(link.target) for link in links if link.source.owner in own}
        for link in links:
            are_running = [end.owner in self._resource_of for end in (link.source, link.target)]
            if all(are_running):
                near, far = self._resource_of[link.source.owner], self._resource_of[link.target.owner]
                if near is not far and _upper_case(link.source) in sent and _upper_case(link.target) in fed:
                    self._leave_out(link.element, "blocks of the two resources carry it")
                    continue
                self._join(near, far, link)
                kept.append(link)
            elif any(are_running):
                self._leave_out(link.element, "it leads to a block that is not on this device")
        return kept

    def _join(self, near: DeclaredResource | None, far: DeclaredResource | None, link: Link) -> None:
        one, other = self._contents[near], self._contents[far]
        if one is not other:
            one.resources += other.resources
            self._contents.update(dict.fromkeys(other.resources, one))
            names = [resource.path if resource else "the unmapped blocks" for resource in (near, far)]
            self._note(link.element, f"{names[0]} and {names[1]} run as one resource, as this connection joins them")

    def _templates(self) -> dict[str, NetworkTemplate]:
        name_counts = Counter(resource.name for resource in self._contents if resource)
        templates = {}
        for first, contents in self._contents.items():
            if contents.paths and contents.resources[0] is first:
                parts = (r.name if name_counts[r.name] == 1 else r.path for r in contents.resources if r)
                name = "+".join(parts) or UNMAPPED
                while name in templates:
                    name += "'"
                names = self._block_names(contents.paths)
                templates[name] = NetworkTemplate(self._diagram, names, contents.links, contents.parameters)
        return templates

    def _block_names(self, paths: list[str]) -> dict[str, str]:
        """A resource's own block keeps its short name unless another block has the same."""
        holders = defaultdict(list)
        for path in paths:
            resource = self._resource_of[path] if path in self._resource_blocks else None
            holders[path.removeprefix(f"{resource.path}." if resource else self._prefix)].append(path)
        names = {
            path: path if len(group) > 1 and path in self._resource_blocks else name
            for name, group in holders.items()
            for path in group
        }
        return {path: names[path] for path in paths}

    def _leave_out(self, connection: Element, reason: str) -> None:
        ends = f"{connection.get('Source')} to {connection.get('Destination')}"
        self._note(connection, f"the connection from {ends} is left out: {reason}")

    def _note(self, element: Element, text: str) -> None:
        self._result.notes.append(str(element.error(text)))


def _upper_case(end: End) -> str:
    return str(end).upper()
