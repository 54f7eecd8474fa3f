"""Reads Boolean formulas in DIMACS CNF, the format of SATLIB and the SAT competitions."""

import codecs
import io
import re
from collections.abc import Iterator

from solvers.forest.generators.sat import MAX_VARIABLES, Formula
from solvers.forest.problem import ProblemError

MAX_BYTES = 8 * 2**20

_HEADER = re.compile(r"p cnf ([0-9]{1,18}) ([0-9]{1,18})", re.IGNORECASE)
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")


def parse_dimacs(data: bytes, name: str) -> Formula:
    """`name` is the file's name, for the `ProblemError` that gives the line and the cause."""
    if len(data) > MAX_BYTES:
        raise ProblemError(f"{name}: the file is larger than the limit of {MAX_BYTES // 2**20} MiB")

    def error(line: int, cause: str) -> ProblemError:
        return ProblemError(f"{name}, line {line}: {cause}")

    lines = _statements(_decode(data))
    header_line, words = next(lines, (1, []))
    if not (header := _HEADER.fullmatch(" ".join(words))):
        found = repr(" ".join(words)[:40]) if words else "nothing"
        raise error(header_line, f"expected the header 'p cnf VARIABLES CLAUSES', found {found}")
    variables, clause_count = map(int, header.groups())
    if variables > MAX_VARIABLES:
        raise error(header_line, f"{variables:,} variables are over the limit of {MAX_VARIABLES:,}")

    clauses: list[tuple[int, ...]] = []
    clause: list[int] = []
    for line, words in lines:
        for word in words:
            if not _LITERAL.fullmatch(word):
                raise error(line, f"expected a literal such as 3 or -3, or 0 to end a clause, found {word[:40]!r}")
            if len(clauses) == clause_count:
                raise error(line, f"there are more clauses than the {clause_count} that the header declares")
            if abs(literal := int(word)) > variables:
                raise error(line, f"variable {abs(literal)} is beyond the {variables} that the header declares")
            if literal:
                clause.append(literal)
            else:
                clauses.append(tuple(clause))
                clause.clear()
    if clause:
        clauses.append(tuple(clause))
    if len(clauses) < clause_count:
        raise error(header_line, f"the header declares {clause_count} clauses, but the file has {len(clauses)}")
    return Formula(variables, tuple(clauses))


def _decode(data: bytes) -> str:
    """Only comments may hold more than ASCII, so an unknown code page does no harm."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    return data.decode(encoding, errors="replace").removesuffix("\x1a")  # the end-of-file mark of DOS


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and words of each line that is not blank or a comment, up to the `%` with which SATLIB ends."""
    for number, line in enumerate(io.StringIO(text, newline=None), start=1):
        words = line.split()
        if words == ["%"]:
            return
        if words and words[0][0] not in "cC":
            yield number, words
