"""How the reader of one file gets the other types that it names. `runtime.library.TypeLibrary` implements this."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from runtime.adapter import Adapter
from runtime.block import Block
from runtime.datatypes import IecType
from runtime.formats.type_index import Kind, TypeIndex
from runtime.formats.xml_tree import Element

T = TypeVar("T")


class TypeLookup(Protocol):
    index: TypeIndex

    def block_type(self, name: str) -> type[Block]: ...
    def adapter_type(self, name: str) -> type[Adapter]: ...
    def data_type(self, name: str) -> IecType[Any]: ...
    def declaration(self, kind: Kind, name: str) -> Element: ...
    def load(self, root: Element, read: Callable[[Element, "TypeLookup"], T]) -> T: ...
