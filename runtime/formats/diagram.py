"""A block network from a file, with sub-applications flattened and connections followed through their interfaces."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from runtime.formats.declarations import refuse_in_outs
from runtime.formats.placeholders import substitute
from runtime.formats.type_index import Kind
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.xml_tree import Element

MAX_PARTS = 300_000
MAX_SUBAPP_NESTING = 32

NETWORKS = ("SubAppNetwork", "FBNetwork")
_INTERFACE_PINS = ("SubAppInterfaceList/*/*", "InterfaceList/*/*")
_CONNECTIONS = ("EventConnections/Connection", "DataConnections/Connection", "AdapterConnections/Connection")


class End(NamedTuple):
    owner: str  # The dotted path of a block or sub-application. Empty for the interface of the enclosing composite.
    port: str

    def __str__(self) -> str:
        return joined(self.owner, self.port)


class Link(NamedTuple):
    source: End
    target: End
    element: Element


class Parameter(NamedTuple):
    target: End
    text: str
    element: Element
    declaration: Element | None = None
    """The sub-application's input that the value was given to, and whose type it has."""


class _Extent(NamedTuple):
    parts: int
    depth: int


def joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def connections(network: Element) -> list[Element]:
    """A network's connections, except those with a missing end, which 4diac keeps in files but does not show."""
    return [found for found in network.select(*_CONNECTIONS) if found.get("Source") and found.get("Destination")]


def subapp_body(element: Element, library: TypeLookup) -> Element:
    """What holds the interface and the network: the instance itself, or the file of its type."""
    if not element.get("Type") or element.first(*NETWORKS) is not None:
        return element
    with element.locate_errors():
        return library.declaration(Kind.SUBAPP, element.require("Type"))


class Diagram:
    def __init__(self, library: TypeLookup, placeholders: Mapping[str, str] | None = None) -> None:
        self.library, self._placeholders = library, placeholders or {}
        self.blocks: dict[str, Element] = {}
        self.groups: dict[str, list[str]] = defaultdict(list)
        """The paths of the members of each group, by its upper-case path."""
        self._paths: dict[str, str] = {}
        self._interfaces: dict[str, dict[str, Element]] = {}
        self._links: dict[End, list[Link]] = defaultdict(list)
        self._parameters: list[Parameter] = []
        self._extents: dict[Element, _Extent] = {}
        self._parts = 0

    def path_of(self, name: str) -> str | None:
        """The path of a block or sub-application as its author spelt it."""
        return self._paths.get(name.upper())

    def add_network(self, network: Element, path: str) -> None:
        self.add_instances(network, path)
        for connection in connections(network):
            self.connect(connection, lambda text: self.end(text, path))

    def add_instances(self, network: Element, path: str, skip: Callable[[str], bool] = lambda name: False) -> None:
        for element in network.select("*"):
            if element.tag == "Group":
                self.groups.setdefault(joined(path, element.require("Name")).upper(), [])
            elif element.tag in ("FB", "SubApp") and not skip(element.require("Name")):
                self.add_instance(element, joined(path, element.require("Name")))
                for group in element.select("Attribute[@Name='GroupName']"):
                    members = self.groups[joined(path, group.get("Value", "")).upper()]
                    members.append(joined(path, element.require("Name")))

    def add_instance(self, element: Element, path: str) -> None:
        self._count(element)
        if path.upper() in self._paths:
            raise element.error(f"the name {path!r} is used twice")
        self._paths[path.upper()] = path
        if element.tag == "FB":
            self.blocks[path] = element
        else:
            self._flatten(element, path)
        for parameter in element.select("Parameter"):
            self._add_parameter(End(path, parameter.require("Name")), parameter.get("Value", ""), parameter)

    def end(self, text: str, path: str) -> End:
        """What `Block.PORT` means in the network at `path`. Anything else is a port of that network's interface."""
        name, _, port = text.rpartition(".")
        owner = self.path_of(joined(path, name)) if name else None
        return End(path, text) if owner is None else End(owner, port)

    def connect(self, connection: Element, end_of: Callable[[str], End]) -> None:
        self._count(connection)
        if any(flag.get("Value", "").lower() == "true" for flag in connection.select("Attribute[@Name='Negated']")):
            raise connection.error("a negated connection is not supported; put an F_NOT block in its place")
        source, target = (
            self._checked(end_of(connection.require(side)), connection) for side in ("Source", "Destination")
        )
        self._links[source].append(Link(source, target, connection))

    def links(self) -> Iterator[Link]:
        """The connections from block to block."""
        for source in self._links:
            if source.owner not in self._interfaces:
                yield from (link._replace(source=source) for link in self._links_to_blocks(source))

    def parameters(self) -> Iterator[Parameter]:
        """The values for the inputs of blocks. Those of enclosing sub-applications come later, and so override."""
        for parameter in self._parameters:
            if parameter.declaration is None:
                yield parameter
            else:
                yield from (parameter._replace(target=link.target) for link in self._links_to_blocks(parameter.target))

    def subapp_events(self) -> dict[End, list[Link]]:
        """Where each event of a sub-application's interface leads."""
        pins = ((path, pin) for path, pins in self._interfaces.items() for pin in pins.values())
        ends = (End(path, pin.require("Name")) for path, pin in pins if pin.tag in ("SubAppEvent", "Event"))
        return {end: list(self._links_to_blocks(end)) for end in ends}

    def _flatten(self, element: Element, path: str) -> None:
        body = subapp_body(element, self.library)
        refuse_in_outs(body)
        _check_parts(self._parts + self._extent(element, ()).parts, element)
        pins = self._interfaces[path] = {pin.require("Name").upper(): pin for pin in body.select(*_INTERFACE_PINS)}
        for network in body.select(*NETWORKS):
            self.add_network(network, path)
        for pin in pins.values():
            self._add_parameter(End(path, pin.require("Name")), pin.get("InitialValue", ""), pin)

    def _extent(self, subapp: Element, around: tuple[Element, ...]) -> _Extent:
        """The size and depth of a sub-application once flattened, so that a huge one is refused before it is built."""
        body = subapp_body(subapp, self.library)
        if body in around:
            raise subapp.error(f"the sub-application {body.get('Name')!r} contains itself")
        if body not in self._extents and len(around) < MAX_SUBAPP_NESTING:
            inner = [self._extent(each, (*around, body)) for each in body.select(*_in_networks("SubApp"))]
            own = body.select(*_INTERFACE_PINS, *_in_networks("FB", "SubApp", "*/Parameter", "*/Connection"))
            depth = 1 + max((each.depth for each in inner), default=0)
            self._extents[body] = _Extent(len(own) + sum(each.parts for each in inner), depth)
        if body not in self._extents or self._extents[body].depth > MAX_SUBAPP_NESTING:
            raise subapp.error(f"sub-applications are nested more than {MAX_SUBAPP_NESTING} deep")
        return self._extents[body]

    def _add_parameter(self, target: End, text: str, element: Element) -> None:
        self._count(element)
        if text.strip():
            target = self._checked(target, element)
            declaration = self._interfaces.get(target.owner, {}).get(target.port.upper())
            self._parameters.append(Parameter(target, substitute(text, self._placeholders), element, declaration))

    def _checked(self, end: End, element: Element) -> End:
        """Check that a sub-application has this port. The ports of blocks are checked later, against their types."""
        if end.owner in self.blocks or (not end.owner and end.owner not in self._interfaces):
            return end
        if (pin := self._interfaces.get(end.owner, {}).get(end.port.upper())) is not None:
            return End(end.owner, pin.require("Name"))
        name = end.port.rpartition(".")[0]
        raise element.error(f"{end.owner} has no " + (f"block named {name!r}" if name else f"port {end.port!r}"))

    def _links_to_blocks(self, start: End) -> Iterator[Link]:
        """The last link of each path from `start`, through sub-applications, to a block. In the file's order."""
        pending, seen = list(reversed(self._links.get(start, ()))), {start}
        while pending:
            link = pending.pop()
            if link.source.owner in self._interfaces:
                self._count(link.element)
            if link.target.owner not in self._interfaces:
                yield link
            elif link.target not in seen:
                seen.add(link.target)
                pending += reversed(self._links.get(link.target, ()))

    def _count(self, element: Element) -> None:
        self._parts += 1
        _check_parts(self._parts, element)


def _check_parts(count: int, element: Element) -> None:
    if count > MAX_PARTS:
        raise element.error(f"opened out, the network has more than {MAX_PARTS:,} blocks, ports and connections")


def _in_networks(*paths: str) -> list[str]:
    return [f"{network}/{path}" for network in NETWORKS for path in paths]
