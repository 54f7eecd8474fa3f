"""Gives the Python classes on ports an IEC 61131-3 form. docs/blocks/export-and-drawing.md has the table."""

from collections.abc import Callable, Iterator
from enum import Enum, IntEnum
from functools import partial
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints
from xml.etree.ElementTree import Element

from runtime.datatypes import BOOL, DINT, LINT, LREAL, STRING, ULINT, UNSET, ArrayType, IecType, Member, StructType
from runtime.formats.export_names import Identifiers
from runtime.formats.export_xml import add, documentation, library_element, python_name
from runtime.iec.literals import format_literal

_PLAIN: dict[object, IecType[Any]] = {bool: BOOL, int: LINT, float: LREAL, str: STRING}


class Form(NamedTuple):
    type: IecType[Any]
    convert: Callable[[Any], Any] = lambda value: value
    comment: str = ""

    def value(self, python_value: object) -> Any:
        return self.type.default if python_value is UNSET or python_value is None else self.convert(python_value)

    def declare(self, parent: Element, name: str, initial: object) -> None:
        value, element_type, size = self.value(initial), self.type, ""
        if isinstance(self.type, ArrayType):
            element_type, size = self.type.element, f"{self.type.first}..{self.type.last}"
        literal = "" if value == self.type.default else format_literal(self.type, value)
        shape = {"Type": element_type.name, "ArraySize": size, "InitialValue": literal}
        add(parent, "VarDeclaration", Name=name, **shape, Comment=self.comment)


class _Field(NamedTuple):
    name: str
    form: Form
    read: Callable[[Any], object]


class DataForms:
    """Each class's form, and the .dtp file of each structure that has been asked for."""

    def __init__(self, type_names: Identifiers) -> None:
        self.files: list[Element] = []
        self._type_names = type_names
        self._forms: dict[object, Form] = {}

    def of(self, data_type: Any) -> Form:
        if data_type not in self._forms:
            self._forms[data_type] = self._form(get_origin(data_type) or data_type)
        return self._forms[data_type]

    def _form(self, kind: Any) -> Form:
        if isinstance(kind, IecType) or kind in _PLAIN:
            return Form(_PLAIN.get(kind, kind))
        if issubclass(kind, IntEnum):
            return Form(DINT, int, ", ".join(f"{member.value} {member.name}" for member in kind))
        if issubclass(kind, Enum):
            return Form(STRING, lambda member: str(member.value), " or ".join(f"'{member.value}'" for member in kind))
        if issubclass(kind, tuple) and (fields := list(self._fields(kind))):
            defaults = kind._make(kind._field_defaults.get(name) for name in kind._fields)
            return self._structure(kind, fields, defaults)
        handle = Form(ULINT, comment="Opaque: stands for a Python object, and can only be passed on")
        return self._structure(kind, [_Field("handle", handle, lambda _: 0)], None)

    def _fields(self, kind: type) -> Iterator[_Field]:
        for name, hint in get_type_hints(kind).items():
            choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
            present = [choice for choice in choices if choice is not NoneType]
            form = self.of(present[0] if len(present) == 1 else object)
            yield _Field(name, form, attrgetter(name))
            if NoneType in choices:
                known = Form(BOOL, comment=f"Whether {name} has a value")
                yield _Field(f"{name}_valid", known, partial(_is_set, name))

    def _structure(self, kind: type, fields: list[_Field], defaults: object) -> Form:
        # A class without a docstring may have been given its signature for one.
        summary = "" if (kind.__doc__ or "").startswith(f"{kind.__name__}(") else documentation(kind)[0]
        root = library_element("DataType", self._type_names.new(kind.__name__), summary, python_name(kind))
        self.files.append(root)
        body, names = add(root, "StructuredType"), Identifiers()
        members = []
        for name, form, read in fields:
            members.append(member := Member(names.new(name), form.type, form.value(read(defaults))))
            form.declare(body, member.name, read(defaults))
        structure = StructType(root.attrib["Name"], tuple(members))
        return Form(structure, lambda whole: tuple(form.value(read(whole)) for _, form, read in fields))


def _is_set(name: str, whole: object) -> bool:
    return getattr(whole, name) is not None
