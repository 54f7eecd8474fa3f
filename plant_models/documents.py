"""Reads users' files and JSON within size limits, and replaces a file atomically. The caller names it in errors."""

import gzip
import io
import json
import os
import tempfile
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

from plant_models.errors import InputError

MAX_BYTES = 128 * 2**20
# Three bytes of a file can take a hundred in memory, so its size alone does not bound what reading it costs.
MAX_CONTAINERS = 4_000_000
MAX_VALUES = 12_000_000
MAX_ELEMENTS = 500_000  # of a network: its buses, lines, loads and so on, together
MAX_FIELDS = 1_000  # of one element
_GZIP_MAGIC = b"\x1f\x8b"


def read_bytes(path: Path) -> bytes:
    """The content of a file, decompressed if it is gzipped."""
    too_large = f"larger than the limit of {MAX_BYTES // 2**20} MiB"
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError("is a directory, not a file")
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError as error:
        raise InputError("no such file") from error
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"the file is {too_large}")
    if content.startswith(_GZIP_MAGIC):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        except EOFError as error:
            raise InputError("the gzip data is truncated") from error
        except (OSError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged: {error}") from error
        if len(content) > MAX_BYTES:
            raise InputError(f"once decompressed, the file is {too_large}")
    return content


def require_at_most(count: int, limit: int, what: str, place: str = "") -> None:
    if count > limit:
        raise InputError(f"{place and f'{place}: '}it has {count:,} {what}, and the limit is {limit:,}")


def _decode(content: bytes) -> str:
    encoding = json.detect_encoding(content)
    binary = InputError("it holds binary data, not JSON")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if error.reason in ("unexpected end of data", "truncated data"):
            raise InputError("the file is truncated: it ends in the middle of a character") from error
        before = error.object[: error.start].decode(encoding, errors="replace")
        if not before.lstrip().startswith("{"):
            raise binary from error
        line = before.count("\n") + 1
        raise InputError(f"line {line}: the text is not valid {error.encoding}; save it as UTF-8") from error
    if "\0" in text:
        raise binary
    return text


def parse_json(content: bytes) -> Any:
    """JSON in any of its encodings. A repeated key is refused, since one of its values would be lost."""
    text = _decode(content)
    if not text.strip():
        raise InputError("the file is empty")
    # Marks inside strings count too, since pandapower keeps its tables there.
    containers = text.count("{") + text.count("[")
    require_at_most(containers, MAX_CONTAINERS, "objects and lists")
    require_at_most(containers + text.count(","), MAX_VALUES, "values")
    try:
        return json.loads(text, object_pairs_hook=_without_repeated_keys)
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply") from error
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        if error.pos > 0 and _ends_early(error):
            raise InputError(f"{place}: the file is truncated: the JSON stops before it is complete") from error
        raise InputError(f"{place}: not valid JSON: {error.msg}") from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError("not valid JSON: a number has too many digits") from error


def _ends_early(error: json.JSONDecodeError) -> bool:
    rest = error.doc[error.pos :]
    nothing_closes = not any(mark in rest for mark in ",]}")
    return error.msg.startswith("Unterminated string") or (nothing_closes and error.msg != "Extra data")


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f" of {record['name']!r:.80}" if isinstance(record.get("name"), str) else ""
        raise InputError(f"the key {key!r:.80}{owner} is given more than once")
    return record


def replace_file(path: Path, content: bytes, permissions: int | None = None) -> None:
    """A write that fails raises OSError, and leaves the old file."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
        draft = Path(folder, "draft")
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if permissions is not None:
            draft.chmod(permissions)
        draft.replace(path)
