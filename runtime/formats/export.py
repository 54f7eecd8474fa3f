"""Exports a resource's blocks as a 4diac IDE project: their types, and a system that maps them to one device."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from xml.etree.ElementTree import Element

from runtime.block import Block
from runtime.formats.export_names import Identifiers
from runtime.formats.export_types import TypeWriter
from runtime.formats.export_xml import add, library_element, position, xml_text
from runtime.resource import Resource

_OWN, _STANDARD = "Type Library/gridmend", "Type Library/standard"
_DEVICE, _DEVICE_TYPE, _RESOURCE, _RESOURCE_TYPE = "Controller", "GRIDMEND", "Main", "EMB_RES"
_BUILDER = "org.eclipse.xtext.ui.shared.xtextBuilder"
_NATURES = ("org.eclipse.fordiac.ide.systemmanagement.FordiacNature", "org.eclipse.xtext.ui.shared.xtextNature")


def project_files(
    resource: Resource, title: str, is_standard: Callable[[type[Block]], bool], spare: Iterable[Block] = ()
) -> dict[str, str]:
    """The text of each file, by its path in the project.

    Types that the IDE's own library has too go into a folder apart, since a project may hold each name only once.
    The types of the `spare` blocks are written too, for the user to draw with.
    """
    types = TypeWriter()
    for block in spare:
        types.block_type(block)
    name = Identifiers().new(title)
    files = {".project": _description(name), f"{name}.sys": _system(resource, name, title, types)}
    files |= {f"{_OWN}/{root.get('Name')}.dtp": root for root in types.data.files}
    files |= {f"{_OWN}/{root.get('Name')}.adp": root for root in types.adapter_files}
    for kind, root in types.block_files:
        files[f"{_STANDARD if is_standard(kind) else _OWN}/{root.get('Name')}.fbt"] = root
    files[f"{_OWN}/{_DEVICE_TYPE}.dev"] = library_element("DeviceType", _DEVICE_TYPE, "A gridmend controller")
    resource_type = library_element("ResourceType", _RESOURCE_TYPE, "An event queue")
    add(resource_type, "FBNetwork")
    files[f"{_STANDARD}/{_RESOURCE_TYPE}.res"] = resource_type
    return {path: xml_text(root) for path, root in files.items()}


def _system(resource: Resource, name: str, title: str, types: TypeWriter) -> Element:
    system = library_element("System", name, title)
    scope = Identifiers()
    scope.new("START")  # The IDE's own EMB_RES has a block of this name.
    names = scope.for_all(resource.blocks)
    network = types.network(resource, names)
    application = Identifiers().new(resource.path[-1])
    add(add(system, "Application", Name=application), "SubAppNetwork").extend(deepcopy(network))
    device = add(system, "Device", Name=_DEVICE, Type=_DEVICE_TYPE, **position((0, 0)))
    # The IDE's importer keeps a mapping only if the resource has its own copy of the block.
    add(device, "Resource", Name=_RESOURCE, Type=_RESOURCE_TYPE, **position((0, 0))).append(network)
    for block in names.values():
        add(system, "Mapping", From=f"{application}.{block}", To=f"{_DEVICE}.{_RESOURCE}.{block}")
    return system


def _description(name: str) -> Element:
    root = Element("projectDescription")
    add(root, "name").text = name
    add(root, "comment")
    add(root, "projects")
    command = add(add(root, "buildSpec"), "buildCommand")
    add(command, "name").text = _BUILDER
    add(command, "arguments")
    natures = add(root, "natures")
    for nature in _NATURES:
        add(natures, "nature").text = nature
    return root
