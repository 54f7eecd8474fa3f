"""Makes block types whose ports depend on their name."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from runtime import BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Transition
from runtime.datatypes import IecType
from runtime.ports import Port

DataTypes: TypeAlias = Mapping[str, IecType[Any]]


def chart_block(name: str, ports: Mapping[str, Port], *transitions: Transition) -> type[BasicBlock]:
    return type(name, (BasicBlock,), {**ports, "chart": Chart(*transitions), "__module__": __name__})


def request_block(
    name: str, inputs: DataTypes, outputs: DataTypes, algorithm: Callable[[Any], object]
) -> type[BasicBlock]:
    """A block that samples every input on REQ, runs the algorithm, and publishes every output with CNF."""
    request, confirm = EventIn(*inputs), EventOut(*outputs)
    ports = {"REQ": request, "CNF": confirm, **data_ports(inputs, outputs)}
    return chart_block(name, ports, Transition("ready", on=request, run=algorithm, emit=confirm))


def data_ports(inputs: DataTypes, outputs: DataTypes) -> dict[str, Port]:
    return {
        **{name: DataIn(data_type) for name, data_type in inputs.items()},
        **{name: DataOut(data_type) for name, data_type in outputs.items()},
    }


def numbered(prefix: str, count: int, first: int = 1) -> list[str]:
    return [f"{prefix}{number}" for number in range(first, first + count)]
