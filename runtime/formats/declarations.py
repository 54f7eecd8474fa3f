"""The name, type and initial value of a <VarDeclaration>, and other values written in a file."""

import re
from collections.abc import Iterable
from typing import Any

from runtime.datatypes import MAX_DIMENSIONS, ArrayType, IecType, StructType, Variant
from runtime.errors import SourceError
from runtime.formats.type_index import Kind, short_name
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.xml_tree import Element
from runtime.iec.literals import parse_literal

MAX_VALUES_IN_A_TYPE = 100_000

_IDENTIFIER = re.compile(r"[^\W\d]\w{0,254}")
_WORD = re.compile(r"\w+")
_PLAIN_TYPE = re.compile(r"[\w:]+")


def identifier(element: Element) -> str:
    name = short_name(element.require("Name"))
    if not _IDENTIFIER.fullmatch(name):
        raise element.error(f"{name!r:.80} is not an identifier")
    return name


def new_identifier(element: Element, taken: set[str]) -> str:
    """The element's name, which is added in upper case to the names that are `taken`."""
    if (name := identifier(element)).upper() in taken:
        raise element.error(f"the name {name!r} is used twice")
    taken.add(name.upper())
    return name


def declared_type(element: Element, library: TypeLookup) -> IecType[Any]:
    text, size = element.require("Type"), element.get("ArraySize", "").strip()
    if re.fullmatch(r"[0-9]{1,9}", size):  # Before 4diac 3, a count.
        size = f"0..{int(size) - 1}" if int(size) else ""
    if size.count(",") >= MAX_DIMENSIONS:
        raise element.error(f"an array has at most {MAX_DIMENSIONS} dimensions")
    if not size and _PLAIN_TYPE.fullmatch(text):
        with element.locate_errors():
            return library.data_type(text)
    from runtime import st  # Not at the top: most declarations need no compiler.

    text = f"ARRAY[{size}] OF {text}" if size else text
    data_type = st.parse_type(text, library.data_type, element.file, element.line)
    check_size(data_type, element)
    return data_type


def initial_value(element: Element, data_type: IecType[Any], library: TypeLookup) -> Any:
    text = element.get("InitialValue", "")
    name = element.get("Name", data_type.name)
    return constant(text, data_type, name, element, library) if text.strip() else data_type.default


def constant(text: str, data_type: IecType[Any], name: str, element: Element, library: TypeLookup) -> Any:
    """A literal, or as 4diac 3 allows, an expression over literals and global constants."""
    try:
        return parse_literal(text, data_type)
    except ValueError as literal_error:
        from runtime import st

        try:
            scope = st.Scope({}, library.data_type, constants=global_constants([text], library))
            return st.evaluate_constant(text, data_type, scope, element.file, element.line)
        except SourceError as error:
            if error.file != element.file:
                raise
            raise element.error(f"{name}: {literal_error}") from error


def global_constants(texts: Iterable[str], library: TypeLookup, hidden: Iterable[str] = ()) -> dict[str, Variant]:
    """The global constants that the texts mention, except the `hidden` names."""
    words = {word for text in texts for word in _WORD.findall(text.upper())}.difference(hidden)
    return {
        name: library.load(element, _read_constant)
        for root in library.index.all(Kind.CONSTANTS)
        for element in root.select("GlobalConstants/VarDeclaration")
        if (name := element.get("Name", "").upper()) in words
    }


def _read_constant(element: Element, library: TypeLookup) -> Variant:
    data_type = declared_type(element, library)
    return Variant(data_type, initial_value(element, data_type, library))


def refuse_in_outs(root: Element) -> None:
    if (element := root.first("*/InOutVars/*")) is not None:
        raise element.error("VAR_IN_OUT is supported only on basic and simple blocks; use an input and an output")


def check_size(data_type: IecType[Any], element: Element, values_before: int = 0) -> int:
    """Refuse a type that is too large. Returns its number of values, added to those of the earlier members."""
    if (count := values_before + _value_count(data_type)) > MAX_VALUES_IN_A_TYPE:
        raise element.error(f"the type holds more than {MAX_VALUES_IN_A_TYPE:,} values")
    return count


def _value_count(data_type: IecType[Any]) -> int:
    if isinstance(data_type, ArrayType):
        return data_type.length * _value_count(data_type.element)
    if isinstance(data_type, StructType):
        return 1 + sum(_value_count(member.type) for member in data_type.members)
    return 1
