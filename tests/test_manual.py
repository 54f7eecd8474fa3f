"""The manual's links lead somewhere, its contents are complete, and the files and modules that it names exist."""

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
DOTTED_NAME = re.compile(rf"(?<![\w./-])(?:{'|'.join([*PACKAGES, 'tests'])})(?:\.\w+)+")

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


def code(page):
    """All that stands in backticks, inline or fenced."""
    text = page.read_text("utf-8")
    return "\n".join([*FENCED.findall(text), *INLINE.findall(FENCED.sub("", text))])


def missing_paths(page):
    """Of the paths that start at a folder of the repository. One with a <placeholder> is skipped."""
    paths = {path.rstrip("./") for path in SOURCE_PATH.findall(code(page)) if "<" not in path} - FOREIGN_PATHS
    return sorted(path for path in paths if not any(ROOT.glob(path)))


def is_defined(dotted_name):
    """It is a module, or the source of its module mentions the next name. Importing would take seconds."""
    path, names = ROOT, dotted_name.split(".")
    while names and any((path / names[0]).rglob("*.py")):
        path /= names.pop(0)
    source = path / "__init__.py"
    if names and (path / f"{names[0]}.py").exists():
        source = path / f"{names.pop(0)}.py"
    return not names or (source.exists() and names[0] in re.findall(r"\w+", source.read_text("utf-8")))


def missing_names(page):
    return sorted(name for name in set(DOTTED_NAME.findall(code(page))) if not is_defined(name))


@each_page
def test_every_link_resolves(page):
    assert broken_links(page) == []


@each_page
def test_every_source_path_exists(page):
    assert missing_paths(page) == []


@each_page
def test_every_dotted_name_exists(page):
    assert missing_names(page) == []


def test_the_contents_list_every_page():
    listed = {file for file, _ in links(CONTENTS)}
    assert [page for page in MANUAL if page not in {*listed, CONTENTS}] == []


def test_the_checks_find_mistakes(tmp_path):
    page = tmp_path.resolve() / "page.md"
    page.write_text(
        "# The `auto` solver (4.2)\n"
        "[good](#the-auto-solver-42), [no heading](#comment), [no file](gone.md), `[code](skipped.md)`\n"
        "`tests/test_*.py`, `runtime/gone.py`, `runtime/<name>.py`, `gridmend.plan()`, `gridmend.gone.plan`\n"
        "```sh\n# comment\npython benchmarks/gone.py\n```\n"
    )
    assert broken_links(page) == [f"{page}#comment", f"{page.parent / 'gone.md'}#"]
    assert missing_paths(page) == ["benchmarks/gone.py", "runtime/gone.py"]
    assert missing_names(page) == ["gridmend.gone.plan"]
