"""Requests about types: which there are, what their interfaces are, and new ones sent as IEC 61499-2 XML."""

from runtime.adapter import AdapterPort, Plug, Socket
from runtime.datatypes import type_name
from runtime.errors import SourceError, UnknownTypeError
from runtime.formats.block_types import read_block_type
from runtime.formats.data_types import read_data_type
from runtime.formats.interfaces import INTERFACE_SECTIONS, read_adapter_type
from runtime.formats.type_index import Kind, kind_of
from runtime.formats.xml_tree import Element, parse_xml
from runtime.library import TypeLibrary
from runtime.management.replies import Reason, RefusalError, element, escaped
from runtime.management.requests import Request
from runtime.ports import Data, Event, Interface, Port

MAX_TYPES = 1000

TYPE_SUBJECTS = {"FBType": Kind.BLOCK, "AdapterType": Kind.ADAPTER, "DataType": Kind.DATA}

_READERS = {Kind.BLOCK: read_block_type, Kind.ADAPTER: read_adapter_type, Kind.DATA: read_data_type}
_PORT_GROUPS: dict[str, type[Port]] = {**INTERFACE_SECTIONS, "Plugs": Plug, "Sockets": Socket}


class TypeRequests:
    def __init__(self, library: TypeLibrary) -> None:
        self._library = library
        self._created = 0

    def execute(self, request: Request) -> str:
        kind, name = TYPE_SUBJECTS[request.subject], request.type_name("Name")
        try:
            if request.action == "CREATE":
                self._create(_declaration(request.definition, name))
                return ""
            if request.action == "QUERY":
                return self._names(kind) if name == "*" else self._interface(kind, name)
        except (SourceError, UnknownTypeError) as error:
            raise RefusalError(Reason.UNSUPPORTED_TYPE, str(error)) from error
        raise request.not_understood()

    def _names(self, kind: Kind) -> str:
        names = self._library.names() if kind is Kind.BLOCK else self._library.index.names(kind)
        return element("DTList" if kind is Kind.DATA else "NameList", escaped(", ".join(names)))

    def _interface(self, kind: Kind, name: str) -> str:
        if kind is Kind.BLOCK:
            return _interface_declaration("FBType", self._library.block_type(name))
        if kind is Kind.ADAPTER:
            return _interface_declaration("AdapterType", self._library.adapter_type(name))
        raise RefusalError(Reason.UNSUPPORTED_CMD, "the declaration of a data type cannot be queried")

    def _create(self, declaration: Element) -> None:
        if (read := _READERS.get(kind_of(declaration))) is None:
            raise declaration.error(f"a <{declaration.tag}> cannot be sent to a device")
        if self._created >= MAX_TYPES:
            raise RefusalError(Reason.OVERFLOW, f"at most {MAX_TYPES:,} types can be sent to a device")
        self._library.load(declaration, read)  # First, so that a broken type cannot replace a good one.
        self._library.index.add(declaration)
        self._created += 1


def _declaration(sent: Element | None, name: str) -> Element:
    """The element is the declaration itself, or holds it as escaped text."""
    if sent is not None and len(sent):
        return sent
    text = "" if sent is None else (sent.text or "").strip()
    if not text.startswith("<"):
        raise RefusalError(Reason.UNSUPPORTED_TYPE, f"the type {name!r} is not sent as XML, and Lua is never run")
    return parse_xml(text, f"the type {name}")


def _interface_declaration(tag: str, interface: type[Interface]) -> str:
    groups = ""
    for group, kind in _PORT_GROUPS.items():
        ports = [_port_declaration(port, interface) for port in interface.ports.values() if isinstance(port, kind)]
        groups += element(group, "".join(ports)) if ports else ""
    return element(tag, element("InterfaceList", groups), Comment="generated", Name=interface.__name__)


def _port_declaration(port: Port, interface: type[Interface]) -> str:
    if isinstance(port, Data):
        return element("VarDeclaration", Name=port.label, Type=type_name(port.type))
    if isinstance(port, AdapterPort):
        return element("AdapterDeclaration", Name=port.label, Type=port.adapter_type.__name__)
    with_names = port.with_names if isinstance(port, Event) else ()
    with_list = "".join(element("With", Var=interface.ports[name].label) for name in with_names)
    return element("Event", with_list, Name=port.label, Type="Event")
