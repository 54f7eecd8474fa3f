"""The manual's links lead somewhere, its contents are complete, and the source files that it names exist."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = ROOT / "docs/README.md"
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", *MANUAL, *sorted(ROOT.glob("examples/*/README.md"))]

PACKAGES = sorted(path.parent.name for path in ROOT.glob("*/__init__.py"))
FOLDERS = sorted({*PACKAGES, "benchmarks", "docs", "examples", "tests"})

FENCED = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)
INLINE = re.compile(r"`[^`]+`")
SOURCE_PATH = re.compile(rf"(?<![\w./-])(?:{'|'.join(FOLDERS)})/[\w./*<>-]*")

# Files of other projects, which a page cites as its source.
FOREIGN_PATHS = {"tests/rbts.py"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def anchors(text):
    """The anchor of each heading, as GitHub makes it."""
    seen = Counter()
    for heading in re.findall(r"^#+ (.+)", FENCED.sub("", text), re.MULTILINE):
        anchor = re.sub(r"[^\w -]", "", re.sub(r"\]\(.*?\)", "", heading).strip().lower()).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def links(page):
    """The file and the anchor of each relative link or image."""
    prose = INLINE.sub("", FENCED.sub("", page.read_text("utf-8")))
    for target in re.findall(r"\]\(([^)\s]+)", prose):
        if not re.match(r"[a-z]+:", target):
            name, _, anchor = unquote(target).partition("#")
            yield (page.parent / name).resolve() if name else page, anchor


def broken_links(page):
    return [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and file.suffix == ".md" and anchor not in anchors(file.read_text("utf-8")))
    ]


def missing_paths(page):
    """Paths in code, inline or fenced, that start at a folder of the repository. A <placeholder> is skipped."""
    text = page.read_text("utf-8")
    code = "\n".join([*FENCED.findall(text), *INLINE.findall(FENCED.sub("", text))])
    paths = {path.rstrip("./") for path in SOURCE_PATH.findall(code) if "<" not in path} - FOREIGN_PATHS
    return sorted(path for path in paths if not any(ROOT.glob(path)))


@each_page
def test_every_link_resolves(page):
    assert broken_links(page) == []


@each_page
def test_every_source_path_exists(page):
    assert missing_paths(page) == []


def test_the_contents_list_every_page():
    listed = {file for file, _ in links(CONTENTS)}
    assert [page for page in MANUAL if page not in {*listed, CONTENTS}] == []


def test_the_checks_find_mistakes(tmp_path):
    page = tmp_path.resolve() / "page.md"
    page.write_text(
        "# The `auto` solver (4.2)\n"
        "[good](#the-auto-solver-42), [no heading](#comment), [no file](gone.md), `[code](skipped.md)`\n"
        "`tests/test_*.py`, `runtime/gone.py`, `runtime/<name>.py`\n"
        "```sh\n# comment\npython benchmarks/gone.py\n```\n"
    )
    assert broken_links(page) == [f"{page}#comment", f"{page.parent / 'gone.md'}#"]
    assert missing_paths(page) == ["benchmarks/gone.py", "runtime/gone.py"]
