"""Finds what a dotted name stands for. The name of a block from a sub-application has dots of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from runtime import probes
from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.composite import CompositeBlock
from runtime.datatypes import UINT, UNSET, DataType, IecType
from runtime.iec.literals import parse_literal, value_text
from runtime.management.replies import Reason, RefusalError
from runtime.names import find_pin, find_port
from runtime.network import Network
from runtime.pins import DataPin, Pin
from runtime.ports import Port, Var

CHART_STATE = "$ECC"


@dataclass(frozen=True)
class Point:
    """Something that can be watched: a pin, an internal variable, or the state of a chart."""

    block: Block
    label: str
    pin: Pin | None = None
    variable: Port | None = None

    def __str__(self) -> str:
        return f"{self.block}.{self.label}"

    def read(self) -> str:
        data_type, value = self._typed_value()
        return "" if value is UNSET or value is None else value_text(data_type, value)

    def parse(self, literal: str) -> Any:
        data_type, _ = self._typed_value()
        if not isinstance(data_type, IecType):
            raise RefusalError(Reason.BAD_PARAMS, f"{self} holds a Python object, for which there is no literal")
        if not literal:
            raise RefusalError(Reason.BAD_PARAMS, f"{self}: the value is empty")
        try:
            return parse_literal(literal, data_type)
        except ValueError as error:
            raise RefusalError(Reason.BAD_PARAMS, f"{self}: {error}") from None

    def _typed_value(self) -> tuple[DataType[Any], object]:
        if isinstance(self.pin, DataPin):
            return self.pin.type, probes.read(self.pin)
        if isinstance(variable := self.variable, Var):
            return variable.type, vars(self.block).get(variable.name, UNSET)
        if self.pin is None and isinstance(self.block, BasicBlock):
            return UINT, self.block.chart.state_names.index(self.block.state)
        raise RefusalError(Reason.NO_SUCH_OBJECT, f"{self} has no value: it is not a data port")


def find_block(network: Network, name: str) -> Block:
    if name not in network.blocks:
        raise RefusalError(Reason.NO_SUCH_OBJECT, f"{network} has no block named {name!r}")
    return network.blocks[name]


def find_point(network: Network, name: str) -> Point:
    """`Block.PORT`, `Block.adapter.PORT`, or `Composite.Inner.PORT` at any depth."""
    block_name, rest = next(((a, b) for a, b in _splits(name) if a in network.blocks), (None, ""))
    if block_name is None:
        missing = name.rpartition(".")[0]
        cause = f"{network} has no block named {missing!r}" if missing else f"{name!r} is not of the form Block.PORT"
        raise RefusalError(Reason.NO_SUCH_OBJECT, cause)
    block = network.blocks[block_name]
    if (pin := find_pin(block, rest)) is not None:
        return Point(block, pin.label, pin)
    if isinstance(port := find_port(block, rest), Var):
        return Point(block, port.label, variable=port)
    if rest == CHART_STATE and isinstance(block, BasicBlock):
        return Point(block, rest)
    if isinstance(block, CompositeBlock) and "." in rest:
        return find_point(block.network, rest)
    ports = ", ".join(port.label for port in block.ports.values())
    raise RefusalError(Reason.NO_SUCH_OBJECT, f"{block} has no port {rest!r}; its ports are {ports}")


def full_name(block: Block) -> str:
    """A block's name in requests: its dotted path below the resource."""
    return ".".join(block.path[1:])


def _splits(name: str) -> Iterator[tuple[str, str]]:
    """Every way to cut a name at a dot, longest head first."""
    dot = len(name)
    while (dot := name.rfind(".", 0, dot)) > 0:
        yield name[:dot], name[dot + 1 :]
