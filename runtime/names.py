"""Maps identifiers in files, which ignore letter case, to attribute names that cannot clash with the runtime's."""

from runtime.adapter import AdapterPort
from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.composite import CompositeBlock
from runtime.pins import Pin
from runtime.ports import Interface, Port
from runtime.service import ServiceBlock

_TAKEN = frozenset(
    name for kind in (BasicBlock, CompositeBlock, ServiceBlock) for name in (*kind._reserved, *dir(kind), *dir(type))
)


def attribute_name(identifier: str) -> str:
    """The name under which a block keeps a port. The apostrophe makes it one that no other identifier can have."""
    return f"'{identifier}" if identifier in _TAKEN or identifier.startswith("_") else identifier


def identifier_of(attribute: str) -> str:
    """Undoes `attribute_name`."""
    return attribute.removeprefix("'")


def find_port(interface: Interface | type[Interface], identifier: str) -> Port | None:
    if (exact := interface.ports.get(identifier)) is not None:
        return exact
    wanted = identifier.casefold()
    return next((port for port in interface.ports.values() if port.label.casefold() == wanted), None)


def find_pin(block: Block, identifier: str) -> Pin | None:
    """The pin `PORT`, or `adapter.PORT`, in any letter case."""
    outer, is_inside, inner = identifier.partition(".")
    if (port := find_port(block, outer)) is None:
        return None
    if not is_inside:
        return block.pins.get(port.name)
    inner_port = find_port(port.adapter_type, inner) if isinstance(port, AdapterPort) else None
    return None if inner_port is None else block.pins.get(f"{port.name}.{inner_port.name}")
