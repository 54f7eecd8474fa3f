"""Finds, reads and writes networks. Every failure is a `NetworkError` that names the file, the place and the cause."""

import gzip
import io
import json
import math
import os
import re
import uuid
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plant_models.errors import NetworkError
from plant_models.network import Network

FORMAT_VERSION: int = Network.model_fields["format_version"].default
MAX_BYTES = 128 * 2**20
_GZIP_MAGIC = b"\x1f\x8b"
_PANDAPOWER_PREFIX = "pandapower:"
_PROBLEMS_SHOWN = 5


def load_network(spec: str | Path, load_scale: float = 1.0) -> Network:
    """The network called `sample` or `pandapower:<name>`, or the one in a gridmend or pandapower JSON file.

    A `Path` always means a file. `load_scale` multiplies every load.
    """
    try:
        if not (math.isfinite(load_scale) and load_scale >= 0):
            raise NetworkError(f"the load scale must be a finite number, zero or more, not {load_scale}")
        network = _find(spec).with_load_scale(load_scale)
        if not all(math.isfinite(load.p_kw + load.q_kvar) for load in network.loads):
            raise NetworkError(f"the load scale {load_scale} is too large")
    except NetworkError as error:
        raise NetworkError(f"{spec}: {error}") from error
    return network


def save_network(network: Network, path: str | Path) -> None:
    """Writes gridmend's own format, gzipped if the name ends in `.gz`. A reader never sees half a file."""
    path = Path(path)
    content = (network.model_dump_json(indent=1) + "\n").encode()
    if path.suffix.lower() == ".gz":
        content = gzip.compress(content, mtime=0)
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        file = draft.open("xb")
        try:
            with file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise NetworkError(f"{path}: cannot be written: {error.strerror}") from error


def _find(spec: str | Path) -> Network:
    # pandapower takes seconds to import, so each kind of network imports only what it needs.
    if spec == "sample":
        from plant_models.sample import sample_network

        return sample_network()
    if isinstance(spec, str) and spec.startswith(_PANDAPOWER_PREFIX):
        from plant_models.pandapower_import import from_name

        return from_name(spec.removeprefix(_PANDAPOWER_PREFIX))
    document = _parse(_decode(_read(Path(spec))))
    if not isinstance(document, dict):
        raise NetworkError(f"not a network: it holds a JSON {'list' if isinstance(document, list) else 'value'}")
    if document.get("_class") == "pandapowerNet" or {"bus", "line", "ext_grid"} <= document.keys():
        from plant_models.pandapower_import import from_document

        return from_document(document)
    if "format_version" not in document:
        raise NetworkError(f"not a network: {_what_else(document)}")
    return _validate(document)


def _read(path: Path) -> bytes:
    too_large = f"larger than the limit of {MAX_BYTES // 2**20} MiB"
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise NetworkError("is a directory, not a network file")
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError as error:
        raise NetworkError("no such file; a network is a file, 'sample' or 'pandapower:<name>'") from error
    except OSError as error:
        raise NetworkError(f"cannot be read: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise NetworkError(f"the file is {too_large}")
    if content.startswith(_GZIP_MAGIC):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        except EOFError as error:
            raise NetworkError("the gzip data is truncated") from error
        except (OSError, zlib.error) as error:
            raise NetworkError(f"the gzip data is damaged: {error}") from error
        if len(content) > MAX_BYTES:
            raise NetworkError(f"once decompressed, the file is {too_large}")
    return content


def _decode(content: bytes) -> str:
    encoding = json.detect_encoding(content)
    binary = NetworkError("not a network: it holds binary data, not JSON")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if error.reason in ("unexpected end of data", "truncated data"):
            raise NetworkError("the file is truncated: it ends in the middle of a character") from error
        before = error.object[: error.start].decode(encoding, errors="replace")
        if not before.lstrip().startswith("{"):
            raise binary from error
        line = before.count("\n") + 1
        raise NetworkError(f"line {line}: the text is not valid {error.encoding}; save it as UTF-8") from error
    if "\0" in text:
        raise binary
    return text


def _parse(text: str) -> Any:
    if not text.strip():
        raise NetworkError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeated_keys)
    except RecursionError as error:
        raise NetworkError("the JSON is nested too deeply") from error
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        if error.pos > 0 and _ends_early(error):
            raise NetworkError(f"{place}: the file is truncated: the JSON stops before it is complete") from error
        raise NetworkError(f"{place}: not valid JSON: {error.msg}") from error
    except NetworkError:
        raise
    except ValueError as error:
        raise NetworkError("not valid JSON: a number has too many digits") from error


def _ends_early(error: json.JSONDecodeError) -> bool:
    rest = error.doc[error.pos :]
    nothing_closes = not any(mark in rest for mark in ",]}")
    return error.msg.startswith("Unterminated string") or (nothing_closes and error.msg != "Extra data")


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f" of {record['name']!r:.80}" if isinstance(record.get("name"), str) else ""
        raise NetworkError(f"the key {key!r:.80}{owner} is given more than once")
    return record


def _what_else(document: dict[str, Any]) -> str:
    if "steps" in document:
        return "it looks like a switching plan"
    if "nodes" in document:
        return "it looks like a node-link graph, which is for `gridmend solve`"
    return "it has no format_version, and pandapower did not write it"


def _validate(document: dict[str, Any]) -> Network:
    written = re.fullmatch(r"([1-9][0-9]{0,8})(\.0)?", f"{document['format_version']!s:.20}")
    if not written:
        raise NetworkError("format_version: must be a whole number, 1 or more")
    version = int(written[1])
    if version > FORMAT_VERSION:
        raise NetworkError(
            f"format_version {version} is newer than this gridmend reads (up to {FORMAT_VERSION}); upgrade gridmend"
        )
    try:
        return Network.model_validate(document | {"format_version": version})
    except ValidationError as error:
        problems = [
            _place(document, problem["loc"]) + problem["msg"].removeprefix("Value error, ")
            for problem in error.errors(include_input=False)[:_PROBLEMS_SHOWN]
        ]
        if error.error_count() > _PROBLEMS_SHOWN:
            problems.append(f"and {error.error_count() - _PROBLEMS_SHOWN} more")
        raise NetworkError("; ".join(problems)) from error


def _place(document: dict[str, Any], location: tuple[int | str, ...]) -> str:
    """Such as `lines[3].r_ohm of 'Line 3': `."""
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step:.80}" for step in location).removeprefix(".")
    match location:
        case (str(table), int(position), *_):
            item = document[table][position]
            if isinstance(item, dict) and isinstance(item.get("name"), str):
                path += f" of {item['name']!r:.80}"
    return f"{path}: " if path else ""
