import gzip
import json
import math
import random
import subprocess
import sys
from functools import cache
from pathlib import Path

import pandapower as pp
import pandapower.networks as pn
import pytest

from plant_models.errors import NetworkError
from plant_models.files import load_network, save_network
from plant_models.pandapower_import import from_pandapower
from plant_models.sample import sample_network

VERSION_1 = Path(__file__).parent / "data" / "network_v1.json"


def own_text():
    return VERSION_1.read_text(encoding="utf-8")


@cache
def pandapower_text():
    return pp.to_json(pn.example_simple())


both_formats = pytest.mark.parametrize("text", [own_text, pandapower_text])


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "network.json"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def refusal(spec, load_scale=1.0):
    with pytest.raises(NetworkError) as caught:
        load_network(spec, load_scale)
    assert str(caught.value).startswith(f"{spec}: ")
    return str(caught.value).removeprefix(f"{spec}: ")


def with_table(table, content):
    document = json.loads(pandapower_text())
    document["_object"][table]["_object"] = content
    return json.dumps(document)


def test_a_version_1_file_keeps_its_meaning():
    written = json.loads(own_text())
    assert load_network(VERSION_1).model_dump(mode="json", exclude_unset=True) == written


@pytest.mark.parametrize(("name", "start"), [("n.json", b"{"), ("n.json.gz", b"\x1f\x8b")])
def test_a_saved_network_loads_the_same(tmp_path, name, start):
    save_network(sample_network(), tmp_path / name)
    assert load_network(tmp_path / name) == load_network("sample")
    assert (tmp_path / name).read_bytes().startswith(start)
    assert list(tmp_path.iterdir()) == [tmp_path / name]


@pytest.mark.parametrize("target", ["taken", "missing/n.json"])
def test_a_failed_save_leaves_nothing_behind(tmp_path, target):
    (tmp_path / "taken").mkdir()
    with pytest.raises(NetworkError, match=f"{target}: cannot be written"):
        save_network(sample_network(), tmp_path / target)
    assert list(tmp_path.iterdir()) == [tmp_path / "taken"]


def test_a_pandapower_file_gives_what_its_net_gives(write):
    loaded, direct = load_network(write(pandapower_text())), from_pandapower(pn.example_simple())
    assert (loaded.buses, loaded.loads, loaded.switches) == (direct.buses, direct.loads, direct.switches)
    assert [line.r_ohm for line in loaded.lines] == pytest.approx([line.r_ohm for line in direct.lines])


def test_the_way_a_file_was_saved_makes_no_difference(write):
    text, clean = own_text(), load_network(VERSION_1)
    windows = text.replace("\n", "\r\n")
    for content in (windows.encode("utf-8-sig"), windows.encode("utf-16"), gzip.compress(text.encode("utf-16-be"))):
        assert load_network(write(content)) == clean


def test_load_scale_multiplies_only_loads():
    network = load_network(VERSION_1, 1.5)
    assert (network.loads[0].p_kw, network.loads[0].q_kvar, network.generators[0].p_kw) == (1200, 300, 150)


@pytest.mark.parametrize("scale", [-1.0, math.nan, math.inf, 1e308])
def test_a_bad_load_scale_is_refused(scale):
    assert "load scale" in refusal("sample", scale)


def test_a_random_pandapower_network_is_the_same_each_time():
    networks = []
    for seed in (1, 2):
        random.seed(seed)
        networks.append(load_network("pandapower:create_kerber_landnetz_kabel_1"))
        assert random.random() == random.Random(seed).random()
    assert networks[0] == networks[1]


def test_a_misspelt_pandapower_name_gets_the_nearest():
    assert "nearest names are 'mv_oberrhein'" in refusal("pandapower:oberrhein")


@pytest.mark.parametrize("name", ["", "os", "create_empty_network", "from_json", "sorted_from_json"])
def test_only_networks_can_be_named(name):
    assert "no pandapower network is called" in refusal(f"pandapower:{name}")


def test_a_path_that_is_no_file(tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.json")
    assert "directory" in refusal(tmp_path)
    assert "cannot be read" in refusal("x" * 5000)


BAD_CONTENT = {
    "empty": (b"", "empty"),
    "blank": (b"\xef\xbb\xbf \r\n", "empty"),
    "empty gzip": (gzip.compress(b""), "empty"),
    "damaged gzip": (b"\x1f\x8b" + b"x" * 30, "gzip data is damaged"),
    "image": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
    "zeros": (bytes(64), "binary"),
    "table": (b"bus,kv\n1,20\n", "line 1, column 1: not valid JSON"),
    "list": (b"[]", "JSON list"),
    "plan": (b'{"faults": [], "steps": []}', "switching plan"),
    "graph": (b'{"nodes": [], "edges": []}', "node-link graph"),
    "no version": (b'{"buses": []}', "no format_version"),
    "newer": (b'{"format_version": 2}', "format_version 2 is newer"),
    "odd version": (b'{"format_version": true}', "whole number"),
    "deep list": (b"[" * 200_000, "nested too deeply"),
    "deep object": (b'{"a":' * 50_000 + b"1" + b"}" * 50_000, "nested too deeply"),
    "long number": (b"1" * 5000, "too many digits"),
    "code page": ('{\n"name": "Mühle"}'.encode("cp1252"), "line 2: the text is not valid utf-8"),
    "no tables": (b'{"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": 3}', "cannot read"),
}


@pytest.mark.parametrize(("content", "cause"), BAD_CONTENT.values(), ids=BAD_CONTENT)
def test_a_file_that_is_no_network(write, content, cause):
    assert cause in refusal(write(content))


@both_formats
@pytest.mark.parametrize("pack", [str.encode, lambda text: text.encode("utf-16"), lambda t: gzip.compress(t.encode())])
def test_a_file_cut_anywhere_is_called_truncated(write, text, pack):
    content = pack(text().strip())
    for length in range(4, len(content), len(content) // 60):
        assert "truncated" in refusal(write(content[:length]))


@pytest.mark.parametrize(("pack", "cause"), [(bytes, "the file is larger"), (gzip.compress, "once decompressed")])
def test_a_file_past_the_size_limit(write, monkeypatch, pack, cause):
    monkeypatch.setattr("plant_models.documents.MAX_BYTES", 2**20)
    assert cause in refusal(write(pack(b" " * 2**20 + b"{}")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"r_ohm": 0.32', '"r_ohm": NaN', "lines[0].r_ohm of 'Cable': Input should be a finite number"),
        ('"p_kw": 800.0', '"p_kw": -1', "loads[0].p_kw of 'Village': Input should be greater than or equal to 0"),
        ('"rating_a": 360.0', '"rating": 360.0', "lines[0].rating_a of 'Cable': Field required"),
        ('"r_ohm": 0.32', '"r_ohm": 0.32, "r_ohm": 3', "the key 'r_ohm' of 'Cable' is given more than once"),
        ('"to_bus": "Mühle"', '"to_bus": "Mill"', "'Cable' is on the unknown bus 'Mill'"),
    ],
)
def test_a_bad_figure_in_our_file_is_named_with_its_place(write, old, new, message):
    assert message in refusal(write(own_text().replace(old, new)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[" * 100_000, "nested too deeply"),
        ("[" * 100 + "]" * 100, "nested too deeply"),
        ('{"columns": ["name"', "truncated or damaged"),
        ("/elsewhere/lines.json", "truncated or damaged"),
        ('{"columns": ["name"], "index": [0], "data": [["a", "b"]]}', "2 cells"),
    ],
    ids=["very deep", "deep", "cut", "a path", "ragged"],
)
def test_a_damaged_pandapower_table_is_named(write, content, cause):
    message = refusal(write(with_table("line", content)))
    assert message.startswith("table line: ")
    assert cause in message


@pytest.mark.parametrize(("column", "cell"), [("closed", "false"), ("closed", None), ("bus", 1.5)])
def test_a_cell_that_pandas_would_cast_to_something_else_is_refused(write, column, cell):
    table = json.loads(json.loads(pandapower_text())["_object"]["switch"]["_object"])
    table["data"][2][table["columns"].index(column)] = cell
    assert (
        refusal(write(with_table("switch", json.dumps(table)))) == f"table switch: row 2: {column} cannot be {cell!r}"
    )


@both_formats
def test_numbers_may_be_text_or_have_a_decimal_point(write, text):
    clean = load_network(write(text()))
    for respell in (str, float):
        assert load_network(write(json.dumps(json.loads(text(), parse_int=respell, parse_float=respell)))) == clean


def test_another_programs_controller_is_noted_and_never_imported(write):
    controller = {"_module": "site_tools.control", "_class": "Droop", "_object": "{}"}
    table = json.dumps({"columns": ["object"], "index": [0], "data": [[controller]]})
    assert "site_tools.control.Droop" in load_network(write(with_table("controller", table))).notes[-1]


def test_pandapowers_own_checks_stay_on(write):
    document = json.loads(pandapower_text())
    document["_object"]["name"] = {"_module": "builtins", "_class": "print", "_object": "hello"}
    assert "not allowed" in refusal(write(json.dumps(document)))


def test_pandapower_is_imported_only_when_needed():
    script = (
        "import sys; from plant_models.files import load_network\n"
        "load_network('sample'); load_network(sys.argv[1]); assert 'pandapower' not in sys.modules"
    )
    run = subprocess.run([sys.executable, "-c", script, VERSION_1], capture_output=True, cwd=VERSION_1.parents[3])
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")


def test_pandapower_says_nothing_while_a_network_loads(capfd, caplog, recwarn):
    load_network("pandapower:mv_oberrhein")
    assert (*capfd.readouterr(), caplog.records, recwarn.list) == ("", "", [], [])
