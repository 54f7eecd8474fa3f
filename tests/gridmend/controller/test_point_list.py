import csv
import io

import openpyxl
import pytest

from field_links import Options, Role
from gridmend.controller.site.point_list import read_point_list
from gridmend.files import tables
from opcua_config.mapping.address import Address
from plant_models.errors import InputError
from plant_models.signals import Signal
from tests.opcua_config.rig import chain

NETWORK = chain(["S1", "Süd", "S3", "tie", "TIE"])
HEADER = ["device", "point", "endpoint", "address", "options", "comment"]
ROWS = [
    HEADER,
    ["S1", "52a", "rtu", "nsu=urn:v;s=Bay.52a", "", 'a "quoted", two-line\ncomment; €'],
    ["S1", "52b", "rtu", "nsu=urn:v;i=7", "invert", ""],
    ["S1", "open", "rtu", "nsu=urn:v;/Bay 1/Trip", "pulse_s=0.25", ""],
    ["S1", "close", "rtu", "nsu=urn:v;/Bay 1/Close", "object=nsu=urn:v;/Bay 1 invert", ""],
    ["Süd", "double-point", "rtu", "nsu=urn:v;s=Süd", "open=10 closed=20", ""],
    ["Süd", "hot-line-tag", "rtu", "nsu=urn:v;s=Tag", "", ""],
    ["grid", "power", "rtu", "nsu=urn:v;s=W", "scale=0.001 offset=-1.5", ""],
]


def as_text(rows=ROWS, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def changed(change, columns):
    return [[change(cell) if index in columns else cell for index, cell in enumerate(row)] for row in ROWS]


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "points.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_point_list(path, NETWORK, dict.fromkeys(["rtu", "other"], Address.parse))

    return read


def test_a_clean_list(read):
    points = read(as_text())
    assert points.devices == ("S1", "Süd", "grid")
    assert points.signals("Süd") == (Signal.POSITION, Signal.HOT_LINE_TAG)
    assert [points.can_operate(device) for device in points.devices] == [True, False, False]
    assert points.roles("grid")[Role.POWER].options == Options(scale=0.001, offset=-1.5)
    close = points.roles("S1")[Role.CLOSE]
    assert (str(close.options.object), close.options.invert) == ("nsu=urn:v;/Bay 1", True)
    assert close.origin.endswith("points.csv: line 6")
    assert points != read(as_text().replace("0.25", "0.26"))


SAVED = {
    "semicolons and decimal commas": as_text(changed(lambda cell: cell.replace(".", ","), [4]), ";"),
    "tabs": as_text(separator="\t"),
    **{encoding: as_text().encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "old Mac line ends": as_text().replace("\r\n", "\r"),
    "capitals": as_text([[cell.upper() for cell in HEADER], *changed(str.upper, [0, 1, 2])[1:]]),
    "capital options": as_text().replace("invert", "Invert").replace("scale=", "SCALE = "),
    "spaces for hyphens": as_text(changed(lambda cell: cell.replace("-", " "), [1])),
    "padding": as_text(changed(lambda cell: f" {cell}\N{NO-BREAK SPACE}", range(5))),
    "blank rows": as_text([row for each in ROWS for row in ([], [""] * 6, each)]),
    "a title": 'sep=;\nPoints; "bay 1, rev. 2\n\n' + as_text(separator=";"),
    "a repeated header and a remark": as_text([*ROWS[:3], HEADER, ["# Bay 2"], *ROWS[3:]]),
    "other column order": as_text([["", *row[::-1]] for row in ROWS]),
    "xlsx": as_workbook([["Point list"], [], *ROWS]),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_list_as_people_save_it_gives_the_same_map(read, how):
    assert read(SAVED[how]).points == read(as_text()).points


@pytest.mark.parametrize("save", [as_text, as_workbook])
def test_every_mistake_is_told_in_one_go_with_its_line(read, save):
    rows = [
        ("S1 position rtu nsu=u;i=1", None),
        ("S1 position rtu nsu=u;i=2", "position of 'S1' is already on line 2"),
        ("S1 double-point rtu nsu=u;i=3", "two position styles: double-point, and position on line 2"),
        ("Sud position rtu nsu=u;i=4", "no device is called 'Sud'; the nearest names are 'Süd'"),
        ("Tie position rtu nsu=u;i=5", "could be 'tie' or 'TIE'"),
        ("S1 fualt rtu nsu=u;i=6", "the nearest names are 'fault'"),
        ("S1 local rtu9 nsu=u;i=7", "no endpoint is called 'rtu9'"),
        ("S1 fault rtu ns=2;i=8", "a namespace index can change"),
        ("S1 bus-live rtu nsu=u;i=x", "i= takes a whole number"),
        ("S1 far-live rtu nsu=u;/a//b", "an empty step"),
        ("S1 current rtu nsu=u;i=9 scale=1,000", "could mean 1.000 or 1000"),
        ("S1 power rtu nsu=u;i=10 scale=nan", "it takes a number"),
        ("S1 voltage rtu nsu=u;i=11 pulse_s=1", "voltage takes invert, scale, offset"),
        ("S1 lockout rtu nsu=u;i=12", "is a load-break switch, which has no lockout"),
        ("S1 command rtu nsu=u;i=13 open=1", "give both open= and closed="),
        ("S1 select other nsu=u;i=14", "not on the same endpoint as its command on line 16"),
        ("Süd 52a rtu nsu=u;i=15", "has 52a but no 52b"),
        ("Süd command rtu NSU=u;I=013", "has the same node as command of 'S1' on line 16"),
        ("Süd test-fault rtu nsu=u;i=15", None),
        ("S3 command rtu nsu=u;i=16", "has command but no position"),
        ("tie position rtu nsu=u;i=1", "has the same node as position of 'S1' on line 2"),
        ("tie open rtu nsu=u;i=17", "has open but no close"),
        ("grid position rtu nsu=u;i=18", "is a source, which has no position"),
        ("TIE 52a rtu nsu=u;i=19 bit=0", None),
        ("TIE 52b rtu nsu=u;i=19 bit=1", None),
        ("TIE fault rtu nsu=u;s=in[0]", None),
        ("tie local rtu nsu=u;i=19 bit=2", None),
        ("tie fault rtu nsu=u;i=19 bit=1", "has the same node as 52b of 'TIE'"),
        ("TIE command rtu nsu=u;i=19", "has the same node as 52a of 'TIE'"),
        ("TIE fault-reset other nsu=u;i=20 bit=3", "writing one bit would overwrite the rest of its word"),
        ("TIE local rtu nsu=u;i=21 bit=64", "from 0, the least significant bit, to 63"),
        ("TIE cancel rtu nsu=u;i=22", "has cancel but no select"),
        ("TIE protection-trip rtu nsu=u;i=23", "which has no protection-trip"),
        ("TIE fault-forward rtu nsu=u;i=24[3]", None),
        ("TIE fault-reverse rtu nsu=u;i=24[3]", "has the same node as fault-forward"),
        ("grid heartbeat rtu nsu=u;i=24[4] timeout_s=0", "a timeout is more than 0 s"),
    ]
    with pytest.raises(InputError) as raised:
        read(save([HEADER, *(row.split() for row, _ in rows)]))
    expected = [(line, cause) for line, (_, cause) in enumerate(rows, 2) if cause]
    for told, (line, cause) in zip(str(raised.value).splitlines(), expected, strict=True):
        assert f"points.csv: line {line}: " in told and cause in told


TOP = "device,point,endpoint,address,options\n"
UNUSABLE = {
    "the file is empty": "",
    "the nearest lacks address": "device,point,endpoint\n",
    "line 1: two columns are called address": "device,point,endpoint,address,Address\n",
    "line 2: a double quote is never closed": TOP + 'S1,position,rtu,nsu=u;i=1,"\nS1,fault,rtu,nsu=u;i=2\n',
    "line 2: '5' is under no heading": TOP + "grid,power,rtu,nsu=u;i=1,scale=1,5\n",
    "line 2: .* put it in double quotes": TOP.replace(",", ";") + "S1;position;rtu;nsu=u;i=1\n",
    "line 2: a cell is longer than the limit": TOP + "S" * (tables.MAX_CELL_LENGTH + 1),
    "longer than the limit of 100,000 lines": TOP + "\n" * tables.MAX_LINES,
    "larger than the limit of 16 MiB": " " * (tables.MAX_BYTES + 1),
    "and many more": TOP + "S9,position,rtu,nsu=u;i=1\n" * 1000,
    "not a readable xlsx workbook": as_workbook(ROWS)[:2000],
    "old-style": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "it is not xlsx, nor text": b"\x89PNG\r\n\x1a\n\0\0",
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_an_unusable_file_is_refused_with_the_cause(read, cause):
    with pytest.raises(InputError, match=f"points.csv: .*{cause}"):
        read(UNUSABLE[cause])
