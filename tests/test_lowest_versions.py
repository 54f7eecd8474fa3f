"""`make test-lowest` runs the lowest versions, and compiles for too long to be in CI. These are what it has found."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
ALLOWED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    ("name", "version", "fault"),
    [
        ("highspy", "1.10.0", "it has no clearCallbacks and no interrupt, so the exact solvers crash"),
        ("scipy", "1.14.1", "maximum_flow and shortest_path refuse 64-bit indices, so planning and drawing crash"),
        ("pandapower", "3.5.3", "it lets a network file name any of Python's built-in functions"),
        ("typer", "0.16.1", "--help leaves out what the arguments mean"),
    ],
)
def test_a_version_that_is_known_to_fail_is_not_allowed(name, version, fault):
    assert version not in ALLOWED[name], fault


def test_every_dependency_has_a_lowest_version():
    assert [name for name, allowed in ALLOWED.items() if not any(each.operator == ">=" for each in allowed)] == []
