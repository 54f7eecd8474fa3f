"""The file `journal.generation`: a copy of the journal's counters, which reveals lost transactions.

A database that has lost the end of its write-ahead log is still valid, only older, so it cannot detect the loss itself.
The copy is written after each synced transaction, so it may be behind the database but never ahead. It is overwritten
in place, which needs no free space, and alternately in two blocks, so that a torn write spoils only one.
"""

import os
import re
import zlib
from pathlib import Path

from gridmend.journal.checksum import Counters
from gridmend.journal.schema import JournalError

FILE_NAME = "journal.generation"
FORMAT_VERSION = 1
_BLOCK_BYTES = 4096
_RECORD = re.compile(rb"(gridmend-generation (\d+) ([ -~]*)) ([0-9a-f]{8})\n")


def read_counter_file(folder: Path) -> Counters | None:
    """The latest counters; None if the file is missing, or neither block can be read."""
    path, found = folder / FILE_NAME, []
    try:
        with path.open("rb") as file:
            blocks = file.read(_BLOCK_BYTES), file.read(_BLOCK_BYTES)
    except FileNotFoundError:
        return None
    for block in blocks:
        if (record := _RECORD.match(block)) and zlib.crc32(record[1]) == int(record[4], 16):
            if (version := int(record[2])) != FORMAT_VERSION:
                raise JournalError(f"{path}: its format is version {version}, and this gridmend reads {FORMAT_VERSION}")
            found.append(Counters(*map(int, record[3].split())))
    return max(found, default=None)


def write_counter_file(folder: Path, counters: Counters) -> None:
    text = f"gridmend-generation {FORMAT_VERSION} {counters.synced_writes} {counters.last_incident}".encode()
    block = (b"%s %08x\n" % (text, zlib.crc32(text))).ljust(_BLOCK_BYTES, b"\n")
    path = folder / FILE_NAME
    is_new = not path.exists() or path.stat().st_size < 2 * _BLOCK_BYTES
    with path.open("wb" if is_new else "r+b") as file:
        file.seek(0 if is_new else counters.synced_writes % 2 * _BLOCK_BYTES)
        file.write(block * 2 if is_new else block)
        file.flush()
        os.fsync(file.fileno())
    if is_new:
        sync_folder(folder)


def sync_folder(folder: Path) -> None:
    """Sync a folder's entries to disk. It does nothing on Windows, which cannot open a folder."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
