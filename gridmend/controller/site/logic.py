"""Turns the `[logic]` table of a site file into a network of blocks."""

import runpy
import traceback
from collections.abc import Iterator
from contextlib import AbstractAsyncContextManager, contextmanager
from pathlib import Path

from blocks.communication import Binding, CommunicationError, Layers, Role, Send, Status
from blocks.site import DEVICE_STATE, INTERLOCK, interface_blocks_of
from gridmend.controller.site.model import BlockTable, LogicTable
from gridmend.files.toml_files import FieldError
from gridmend.files.toml_lines import Place
from gridmend.iec61499 import opcua_layer
from gridmend.iec61499.block_library import standard_library
from plant_models import Network as GridModel
from plant_models.errors import InputError, unknown_name
from plant_models.grid import Grid
from runtime import Block, Device, Network, WiringError
from runtime.datatypes import Family, IecType
from runtime.errors import SourceError, UnknownTypeError
from runtime.formats.networks import build_file
from runtime.iec.literals import parse_literal
from runtime.library import TypeLibrary
from runtime.names import find_pin
from runtime.pins import DataPin, Pin


class LogicPlan:
    """`check` comes first: it loads the types, and tries the network out on a device that never runs."""

    def __init__(self, table: LogicTable, folder: Path) -> None:
        self._table, self._folder = table, folder
        self._mistakes: list[FieldError] = []

    def check(self, model: GridModel) -> list[FieldError]:
        self._library = self._load_types()
        if not self._mistakes:
            self._wire(trial := Device("trial").add_resource("Logic"))
        if not self._mistakes:
            with self._mistakes_at():
                list(interface_blocks_of(trial, Grid(model)))
        return self._mistakes

    def build(self, network: Network) -> None:
        """`file` is read again and may have changed. A controller must not start with a part of its interlocks."""
        self._mistakes = []
        self._wire(network)
        if self._mistakes:
            raise InputError("\n".join(f"the site's logic cannot be built: {each}" for each in self._mistakes))

    def _wire(self, network: Network) -> None:
        table = self._table
        if table.file is not None:
            with self._mistakes_at("file"):
                build_file(self._folder / table.file, self._library, network, table.application)
        elif table.application is not None:
            self._mistakes.append(FieldError(("logic", "application"), "it needs a file to be in"))
        for name, block in table.blocks.items():
            self._add(network, name, block)
        for position, connection in enumerate(() if self._mistakes else table.connections):
            with self._mistakes_at("connections", position):
                if len(ends := connection.split("->")) != 2:
                    raise InputError('write "Block.OUTPUT -> Block.INPUT"')
                source, target = (_pin(network, end.strip()) for end in ends)
                network.connect((source.block, source.name), (target.block, target.name))

    def _add(self, network: Network, name: str, table: BlockTable) -> None:
        with self._mistakes_at("blocks", name, "type"):
            network.add(name, _instance_of(self._library.block_type(table.type)))
            for port, value in table.parameters.items():
                with self._mistakes_at("blocks", name, "parameters", port):
                    pin = _pin(network, f"{name}.{port}")
                    network.set_parameter((pin.block, pin.name), _parameter(pin, value))

    def _load_types(self) -> TypeLibrary:
        folders = [self._folder / name for name in self._table.types]
        for position, folder in enumerate(folders):
            if not folder.is_dir():
                self._mistakes.append(FieldError(("logic", "types", position), f"{folder} is not a folder"))
        library = standard_library([folder for folder in folders if folder.is_dir()], _read_only_layers())
        for position, name in enumerate(self._table.python):
            with self._mistakes_at("python", position):
                for block_type in _block_types_in(self._folder / name):
                    library.add(block_type)
        library.add(DEVICE_STATE)
        library.add(INTERLOCK)
        return library

    @contextmanager
    def _mistakes_at(self, *place: str | int) -> Iterator[None]:
        try:
            yield
        except (ValueError, SourceError, UnknownTypeError, WiringError) as error:
            whole_place: Place = ("logic", *place)
            self._mistakes.append(FieldError(whole_place, str(error)))


def _read_only_layers() -> Layers:
    """Site logic may listen and read, but it can send nothing out, so no command can bypass the executor."""
    layers = opcua_layer.read_only(opcua_layer.layers())

    def open_ip(binding: Binding) -> AbstractAsyncContextManager[Send]:
        if binding.role is not Role.SUBSCRIBE:
            raise CommunicationError(Status.INHIBITED, "a site's logic may subscribe, but not send")
        return layers["ip"](binding)

    return {**layers, "ip": open_ip}


def _block_types_in(path: Path) -> list[type[Block]]:
    if not path.is_file():
        raise InputError(f"{path} is not a file")
    try:
        names = runpy.run_path(str(path), run_name=(module := f"site_logic.{path.stem}"))
    except Exception as error:  # It is the user's program, and can raise anything.
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line, cause = (error.lineno, error.msg) if isinstance(error, SyntaxError) else (lines and lines[-1], str(error))
        raise SourceError(str(path), line or None, f"{type(error).__name__}: {cause}") from error
    classes = (value for value in names.values() if isinstance(value, type) and value.__module__ == module)
    return [value for value in classes if issubclass(value, Block)]


def _instance_of(block_type: type[Block]) -> Block:
    try:
        return block_type()
    except TypeError as error:
        raise InputError(f"{block_type.__name__} cannot be made without arguments: {error}") from error


def _pin(network: Network, text: str) -> Pin:
    block_name, _, port = text.rpartition(".")
    if (block := network.blocks.get(block_name)) is None:
        raise unknown_name("block", block_name or text, list(network.blocks))
    if (pin := find_pin(block, port)) is None:
        raise unknown_name(f"port of {block_name}", port, [each.label for each in block.pins.values()])
    return pin


def _parameter(pin: Pin, value: bool | int | float | str) -> object:
    """Text for a string is the string itself. Anything else is read as an IEC literal, such as `T#5s`."""
    if not (isinstance(pin, DataPin) and isinstance(pin.type, IecType)):
        return value
    if pin.type.family is Family.STRING or (not isinstance(value, str) and pin.type.family is Family.DURATION):
        return value
    return parse_literal(str(value), pin.type)
