"""Reads a versioned TOML file into a pydantic model, and reports all its errors at once, each with its line."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from gridmend.files.toml_lines import Place, line_of, lines_of, tokens_of
from plant_models.documents import read_bytes
from plant_models.errors import InputError

MAX_BYTES = 2**20
MAX_DEPTH = 16
_MISTAKES_SHOWN = 50

Model = TypeVar("Model", bound=BaseModel)


class TomlError(InputError):
    """A TOML file is unusable. The message has one line for each mistake."""


class FieldError(NamedTuple):
    place: Place
    cause: str

    def __str__(self) -> str:
        steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step:.80}" for step in self.place)
        return f"{''.join(steps).removeprefix('.')}: {self.cause}" if self.place else self.cause


def read_toml(path: Path, model: type[Model], check: Callable[[Model], Iterable[FieldError]] = lambda _: ()) -> Model:
    """`model` has a `format_version`, whose default is the newest. `check` does any further validation."""
    try:
        text = _decode(read_bytes(path))
        document = _parse(text)
    except InputError as error:
        raise TomlError(f"{path}: {error}") from error
    mistakes = list(_version_mistakes(document, model.model_fields["format_version"].default))
    if not mistakes:
        try:
            record = model.model_validate(document)
        except ValidationError as error:
            mistakes = _explain(error, model.model_json_schema())
            with suppress(ValidationError):  # misspelt keys need not hide what `check` would find
                mistakes += check(model.model_validate(document, extra="ignore"))
        else:
            mistakes = list(check(record))
            if not mistakes:
                return record
    lines = lines_of(text)
    found = sorted((line_of(mistake.place, lines), str(mistake)) for mistake in mistakes)
    report = [f"{path}: line {line}: {mistake}" for line, mistake in found[:_MISTAKES_SHOWN]]
    if len(found) > _MISTAKES_SHOWN:
        report.append(f"{path}: and {len(found) - _MISTAKES_SHOWN} more")
    raise TomlError("\n".join(report))


def _decode(content: bytes) -> str:
    if len(content) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MiB")
    encoding = json.detect_encoding(content)  # by its byte-order mark, or the zero bytes round its first character
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(f"line {line}: the text is not valid {error.encoding}; save it as UTF-8") from error
    if "\0" in text:
        raise InputError("it holds binary data, not TOML")
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub(r"\r+\n?", "\n", text)


def _parse(text: str) -> dict[str, Any]:
    depth = dots = 0
    for line, token in tokens_of(text):
        depth += (token in "[{") - (token in "]}")
        dots = 0 if token in "=,\n" else dots + (token == ".")
        if depth + dots > MAX_DEPTH:
            raise InputError(f"line {line}: nested deeper than the limit of {MAX_DEPTH} levels")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).removesuffix(")").rpartition(" (at ")
        if place == "end of document":
            place = f"line {len(text.splitlines())}, at the end of the file"
        raise InputError(f"{place}: not valid TOML: {cause:.200}") from error
    except ValueError as error:
        raise InputError("not valid TOML: a number has too many digits") from error


def _version_mistakes(document: dict[str, Any], newest: int) -> Iterator[FieldError]:
    place, version = ("format_version",), document.get("format_version")
    if version is None:
        yield FieldError(place, f"is missing; start the file with `format_version = {newest}`")
    elif type(version) is not int or version < 1:
        yield FieldError(place, "must be a whole number, 1 or more, without quotes")
    elif version > newest:
        yield FieldError(place, f"{version} is newer than this gridmend reads (up to {newest}); upgrade gridmend")


def _explain(error: ValidationError, schema: dict[str, Any]) -> list[FieldError]:
    mistakes, meant = [], set()
    for problem in error.errors(include_url=False)[: 20 * _MISTAKES_SHOWN]:
        place, keys = _follow(problem, schema)
        cause, context = problem["msg"].removeprefix("Value error, "), problem.get("ctx", {})
        if problem["type"] in ("extra_forbidden", "unexpected_keyword_argument"):  # of a model, of a dataclass
            nearest = get_close_matches(str(place[-1])[:80].casefold(), keys, n=1)
            meant |= {(*place[:-1], key) for key in nearest}
            cause = "unknown key; " + (f"did you mean {nearest[0]!r}?" if nearest else f"use {', '.join(keys)}")
        elif problem["type"].startswith("union_tag"):
            place, cause = (*place, context["discriminator"].strip("'")), "is missing"
            if "tag" in context:
                tags = context["expected_tags"].split(", ")
                [nearest_tag] = get_close_matches(repr(context["tag"][:80].casefold()), tags, n=1, cutoff=0)
                cause = f"{context['tag']!r:.80} is unknown; the nearest is {nearest_tag}"
        elif problem["type"] == "missing":
            cause = "is missing"
        elif cause.startswith("Input should"):
            wanted = re.sub("(valid )?dictionary.*", "table", cause.replace("valid tuple", "list"))
            cause = f"{wanted.replace('Input should', 'must')}, not {problem['input']!r:.60}"
        mistakes.append(FieldError(place, cause))
    return [mistake for mistake in mistakes if mistake.place not in meant or mistake.cause != "is missing"]


def _follow(problem: ErrorDetails, schema: dict[str, Any]) -> tuple[Place, list[str]]:
    """A problem's place without the union tags that pydantic puts in it, and the keys allowed beside it."""
    place: list[str | int] = []
    node, keys = schema, []
    for step in problem["loc"]:
        node = node.get("anyOf", [node])[0]
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        if "discriminator" in node:
            node = {"$ref": node["discriminator"]["mapping"][step]}
            continue
        place.append(step)
        keys = list(node.get("properties", ()))
        node = node.get("properties", {}).get(step) or node.get("items") or node.get("additionalProperties") or {}
    return tuple(place), keys
