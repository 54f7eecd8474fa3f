"""The types that an application can name: built in, written in Python, or read from files when first wanted."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from runtime.adapter import Adapter, AdapterPort
from runtime.block import Block
from runtime.datatypes import STANDARD_TYPES, IecType
from runtime.errors import UnknownTypeError
from runtime.formats import block_types, data_types, derived_blocks
from runtime.formats.interfaces import port_signature, read_adapter_type
from runtime.formats.type_index import Kind, TypeIndex, short_name
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.xml_tree import Element
from runtime.text import did_you_mean

T = TypeVar("T")

MAX_TYPE_NESTING = 32


class TypeLibrary:
    """Names are matched in any letter case, with or without a `package::` in front.

    A Python class given to `add` comes first, then a file that says how its block behaves, then a built-in block.
    A name that nothing declares raises UnknownTypeError, and a bad file SourceError.
    """

    def __init__(
        self,
        builtin: Callable[[str], type[Block] | None],
        directories: Iterable[Path] = (),
        *,
        builtin_adapter: Callable[[str], type[Adapter] | None] = lambda name: None,
        builtin_names: Callable[[], Iterable[str]] = tuple,
    ) -> None:
        self.index = TypeIndex(directories)
        self._builtin, self._builtin_adapter, self._builtin_names = builtin, builtin_adapter, builtin_names
        self._python_blocks: dict[str, type[Block]] = {}
        self._python_adapters: dict[str, type[Adapter]] = {}
        self._loaded: dict[Element, Any] = {}
        self._loading: list[Element] = []

    def add(self, block_type: type[Block]) -> None:
        """Offer a Python class, and the adapters that it uses, under their class names."""
        self._python_blocks[block_type.__name__.upper()] = block_type
        for port in block_type.ports.values():
            if isinstance(port, AdapterPort):
                self._python_adapters[port.adapter_type.__name__.upper()] = port.adapter_type

    def names(self) -> list[str]:
        """The names of the block types, sorted. Families such as PUBLISH_n are not spelt out in full."""
        python = [block_type.__name__ for block_type in self._python_blocks.values()]
        names = [*self._builtin_names(), *self.index.names(Kind.BLOCK), *python]
        return sorted({name.upper(): name for name in names}.values())

    def block_type(self, name: str) -> type[Block]:
        key = short_name(name).upper()
        if key in self._python_blocks:
            return self._python_blocks[key]
        root = self.index.find(Kind.BLOCK, name)
        if root is None and (builtin := self._builtin(key)):
            return builtin
        if root is None and (derived := derived_blocks.block_type(name, self)):
            return derived
        root = self.declaration(Kind.BLOCK, name)
        if not block_types.has_behaviour(root) and (builtin := self._builtin(key)):
            return builtin
        return self.load(root, block_types.read_block_type)

    def adapter_type(self, name: str) -> type[Adapter]:
        key = short_name(name).upper()
        known = self._python_adapters.get(key) or self._builtin_adapter(key)
        if known and self.index.find(Kind.ADAPTER, name) is None:
            return known
        declared = self.load(self.declaration(Kind.ADAPTER, name), read_adapter_type)
        # Projects carry copies of the standard adapters, which must still fit the built-in blocks.
        return known if known and port_signature(known) == port_signature(declared) else declared

    def data_type(self, name: str) -> IecType[Any]:
        if standard := STANDARD_TYPES.get(name.strip().upper()):
            return standard
        return self.load(self.declaration(Kind.DATA, name), data_types.read_data_type)

    def declaration(self, kind: Kind, name: str) -> Element:
        """The root element of the file that declares a type."""
        root = self.index.find(kind, name)
        root = self.index.find_misnamed(kind, name) if root is None else root
        if root is None:
            raise self._unknown(kind, name)
        return root

    def load(self, root: Element, read: Callable[[Element, TypeLookup], T]) -> T:
        """Read a declaration once, and refuse one that needs itself."""
        if root not in self._loaded:
            if root in self._loading:
                cycle = [*self._loading[self._loading.index(root) :], root]
                raise root.error(f"the type contains itself: {' > '.join(part.get('Name', '') for part in cycle)}")
            if len(self._loading) >= MAX_TYPE_NESTING:
                raise root.error(f"types are nested more than {MAX_TYPE_NESTING} deep")
            self._loading.append(root)
            try:
                with root.locate_errors():
                    self._loaded[root] = read(root, self)
            finally:
                self._loading.pop()
        return self._loaded[root]

    def _unknown(self, kind: Kind, name: str) -> UnknownTypeError:
        names = self.names() if kind is Kind.BLOCK else self.index.names(kind)
        hint = did_you_mean(short_name(name), [*names, *(STANDARD_TYPES if kind is Kind.DATA else ())])
        unsearched = "".join(f" ({folder} is too large to search to the end)" for folder in self.index.cut_short)
        return UnknownTypeError(f"unknown {kind.value} {name!r}{unsearched}{hint}")
