"""Compiles the Structured Text of a type file, with the variables, functions and constants in its scope."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn

from runtime import st
from runtime.adapter import AdapterPort
from runtime.block import Block
from runtime.chart import Algorithm, Guard
from runtime.datatypes import IecType, Variant
from runtime.errors import LifecycleError, SourceError
from runtime.formats.declarations import global_constants
from runtime.formats.interfaces import Constant
from runtime.formats.type_index import Kind
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.xml_tree import Element
from runtime.names import identifier_of
from runtime.ports import Data, DataIn, DataInOut, DataOut, EventIn, Port

_CALL = re.compile(r"\b(\w++)\s*+\(")


class AlgorithmLabels:
    """The algorithms of a chart that is only drawn. They are not compiled, so they may be in any language."""

    def __init__(self, body: Element) -> None:
        self.names = [element.require("Name") for element in body.select("Algorithm")]
        self._by_name: dict[str, Algorithm] = {name.upper(): _label(name) for name in self.names}

    def named(self, name: str, user: Element) -> Algorithm:
        if name.upper() not in self._by_name:
            raise user.error(f"there is no algorithm {name!r}")
        return self._by_name[name.upper()]

    def knows(self, name: str) -> bool:
        return True

    def guard(self, text: str, transition: Element) -> Guard:
        return _label(text)


class Algorithms(AlgorithmLabels):
    """The compiled algorithms of a basic or simple block. Each keeps its name, and a guard its text, as `__name__`."""

    def __init__(
        self, body: Element, ports: Mapping[str, Port], library: TypeLookup, blocks: Mapping[str, type[Block]]
    ) -> None:
        declared = body.select("Algorithm")
        methods = [_text(method) for method in body.select("Method")]
        guards = [transition.get("Condition", "") for transition in body.select("ECC/ECTransition")]
        texts = [*guards, *(_text(element).text for element in declared)]
        self._scope = _scope(ports, blocks, methods, texts, library)
        self._by_name = {}
        for element in declared:
            if (name := element.require("Name").upper()) in self._by_name:
                raise element.error(f"the algorithm {element.get('Name')!r} is declared twice")
            text = _text(element)
            with _lines_of_attribute(element.first("ST[@Text]")):
                self._by_name[name] = st.compile_algorithm(text.text, self._scope, text.file, text.first_line)
            self._by_name[name].__name__ = element.require("Name")
        self.names = list(self._by_name)

    def knows(self, name: str) -> bool:
        known = {"TRUE", "FALSE", *self._scope.variables, *self._scope.constants}
        return name.upper() in known or name.upper().partition(".")[0] in known

    def guard(self, text: str, transition: Element) -> Guard:
        with _lines_of_attribute(transition):
            guard = st.compile_condition(text, self._scope, transition.file, transition.line)
        guard.__name__ = text
        return guard


def _label(text: str) -> Callable[[object], Any]:
    def refuse(block: object) -> NoReturn:
        raise LifecycleError(f"{block} is an outline, and cannot run")

    refuse.__name__ = text
    return refuse


def compile_call(text: str, ports: Mapping[str, Port], function: Element, library: TypeLookup) -> Algorithm:
    return st.compile_algorithm(text, _scope(ports, {}, [], [text], library), function.file, function.line)


def _scope(
    ports: Mapping[str, Port],
    blocks: Mapping[str, type[Block]],
    methods: list[st.Text],
    others: list[str],
    library: TypeLookup,
) -> st.Scope:
    instances = {identifier_of(key).upper(): _instance(key, block_type) for key, block_type in blocks.items()}
    variables = {
        f"{name}.{port}": variable for name, each in instances.items() for port, variable in each.variables.items()
    }
    constants: dict[str, Variant] = {}
    for key, port in ports.items():
        name = identifier_of(key).upper()
        if isinstance(port, AdapterPort):
            for inner in port.adapter_type.ports.values():
                if isinstance(inner, Data) and isinstance(inner.type, IecType):
                    variables[f"{name}.{inner.label.upper()}"] = st.Variable((key, inner.name), inner.type)
        elif isinstance(port, Data) and isinstance(port.type, IecType):
            if isinstance(port, Constant):
                constants[name] = Variant(port.type, port.initial)
            else:
                variables[name] = st.Variable((key,), port.type)
    texts = [*others, *(method.text for method in methods)]
    functions = _called_functions(texts, library)
    shared = global_constants([*texts, *(function.text for function in functions)], library, variables | constants)
    scope = st.with_routines(st.Scope({}, library.data_type, constants=shared), functions)
    return st.with_routines(
        st.Scope(variables, library.data_type, scope.routines, shared | constants, instances), methods
    )


def _instance(key: str, block_type: type[Block]) -> st.Instance:
    ports = block_type.ports.values()
    data = [port for port in ports if isinstance(port, DataIn | DataOut)]
    variables = {
        port.label.upper(): st.Variable((key, port.name), port.type, writable=isinstance(port, DataIn))
        for port in sorted(data, key=lambda port: (isinstance(port, DataOut), not isinstance(port, DataIn)))
        if isinstance(port.type, IecType)
    }
    return st.Instance(
        key,
        events={port.label.upper(): port.name for port in ports if isinstance(port, EventIn)},
        variables=variables,
        in_outs=frozenset(port.label.upper() for port in ports if isinstance(port, DataInOut)),
    )


def _called_functions(texts: Iterable[str], library: TypeLookup) -> list[st.Text]:
    """The functions that the texts call, directly or not. No others are read, so their errors do no harm."""
    found: dict[str, st.Text] = {}
    pending = list(texts)
    while pending:
        for name in dict.fromkeys(_CALL.findall(pending.pop().upper())):
            root = None if name in found else library.index.find(Kind.FUNCTION, name)
            if root is not None and (body := root.first("FunctionBody[ST]")) is not None:
                found[name] = _text(body)
                pending.append(found[name].text)
    return list(found.values())


def _text(holder: Element) -> st.Text:
    if (element := holder.first("ST")) is None:
        raise holder.error(f"{holder.get('Name')} is not written in Structured Text, the only language that is run")
    return st.Text(element.get("Text") or element.text or "", element.file, element.line)


@contextmanager
def _lines_of_attribute(element: Element | None) -> Iterator[None]:
    """Report an error in an XML attribute's text at the element's line, with the line within the text added."""
    try:
        yield
    except SourceError as error:
        if element is None or error.file != element.file or error.line in (None, element.line):
            raise
        assert error.line is not None
        raise element.error(f"in line {error.line - element.line + 1} of the text: {error.cause}") from error
