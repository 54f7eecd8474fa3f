"""The resources of a system, their own networks, and which blocks of the applications are mapped to them."""

from dataclasses import dataclass, field

from runtime.formats.diagram import Diagram, End, connections, joined
from runtime.formats.type_index import Kind
from runtime.formats.xml_tree import Element


@dataclass(eq=False)
class DeclaredResource:
    """A resource as the file declares it."""

    device: str
    name: str
    element: Element
    mapped: dict[str, str] = field(default_factory=dict)
    """The path in its application of what is mapped here, by the upper-case names that this resource has for it."""

    @property
    def path(self) -> str:
        return f"{self.device}.{self.name}"

    def add_to(self, diagram: Diagram) -> list[Element]:
        """Add the resource's own network. Returns the connections that lead to blocks outside the diagram."""
        type_name = self.element.get("Type", "").strip()
        resource_type = diagram.library.index.find(Kind.RESOURCE, type_name)
        networks = [] if resource_type is None else resource_type.select("FBNetwork")
        networks += self.element.select("FBNetwork")
        for network in networks:
            # Before 4diac 3, a resource holds a copy of each block that is mapped to it.
            diagram.add_instances(network, self.path, skip=lambda name: name.upper() in self.mapped)
        if "START" not in self.mapped and diagram.path_of(f"{self.path}.START") is None:
            diagram.add_instance(self._start_block(), f"{self.path}.START")
        left_out = []
        for connection in (connection for network in networks for connection in connections(network)):
            paths = [self._mapped_path(connection.require(side)) for side in ("Source", "Destination")]
            if all(path is None or diagram.path_of(path) for path in paths):
                diagram.connect(connection, lambda text: self._end(text, diagram))
            elif None in paths:  # Otherwise it is a copy of a connection of the application.
                left_out.append(connection)
        return left_out

    def _mapped_path(self, text: str) -> str | None:
        return self.mapped.get(text.rpartition(".")[0].upper())

    def _end(self, text: str, diagram: Diagram) -> End:
        path = self._mapped_path(text)
        return diagram.end(text, self.path) if path is None else diagram.end(f"{path}.{text.rpartition('.')[2]}", "")

    def _start_block(self) -> Element:
        start = Element("FB", {"Name": "START", "Type": "E_RESTART"})
        start.file, start.line = self.element.file, self.element.line
        return start


class Mappings:
    def __init__(self, root: Element) -> None:
        self._resources: dict[str, DeclaredResource] = {}
        self._by_path: dict[str, DeclaredResource] = {}
        self._elements: dict[str, Element] = {}
        for device in root.select("Device"):
            if (stray := device.first("FBNetwork/FB")) is not None:
                raise stray.error("a block directly in a device is not supported; put it in a resource")
            for element in device.select("Resource"):
                resource = DeclaredResource(device.require("Name"), element.require("Name"), element)
                if self._resources.setdefault(resource.path.upper(), resource) is not resource:
                    raise element.error(f"the resource {resource.path} is declared twice")
        for mapping in root.select("Mapping"):
            self._read(mapping)

    @property
    def resources(self) -> list[DeclaredResource]:
        return list(self._resources.values())

    def check(self, diagram: Diagram, applications: list[str]) -> None:
        """Map the members of mapped groups, and refuse a mapping of something that these applications lack."""
        prefixes = tuple(f"{application.upper()}." for application in applications)
        for path, mapping in self._elements.items():
            for member in diagram.groups.get(path, ()):
                resource = self._by_path.setdefault(member.upper(), self._by_path[path])
                resource.mapped[member.upper()] = member
            if path.startswith(prefixes) and path not in diagram.groups and diagram.path_of(path) is None:
                raise mapping.error(f"there is no block {mapping.get('From')!r} to map")

    def resource_of(self, path: str) -> DeclaredResource | None:
        """Where a block is mapped, by itself or with a sub-application that holds it."""
        key = path.upper()
        while key and key not in self._by_path:
            key = key.rpartition(".")[0]
        return self._by_path.get(key)

    def _read(self, mapping: Element) -> None:
        path, target = mapping.require("From"), mapping.require("To")
        device, resource_name, local_name = (*target.split(".", 2), "", "")[:3]
        if (resource := self._resources.get(joined(device, resource_name).upper())) is None:
            raise mapping.error(f"{target!r} is not a resource of any device")
        if self._by_path.setdefault(path.upper(), resource) is not resource:
            raise mapping.error(f"{path} is mapped to two resources")
        self._elements[path.upper()] = mapping
        resource.mapped[path.upper()] = resource.mapped[(local_name or path).upper()] = path
