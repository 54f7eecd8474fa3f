import pytest

from solvers.forest import ProblemError
from solvers.forest.generators.dimacs import MAX_BYTES, parse_dimacs
from solvers.forest.generators.sat import Formula

CLEAN = "c Gödel\np cnf 3 2\n1 -2 0\n-1 2 3 0\n"
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "dos": CLEAN.encode() + b"\x1a",
    "satlib": b"c\np cnf 3  2 \n 1 -2 0\n-1 2 3 0\n%\n0\n\n",
    "across lines": b"\np cnf 3 2\n1\nc between\n\n-2 0 -1\n+2 3\n0",
    "no final 0": b"p cnf 3 2\n1 -2 0\n-1 2 3",
    "line separator in a comment": CLEAN.replace("ö", "\u2028").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(form):
    assert parse_dimacs(SAVED[form], "f.cnf") == Formula(3, ((1, -2), (-1, 2, 3)))


def test_an_empty_clause_is_kept():
    assert parse_dimacs(b"p cnf 1 2\n0\n1 0\n", "f.cnf") == Formula(1, ((), (1,)))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "line 1: expected the header .* found nothing"),
        (b"c\n1 2 0", "line 2: expected the header .* found '1 2 0'"),
        (b"p wcnf 2 1\n5 1 0", "line 1: expected the header"),
        (b"p cnf 100001 0", "line 1: 100,001 variables are over the limit"),
        (b"p cnf 2 1\r\n\r\n1 x2 0", "line 3: expected a literal .* found 'x2'"),
        (b"p cnf 20 1\n1_0 0", "line 2: expected a literal"),
        pytest.param(b"p cnf 2 1\n" + b"9" * 5000, "line 2: expected a literal", id="long number"),
        (b"p cnf 2 1\n1 -3 0", "line 2: variable 3 is beyond the 2"),
        (b"p cnf 2 1\n1 0\n2 0", "line 3: there are more clauses than the 1"),
        (b"c\np cnf 2 3\n1 0\n2 0", "line 2: the header declares 3 clauses, but the file has 2"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(data, message):
    with pytest.raises(ProblemError, match=rf"f\.cnf, {message}"):
        parse_dimacs(data, "f.cnf")


def test_a_huge_file_is_refused():
    with pytest.raises(ProblemError, match="limit of 8 MiB"):
        parse_dimacs(b" " * (MAX_BYTES + 1), "f.cnf")
