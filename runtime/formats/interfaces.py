"""Reads the ports that a type file declares, and adapter types, which consist of ports only."""

from runtime.adapter import Adapter, Plug, Socket
from runtime.formats.declarations import (
    check_size,
    declared_type,
    identifier,
    initial_value,
    new_identifier,
    refuse_in_outs,
)
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.xml_tree import Element
from runtime.names import attribute_name
from runtime.ports import Data, DataIn, DataInOut, DataOut, Event, EventIn, EventOut, Port, Var

MAX_PORTS = 1_000
INTERFACE_SECTIONS = {"EventInputs": EventIn, "EventOutputs": EventOut, "InputVars": DataIn, "OutputVars": DataOut}


class Constant(Var[object]):
    """An internal variable that no algorithm may write."""


_IN_OUTS = "InterfaceList/InOutVars"
_EVENTS = {"EventInputs": (EventIn, "InputVars"), "EventOutputs": (EventOut, "OutputVars")}
_DATA = {
    "InterfaceList/InputVars": DataIn,
    "InterfaceList/OutputVars": DataOut,
    _IN_OUTS: DataInOut,
    "*/InternalVars": Var,
    "*/InternalConstVars": Constant,
}
_ADAPTERS = {"Plugs": Plug, "Sockets": Socket}


def read_ports(root: Element, library: TypeLookup) -> dict[str, Port]:
    """The ports and internal variables of a type, by attribute name, in the order of the interface."""
    if root.tag == "AdapterType" or root.first("FBNetwork") is not None:
        refuse_in_outs(root)
    ports: dict[str, Port] = {}
    taken: set[str] = set()

    def add(element: Element, port: Port) -> None:
        name = new_identifier(element, taken)
        if len(taken) > MAX_PORTS:
            raise element.error(f"the type has more than {MAX_PORTS:,} ports and variables")
        ports[attribute_name(name)] = port

    for section, (event_kind, data_section) in _EVENTS.items():
        declarations = root.select(f"InterfaceList/{data_section}/*", f"{_IN_OUTS}/*")
        data = {identifier(element).upper(): element for element in declarations}
        for element in root.select(f"InterfaceList/{section}/Event"):
            add(element, event_kind(*_with_list(element, data)))
    count = 0
    for path, data_kind in _DATA.items():
        for element in root.select(f"{path}/VarDeclaration"):
            data_type = declared_type(element, library)
            count = check_size(data_type, element, count)
            add(element, data_kind(data_type, initial_value(element, data_type, library)))
    for section, adapter_kind in _ADAPTERS.items():
        for element in root.select(f"InterfaceList/{section}/AdapterDeclaration"):
            with element.locate_errors():
                add(element, adapter_kind(library.adapter_type(element.require("Type"))))
    return ports


def read_adapter_type(root: Element, library: TypeLookup) -> type[Adapter]:
    """4diac and the runtime agree: the block that has the plug emits the declared output events."""
    return type(identifier(root), (Adapter,), read_ports(root, library))


def port_signature(adapter: type[Adapter]) -> dict[str, object]:
    """Equal for two adapter types that have the same ports."""

    def detail(port: Port) -> object:
        if isinstance(port, Event):
            return {name.upper() for name in port.with_names}
        return (port.type, port.initial) if isinstance(port, Data) else None

    return {name.upper(): (type(port), detail(port)) for name, port in adapter.ports.items()}


def _with_list(event: Element, data: dict[str, Element]) -> list[str]:
    names = []
    for element in event.select("With"):
        name = element.require("Var")
        if name.upper() not in data:
            raise element.error(f"{event.get('Name')} is WITH {name!r}, which is not a data port on its side")
        names.append(attribute_name(identifier(data[name.upper()])))
    return list(dict.fromkeys(names))
