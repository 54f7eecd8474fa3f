"""These hold on any SQLite. The journal's manual says how to run its tests on a real 3.34."""

import ast
import re
import sqlite3
from pathlib import Path

import pytest

import gridmend
from gridmend import Journal, JournalError, read_events

STATEMENT = re.compile(r"\b(SELECT|INSERT|UPDATE|DELETE|CREATE|ALTER|PRAGMA)\b")
NEWER_THAN_3_34 = re.compile(
    r"ON CONFLICT\s+DO UPDATE|RETURNING|DROP COLUMN|MATERIALIZED|\bSTRICT\b|(RIGHT|FULL)( OUTER)? JOIN|DISTINCT FROM"
    r"|->|table_list|\b(unixepoch|format|concat|octet_length|unhex|string_agg|floor|ceil|pow)\("
    r"|\bjsonb?(_\w+)?\("  # left out of some builds before 3.38
)


def test_no_statement_needs_a_newer_sqlite():
    statements = [
        node.value
        for path in Path(gridmend.__file__).parent.rglob("*.py")
        if "sqlite3" in (source := path.read_text())
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and STATEMENT.search(node.value)
    ]
    assert any("ON CONFLICT (key)" in statement for statement in statements)
    assert [statement for statement in statements if NEWER_THAN_3_34.search(statement)] == []


@pytest.mark.parametrize("opener", [Journal, lambda _: Journal(), lambda folder: list(read_events(folder))])
def test_an_older_sqlite_is_refused_at_the_start(tmp_path, monkeypatch, opener):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.31.1")
    with pytest.raises(JournalError, match=r"needs SQLite 3\.34 or later, and this Python has 3\.31\.1"):
        opener(tmp_path)
    assert not list(tmp_path.iterdir())
