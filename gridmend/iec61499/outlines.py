"""Outlines: block types that are read without their code, so that types which cannot run here can be drawn."""

from collections.abc import Sequence
from pathlib import Path

from blocks import standard
from gridmend.iec61499.block_library import builtin_block_type
from runtime import BasicBlock, Block
from runtime.formats.algorithms import AlgorithmLabels
from runtime.formats.block_types import read_block_type
from runtime.formats.charts import ChartReader
from runtime.formats.interfaces import read_ports
from runtime.formats.type_index import Kind
from runtime.formats.xml_tree import Element
from runtime.library import TypeLibrary


def outline_library(directories: Sequence[Path]) -> TypeLibrary:
    """The standard library, and as outlines the types that it would refuse, such as another runtime's services."""

    def builtin_or_outline(name: str) -> type[Block] | None:
        builtin, root = builtin_block_type(name), library.index.find(Kind.BLOCK, name)
        return builtin if builtin or root is None else read_outline(root, library)

    library = TypeLibrary(
        builtin_or_outline, directories, builtin_adapter=standard.adapter_type, builtin_names=standard.names
    )
    return library


def read_outline(root: Element, library: TypeLibrary) -> type[Block]:
    """The interface, with any inner network or chart. The chart's guards and algorithms are only labels."""
    if root.first("FBNetwork") is not None:
        return library.load(root, read_block_type)
    name, ports = root.require("Name"), read_ports(root, library)
    if (body := root.first("BasicFB", "SimpleFB")) is None:
        return type(name, (Block,), dict(ports))
    return type(name, (BasicBlock,), {**ports, "chart": ChartReader(ports, AlgorithmLabels(body)).read(body)})
