"""Builds a system file into a device: what runs in which resource, and what becomes of connections between them."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from runtime.block import Block
from runtime.device import Device
from runtime.formats.diagram import Diagram, End, Link, Setting
from runtime.formats.mapping import Mappings, Site
from runtime.formats.networks import Part, find_part, read_system, top_parts
from runtime.formats.placeholders import read_placeholders
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.wiring import Blueprint, check_block_count, pin_at
from runtime.formats.xml_tree import Element
from runtime.pins import Pin

UNMAPPED = "unmapped"
"""The name of the resource that runs the blocks that the file maps to none."""


@dataclass
class BuiltSystem:
    notes: list[str] = field(default_factory=list)
    """What was joined or left out, for the user to read."""
    subapp_events: dict[str, list[Pin]] = field(default_factory=dict)
    """The events of blocks that each event of a sub-application's interface leads to."""
    start_blocks: list[Block] = field(default_factory=list)
    """The START blocks, which come with the resources."""


def build_system(
    path: Path, library: TypeLookup, device: Device, app: str | None = None, device_name: str | None = None
) -> BuiltSystem:
    """Add the file's resources to `device`, all or those of one of its devices.

    With `app`, only that application or sub-application is built, and its blocks are named relative to it.
    """
    root = read_system(path)
    parts = top_parts(root) if app is None else [find_part(root, app, library)]
    diagram = Diagram(library, read_placeholders(Path(path).parent))
    builder = _Builder(root, diagram, parts, is_whole=app is None and root.tag == "System")
    builder.place_blocks(device_name)
    return builder.build(device)


@dataclass
class _Contents:
    """What one running resource is made of."""

    sites: list[Site | None]
    paths: list[str] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)


class _Builder:
    def __init__(self, root: Element, diagram: Diagram, parts: list[Part], is_whole: bool) -> None:
        self._root, self._diagram, self._mappings = root, diagram, Mappings(root)
        self._prefix = "" if is_whole else f"{parts[0].path}."
        self._result = BuiltSystem()
        self._site_of: dict[str, Site | None] = {}
        self._resource_own: set[str] = set()
        self._contents: dict[Site | None, _Contents] = {}
        for part in parts:
            part.draw(self._diagram)
            for connection in part.outside_connections():
                self._leave_out(connection, f"it leads out of {part.path}")
        self._mappings.check(self._diagram, [part.path for part in parts])

    def place_blocks(self, device_name: str | None) -> None:
        sites = self._mappings.sites if device_name is None else self._sites_of_device(device_name)
        for path in self._diagram.blocks:
            site = self._mappings.site_of(path)
            if device_name is None or site in sites:
                self._site_of[path] = site
        if device_name is not None and self._prefix and not self._site_of:
            raise self._root.error(f"no block of {self._prefix[:-1]} is mapped to {device_name}")
        used = set(self._site_of.values())
        for site in sites:
            if not self._prefix or site in used:
                self._add_own_network(site)
        self._contents = {site: _Contents([site]) for site in (*sites, None)}

    def build(self, device: Device) -> BuiltSystem:
        links = self._kept_links()
        for path, site in self._site_of.items():
            self._contents[site].paths.append(path)
        for link in links:
            self._contents[self._site_of[link.source.owner]].links.append(link)
        for setting in self._diagram.settings():
            if setting.target.owner in self._site_of:
                self._contents[self._site_of[setting.target.owner]].settings.append(setting)
        blueprints = self._blueprints()
        check_block_count(sum(blueprint.block_count for blueprint in blueprints.values()), self._root)
        blocks: dict[str, Block] = {}
        for name, blueprint in blueprints.items():
            with self._root.blamed():
                blocks |= blueprint.build(device.add_resource(name))
        starts = (self._diagram.path_of(f"{site.path}.START") for site in self._mappings.sites)
        self._result.start_blocks = [blocks[path] for path in starts if path in self._resource_own]
        for event, targets in self._diagram.subapp_events().items():
            if pins := [pin_at(blocks, link.target, link.element) for link in targets if link.target.owner in blocks]:
                self._result.subapp_events[str(event).removeprefix(self._prefix)] = pins
        return self._result

    def _sites_of_device(self, name: str) -> list[Site]:
        if sites := [site for site in self._mappings.sites if site.device.upper() == name.upper()]:
            return sites
        devices = ", ".join(dict.fromkeys(site.device for site in self._mappings.sites)) or "none"
        raise self._root.error(f"there is no device {name!r} with a resource; there is {devices}")

    def _add_own_network(self, site: Site) -> None:
        drawn = len(self._diagram.blocks)
        for connection in site.draw(self._diagram):
            self._leave_out(connection, "it leads to a block that is not being run")
        own = list(self._diagram.blocks)[drawn:]
        self._resource_own.update(own)
        self._site_of.update(dict.fromkeys(own, site))

    def _kept_links(self) -> list[Link]:
        """Also joins the resources between which a kept connection runs."""
        links, own, kept = list(self._diagram.links()), self._resource_own, []
        sent = {_folded(link.source) for link in links if link.target.owner in own}
        fed = {_folded(link.target) for link in links if link.source.owner in own}
        for link in links:
            are_running = [end.owner in self._site_of for end in (link.source, link.target)]
            if all(are_running):
                near, far = self._site_of[link.source.owner], self._site_of[link.target.owner]
                if near is not far and _folded(link.source) in sent and _folded(link.target) in fed:
                    self._leave_out(link.element, "blocks of the two resources carry it")
                    continue
                self._join(near, far, link)
                kept.append(link)
            elif any(are_running):
                self._leave_out(link.element, "it leads to a block that is not on this device")
        return kept

    def _join(self, near: Site | None, far: Site | None, link: Link) -> None:
        one, other = self._contents[near], self._contents[far]
        if one is not other:
            one.sites += other.sites
            self._contents.update(dict.fromkeys(other.sites, one))
            names = [site.path if site else "the unmapped blocks" for site in (near, far)]
            self._note(link.element, f"{names[0]} and {names[1]} run as one resource, as this connection joins them")

    def _blueprints(self) -> dict[str, Blueprint]:
        site_names = Counter(site.name for site in self._contents if site)
        blueprints = {}
        for first, contents in self._contents.items():
            if contents.paths and contents.sites[0] is first:
                sites = [site for site in contents.sites if site]
                name = "+".join(site.name if site_names[site.name] == 1 else site.path for site in sites) or UNMAPPED
                while name in blueprints:
                    name += "'"
                names = self._block_names(contents.paths)
                blueprints[name] = Blueprint(self._diagram, names, contents.links, contents.settings)
        return blueprints

    def _block_names(self, paths: list[str]) -> dict[str, str]:
        """A resource's own block keeps its short name unless another block has the same."""
        holders = defaultdict(list)
        for path in paths:
            site = self._site_of[path] if path in self._resource_own else None
            holders[path.removeprefix(f"{site.path}." if site else self._prefix)].append(path)
        names = {
            path: path if len(group) > 1 and path in self._resource_own else name
            for name, group in holders.items()
            for path in group
        }
        return {path: names[path] for path in paths}

    def _leave_out(self, connection: Element, reason: str) -> None:
        ends = f"{connection.get('Source')} to {connection.get('Destination')}"
        self._note(connection, f"the connection from {ends} is left out: {reason}")

    def _note(self, element: Element, text: str) -> None:
        self._result.notes.append(str(element.error(text)))


def _folded(end: End) -> str:
    return str(end).upper()
