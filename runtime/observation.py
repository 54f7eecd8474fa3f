"""Reading the live state of blocks from outside, without taking part in their execution."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from runtime.adapter import SingleAdapterPort
from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.datatypes import UNSET, DataType, type_name
from runtime.device import Device
from runtime.ports import Data, Interface


@dataclass(frozen=True)
class Reading:
    name: str  # The port's name; `link.POSITION` for the data of a plug or a socket.
    type: DataType[Any]
    value: object  # UNSET for a derived value that has not been written.

    @property
    def type_name(self) -> str:
        return type_name(self.type)


@dataclass(frozen=True)
class Snapshot:
    path: tuple[str, ...]
    type_name: str
    state: str | None  # The chart's state, for a basic block.
    readings: tuple[Reading, ...]


def snapshot(block: Block) -> Snapshot:
    """Read a block's chart state and data, as its algorithms see them.

    Parameters
    ----------
    block : Block
        The data of a socket array is left out: read it on the plugs.

    Returns
    -------
    Snapshot

    Examples
    --------
    >>> import blocks.standard, runtime
    >>> runtime.snapshot(blocks.standard.E_SR()).readings
    (Reading(name='Q', type=BOOL, value=False),)
    """
    state = block.state if isinstance(block, BasicBlock) else None
    return Snapshot(block.path, type(block).__name__, state, tuple(_readings(block, "")))


def _readings(holder: Interface, prefix: str) -> Iterator[Reading]:
    for name, port in holder.ports.items():
        if isinstance(port, Data):
            yield Reading(prefix + name, port.type, vars(holder).get(name, UNSET))
        elif isinstance(port, SingleAdapterPort):
            yield from _readings(vars(holder)[name], f"{name}.")


class Watcher:
    """Learns which blocks of a device have run. Watchers are independent of each other."""

    def __init__(self, device: Device) -> None:
        self._watchers = device._watchers
        self._has_run = dict.fromkeys(device.walk())
        self._watchers.append(self._has_run)

    def take(self) -> list[Block]:
        """The blocks that have run or been added since the last call. The first call gives them all."""
        blocks = list(self._has_run)
        self._has_run.clear()
        return blocks

    def close(self) -> None:
        self._watchers[:] = [has_run for has_run in self._watchers if has_run is not self._has_run]
