"""The block types that every application can use, joined with the user's own."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from blocks import communication, standard
from runtime import Block
from runtime.library import TypeLibrary


def builtin_block_type(name: str, layers: communication.Layers = communication.DEFAULT_LAYERS) -> type[Block] | None:
    return standard.block_type(name) or communication.block_type(name, layers)


def standard_library(
    directories: Iterable[Path] = (), layers: communication.Layers = communication.DEFAULT_LAYERS
) -> TypeLibrary:
    """The standard and communication blocks, and the type files in and below `directories`."""
    builtin = partial(builtin_block_type, layers=layers)
    return TypeLibrary(builtin, directories, builtin_adapter=standard.adapter_type, builtin_names=standard.names)
