"""Text from outside: how it is read from a file, and how it is shown in a message or a drawing."""

import json
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from runtime.errors import SourceError

_MAX_COMPARED_LENGTH = 100


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except OSError as error:
        raise SourceError(str(path), None, f"cannot be read: {error.strerror}") from error
    check_length(data, max_bytes, str(path))
    return data


def check_length(data: bytes | str, max_bytes: int, file: str) -> None:
    if len(data) > max_bytes:
        raise SourceError(file, None, f"is larger than {max_bytes // 2**20} MiB")


def evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 or UTF-32 show. None if neither is there."""
    encoding = json.detect_encoding(data)
    return None if encoding == "utf-8" else encoding


def narrow_text(data: bytes | bytearray) -> str:
    """Decode a received STRING as UTF-8, or else Latin-1. The compliance profile names no character set."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")  # 4diac IDE sends the low byte of each character.


def visible(text: str) -> str:
    """The text with control characters escaped: XML cannot hold most of them, and a terminal would obey them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known name, in any letter case. Empty if none is near."""
    spellings = {each.upper(): each for each in known}
    close = get_close_matches(name.upper()[:_MAX_COMPARED_LENGTH], spellings, n=1, cutoff=0.7)
    return f"; did you mean {spellings[close[0]]}?" if close else ""
