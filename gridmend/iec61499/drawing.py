"""Draws an application file, a type file or a named type as SVG. The blocks are built, but never started."""

import asyncio
from collections.abc import Callable, Sequence
from pathlib import Path

from gridmend.files.text import listed
from gridmend.iec61499.outlines import outline_library, read_outline
from runtime import BasicBlock, Block, CompositeBlock, Device, Resource
from runtime.drawing import draw_chart, draw_interface, draw_network
from runtime.errors import SourceError, UnknownTypeError
from runtime.formats.networks import build_file
from runtime.formats.type_index import Kind
from runtime.formats.xml_tree import Element, read_xml
from runtime.library import TypeLibrary
from runtime.management import Manager, build_boot_file

APPLICATION_SUFFIXES = (".sys", ".sub", ".fboot")
TYPE_SUFFIX = ".fbt"


def draw_application(path: Path, types: Sequence[Path], app: str | None) -> str:
    """`app` is the dotted path of an application or sub-application, or for a boot file the name of a resource."""
    if path.suffix.lower() == ".fboot":
        resource = _boot_resource(path, outline_library(types), app)
        return draw_network(resource, f"{path.name}: {resource.name}")
    build_file(path, _library_for(path, types), resource := _empty_resource(), app)
    return draw_network(resource, f"{path.name}: {app}" if app else path.name)


def draw_type_file(path: Path, types: Sequence[Path]) -> str:
    library, root = _library_for(path, types), read_xml(path)
    if root.tag != "FBType":
        raise root.error(f"<FBType> is expected in a {TYPE_SUFFIX} file, not <{root.tag}>")
    return _draw_declared(root, library)


def draw_named_type(name: str, types: Sequence[Path], fallback: Callable[[], Resource]) -> str:
    """A type of the library, or else one that the `fallback` application uses. Raises UnknownTypeError."""
    library = outline_library(types)
    if (root := library.index.find(Kind.BLOCK, name)) is not None:
        return _draw_declared(root, library)
    try:
        return _draw_block(_instance(library.block_type(name)))
    except UnknownTypeError:
        blocks = {type(block): block for block in fallback().walk()}
        for block_type in blocks:
            library.add(block_type)
        return _draw_block(blocks[library.block_type(name)])


def _draw_declared(root: Element, library: TypeLibrary) -> str:
    with root.locate_errors():
        return _draw_block(_instance(read_outline(root, library)))


def _draw_block(block: Block) -> str:
    """Draw a block's chart or its inner network, or if it has neither, its interface."""
    if isinstance(block, BasicBlock):
        return draw_chart(type(block))
    if isinstance(block, CompositeBlock):
        return draw_network(block.network, type(block).__name__)
    return draw_interface(block)


def _instance(block_type: type[Block]) -> Block:
    """A composite has its inner network only once it is in a resource."""
    block = block_type()
    return _empty_resource().add(block.name, block) if isinstance(block, CompositeBlock) else block


def _empty_resource() -> Resource:
    return Device("drawing").add_resource("drawing")


def _library_for(path: Path, types: Sequence[Path]) -> TypeLibrary:
    return outline_library([*types, path.parent] if path.parent.is_dir() else types)


def _boot_resource(path: Path, library: TypeLibrary, name: str | None) -> Resource:
    device = Device("drawing")
    asyncio.run(build_boot_file(path, Manager(device, library)))
    chosen = [each for each in device.resources.values() if name is None or each.name.casefold() == name.casefold()]
    if not device.resources:
        raise SourceError(str(path), None, "creates no resource")
    if len(chosen) != 1:
        raise SourceError(str(path), None, f"choose one of its resources with --app: {listed(list(device.resources))}")
    return chosen[0]
