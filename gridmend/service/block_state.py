"""Publishes the state of every block on the controller's OPC UA server."""

import asyncio
from collections.abc import Iterator
from enum import Enum
from itertools import islice
from typing import NoReturn, get_args, get_type_hints

from opcua_config import StateServer
from runtime import UNSET, Block, CompositeBlock, Device, Elementary, Watcher, snapshot

_REFRESH_S = 0.05
_BLOCKS_PER_REFRESH = 100

Scalar = bool | int | float | str


class BlockStatePublisher:
    """Each block is an object, with its type, its chart state and its plain data as variables.

    A device's status and measurements are shown once, field by field, on its outer block.
    """

    def __init__(self, device: Device, server: StateServer) -> None:
        self._server = server
        self._watcher = Watcher(device)
        self._field_types: dict[type, dict[str, type[Scalar]]] = {}
        for block in self._watcher.take():
            variables = {name: kind if value is None else value for name, kind, value in self._variables(block)}
            server.add_object(block.path, {"Type": type(block).__name__} | variables)

    async def run(self) -> NoReturn:
        """Publishes a limited number of blocks at a time, so that a flood of changes cannot delay a restoration."""
        changed: dict[Block, None] = {}
        while True:
            changed |= dict.fromkeys(self._watcher.take())
            for block in list(islice(changed, _BLOCKS_PER_REFRESH)):
                del changed[block]
                self._server.publish(block.path, {name: value for name, _, value in self._variables(block)})
            await asyncio.sleep(_REFRESH_S)

    def _variables(self, block: Block) -> Iterator[tuple[str, type[Scalar], Scalar | None]]:
        seen = snapshot(block)
        if seen.state is not None:
            yield "State", str, seen.state
        for reading in seen.readings:
            name, kind = reading.name.removeprefix("link."), reading.type
            if isinstance(kind, Elementary):
                yield name, type(kind.default), _plain(reading.value)
            elif not isinstance(kind, type):
                continue
            elif issubclass(kind, Enum):
                yield name, str, _plain(reading.value)
            elif hasattr(kind, "_fields") and isinstance(block, CompositeBlock):
                for field, field_type in self._fields_of(kind).items():
                    yield field, field_type, _plain(getattr(reading.value, field))

    def _fields_of(self, structure: type) -> dict[str, type[Scalar]]:
        if structure not in self._field_types:
            kinds = {name: (get_args(hint) or [hint])[0] for name, hint in get_type_hints(structure).items()}
            self._field_types[structure] = {name: str if issubclass(k, Enum) else k for name, k in kinds.items()}
        return self._field_types[structure]


def _plain(value: object) -> Scalar | None:
    if isinstance(value, Enum):
        return value.name.lower()
    assert value is None or value is UNSET or isinstance(value, Scalar)
    return value if isinstance(value, Scalar) else None
