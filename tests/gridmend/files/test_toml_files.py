import re
from typing import Annotated, Literal

import pytest
from pydantic import BaseModel, ConfigDict, Field

from gridmend.files.toml_files import MAX_BYTES, FieldError, TomlError, read_toml
from gridmend.files.toml_lines import lines_of


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Relay(Strict):
    kind: Literal["relay"]
    delay_s: float


class Meter(Strict):
    kind: Literal["meter"]


class Site(Strict):
    format_version: Literal[1] = 1
    name: str = ""
    devices: tuple[Annotated[Relay | Meter, Field(discriminator="kind")], ...] = ()
    spares: dict[str, Relay] = {}
    main: Relay | None = None


CLEAN = 'format_version = 1\nname = "Süd"\n[[devices]]\nkind = "relay"\ndelay_s = 2\n'


def read(tmp_path, content, *check):
    path = tmp_path / "site.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_toml(path, Site, *check)


def mistakes(tmp_path, content, *check):
    with pytest.raises(TomlError) as caught:
        read(tmp_path, content, *check)
    lines = str(caught.value).splitlines()
    assert all(line.startswith(f"{tmp_path / 'site.toml'}: ") for line in lines)
    return [line.partition("site.toml: ")[2] for line in lines]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    site = read(tmp_path, CLEAN.replace("\n", newline).encode(encoding))
    assert site == Site(name="Süd", devices=[Relay(kind="relay", delay_s=2)])


def test_every_mistake_is_reported_with_its_line(tmp_path):
    text = """format_version = 1
        Name = "a"
        [[devices]]
        kind = "relay"
        dely_s = 2
        [[devices]]
        kind = "metre"
        [[devices]]
        [spares."R.1"]
        kind = "relay"
        delay_s = "soon"
        [main]
        kind = "relay"
        colour = 3
    """
    assert mistakes(tmp_path, text) == [
        "line 2: Name: unknown key; did you mean 'name'?",
        "line 5: devices[1].dely_s: unknown key; did you mean 'delay_s'?",
        "line 7: devices[2].kind: 'metre' is unknown; the nearest is 'meter'",
        "line 8: devices[3].kind: is missing",
        "line 11: spares.R.1.delay_s: must be a valid number, unable to parse string as a number, not 'soon'",
        "line 12: main.delay_s: is missing",
        "line 14: main.colour: unknown key; use kind, delay_s",
    ]


def test_a_caller_s_own_check_gets_lines_too(tmp_path):
    def check(site):
        yield FieldError(("devices", 0, "delay_s"), f"{site.devices[0].delay_s:g} s is too slow")

    assert mistakes(tmp_path, CLEAN, check) == ["line 5: devices[1].delay_s: 2 s is too slow"]


def test_lines_are_not_misled_by_strings_comments_or_nesting():
    text = '''a = """
[b]
c = 1 \\""""" # [d]
e = [ # ]
  1979-05-27 07:32:00.5,
  { f.g = '}', "h\\u0041" = [[], -1.5e+3] },
]
[[i]]
[[i]]
[[i.j]]
[[i.j]]
k = true'''
    lines = lines_of(text)
    assert not {("b",), ("c",), ("d",)} & lines.keys()
    places = [("a",), ("e", 0), ("e", 1, "f", "g"), ("e", 1, "hA", 1), ("i", 1), ("i", 1, "j", 1, "k")]
    assert [lines[place] for place in places] == [1, 5, 6, 6, 9, 12]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n", "the file is empty"),
        ("name = 'a'", "line 1: format_version: is missing"),
        ("format_version = true", "must be a whole number"),
        ("\nformat_version = 2\nnew = 1", "line 2: format_version: 2 is newer .* upgrade"),
        (CLEAN.encode("cp1252"), "line 2: the text is not valid utf-8; save it as UTF-8"),
        (b"SQLite format 3\0", "binary data"),
        (CLEAN + "delay_s = 3\n", "line 6, column 12: not valid TOML: Cannot overwrite"),
        (CLEAN + "x = [1,", "line 6, at the end of the file: not valid TOML"),
        pytest.param("x = " + "[" * 100_000, "line 1: nested deeper", id="deep lists"),
        pytest.param("x." * 100_000 + "x = 1", "line 1: nested deeper", id="deep keys"),
        pytest.param("x = " + "9" * 5000, "too many digits", id="long number"),
        pytest.param("#" * (MAX_BYTES + 1), "larger than the limit of 1 MiB", id="large"),
    ],
)
def test_an_unusable_file_is_refused_with_the_cause(tmp_path, content, cause):
    [mistake] = mistakes(tmp_path, content)
    assert re.search(cause, mistake)
