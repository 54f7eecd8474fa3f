import numpy as np
import pytest

from plant_models.grid import Grid
from solvers.restoration import locate_fault
from tests.networks import drawn

# S1 ─ CB ─ A ─ a ─ B ─ b ─ C ─ c ─ D
#                   └── e ─ E
RADIAL = Grid(drawn("S1 CB A a B b C c D", "B e E"))


def suspects(grid, entries, passed, untrusted=""):
    closed = grid.normal & ~grid.is_breaker
    flags = [np.isin(grid.switch_names, list(names)) for names in (passed, untrusted)]
    found = locate_fault(grid, closed, [grid.section_of(entry) for entry in entries], flags[0], ~flags[1])
    return "".join(sorted(grid.sections[section].name for section in np.flatnonzero(found)))


@pytest.mark.parametrize(
    ("passed", "untrusted", "expected"),
    [
        ("", "", "A"),
        ("a", "", "B"),
        ("ab", "", "C"),
        ("abc", "", "D"),
        ("ae", "", "E"),
        ("a", "b", "BC"),
        ("ac", "b", "D"),
        ("", "abce", "ABCDE"),
        ("b", "", "ABC"),
        ("abe", "", "CE"),
        ("ab", "b", "BC"),
    ],
)
def test_the_fault_lies_where_the_indicators_end(passed, untrusted, expected):
    assert suspects(RADIAL, "A", passed, untrusted) == expected


def test_a_path_fed_from_both_ends_is_suspected_whole():
    grid = Grid(drawn("S1 CB1 A a B b C CB2 S2", "B d D"))
    assert suspects(grid, "AC", "ab") == "ABC"
