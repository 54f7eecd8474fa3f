"""XML from outside, parsed safely into elements that know their file and line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from runtime.errors import SourceError, TypeMismatchError, UnknownTypeError, WiringError
from runtime.text import check_length, evident_encoding, read_bytes

MAX_BYTES = 32 * 2**20
MAX_ELEMENTS = 500_000
MAX_DEPTH = 128

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,200}?encoding\s*=\s*[\"']([\w.-]{1,40})")
_LATE_DECLARATION = re.compile(r"\A(\s+)(<\?xml\s[^>]*>)")


class Element(ElementTree.Element):
    file: str
    line: int  # Where the start tag begins.

    def select(self, *paths: str) -> list[Element]:
        """What `findall` finds for each path in turn."""
        return [found for path in paths for found in self.iterfind(path) if isinstance(found, Element)]

    def first(self, *paths: str) -> Element | None:
        return next(iter(self.select(*paths)), None)

    def require(self, attribute: str) -> str:
        if value := self.get(attribute, "").strip():
            return value
        raise self.error(f"<{self.tag}> has no {attribute}")

    def error(self, cause: str) -> SourceError:
        return SourceError(self.file, self.line, cause)

    @contextmanager
    def locate_errors(self) -> Iterator[None]:
        """Give this element's file and line to the errors that have none."""
        try:
            yield
        except (WiringError, UnknownTypeError, TypeMismatchError) as error:
            raise self.error(str(error)) from error


def read_xml(path: Path) -> Element:
    return parse_xml(read_bytes(path, MAX_BYTES), str(path))


def parse_xml(data: bytes | str, file: str) -> Element:
    """The root element. A DOCTYPE is accepted and never fetched; a declaration of an entity is refused."""
    check_length(data, MAX_BYTES, file)
    text = (data if isinstance(data, str) else _decode(data, file)).lstrip("\ufeff")
    builder = _Builder(file)
    try:
        builder.parser.feed(_LATE_DECLARATION.sub(r"\2\1", text).encode(errors="surrogatepass"))
        return builder.parser.close()
    except DefusedXmlException as error:
        raise builder.error("declares an entity, which is not allowed") from error
    except ElementTree.ParseError as error:
        raise SourceError(file, error.position[0], f"bad XML: {ErrorString(error.code)}") from error


def _decode(data: bytes, file: str) -> str:
    """Decode the file. A byte-order mark overrides the XML declaration, which editors do not update."""
    if (encoding := evident_encoding(data)) is None:
        declared = _DECLARED_ENCODING.match(data)
        encoding = declared[1].decode() if declared else "utf-8"
        if encoding.lower().startswith("utf"):
            encoding = "utf-8"  # The declaration could not have been read in any other UTF.
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        shown = encoding.removesuffix("-sig")
        cause = f"is not valid {shown}; save it as UTF-8, or name its encoding in the first line"
        raise SourceError(file, error.object.count(b"\n", 0, error.start) + 1, cause) from error
    except (LookupError, UnicodeError) as error:
        raise SourceError(file, 1, f"the encoding {encoding!r} is not known") from error


class _Builder:
    """The parser's target: builds the tree, notes lines, and holds the limits."""

    def __init__(self, file: str) -> None:
        self._file, self._depth, self._count = file, 0, 0
        self._tree = ElementTree.TreeBuilder(element_factory=self._element)
        self.data, self.close = self._tree.data, self._tree.close
        self.parser = DefusedXMLParser(target=self, encoding="utf-8")
        self._expat = self.parser.parser
        self._expat.specified_attributes = True  # Or a DTD's default would be copied into every element.

    def error(self, cause: str) -> SourceError:
        return SourceError(self._file, self._expat.CurrentLineNumber, cause)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._count += 1
        if self._depth > MAX_DEPTH:
            raise self.error(f"elements are nested more than {MAX_DEPTH} deep")
        if self._count > MAX_ELEMENTS:
            raise self.error(f"has more than {MAX_ELEMENTS:,} elements")
        self._tree.start(tag, attributes)

    def end(self, tag: str) -> None:
        self._depth -= 1
        self._tree.end(tag)

    def _element(self, tag: str, attributes: dict[str, str]) -> Element:
        element = Element(tag.rpartition("}")[2], attributes)
        element.file, element.line = self._file, self._expat.CurrentLineNumber
        return element
