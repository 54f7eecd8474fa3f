from datetime import datetime, time

import openpyxl
import pytest

from gridmend.files import tables
from gridmend.studies.profiles import read_profile
from plant_models.errors import InputError

A, B, C = "2026-01-20 22:00", "2026-01-20 23:00", "2026-01-21 00:00"
CLEAN = f"time,load,Solarpark Süd\n{A},0.853,0.5\n{B},1.1,0\n{C},0.5,0.75\n"


def rows(header, *cells, separator=";"):
    return "\n".join([header, *(f"{at}{separator}{row}" for at, row in zip((A, B, C), cells, strict=True))])


SAVED = {
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": rows("time,load,Solarpark Süd", '"0,853","0,5"', '"1,1",0', '"0,5","0,75"', separator=","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars and CRLF": CLEAN.replace(",", " | ").replace("\n", "\r\n"),
    "upper case": CLEAN.upper(),
    "titles": "sep=,\nLoad, winter\nDate,2026-02-01\n\n" + CLEAN.replace("\n", "\n,,\n\n") + "# exported\n",
    "synonyms": CLEAN.replace("time,load", "Timestamp (UTC),Demand factor"),
    "unnamed time": CLEAN.removeprefix("time"),
    "row numbers": f",time,load_pu,solarpark_süd\n0,{A},0.853,0.5\n1,{B},1.1,0\n2,{C},0.5,0.75",
    "reversed": f"Solarpark Süd,load,time\n.75,.5,{C}\n0,1.1,{B}\n5e-1,.853,{A}",
    "two files joined": CLEAN.replace(B, f"time,load,Solarpark Süd\n{B}"),
    "remarks": rows("time;load;Solarpark Süd;Remarks", "0.853;0.5", "1.1;0;cold", "0.5;0.75"),
    "per cent": rows("time;Load factor [%];Solarpark Süd", "85,3;50%", "110;0 %", "50;75%"),
    "kW and MW": rows("time;load_kw;Solarpark Süd (MW)", "5118;1", "6600;0", "3000;1.5"),
    "a row of units": rows("time;load;Solarpark Süd\n;[kW];-", "5118;0.5", "6600;0", "3000;0.75"),
    "thousands points": rows("time;load in kW;Solarpark Süd kW", "5.118,0;1.000", "6.600;0", "3.000;1.500"),
    "thousands commas": rows("time;load (kW);Solarpark Süd (MW)", "5,118;1,000", "6,600;0", "3,000;1,500"),
    "thousands spaces": rows("time;load/kW;Solarpark Süd W", "5 118;1'000'000", "6\u202f600;0", "3\xa0000;1'500'000"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_profile_as_people_save_it_gives_the_same_levels(read, form):
    assert read(SAVED[form]).levels(3) == read(CLEAN).levels(3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_encoding_does_not_matter(read, encoding):
    assert read(CLEAN, encoding).factors.tolist() == [[0.853, 0.5], [1.1, 0], [0.5, 0.75]]


@pytest.mark.parametrize("split", [False, True])
def test_a_workbook_gives_the_same_levels(read, network, tmp_path, split):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    sheet.append([*(["Date", "Time"] if split else ["Time"]), "Load", "Solarpark Süd"])
    for text, *values in [(A, 0.853, 0.5), (B, 1.1, 0), (C, 0.5, 0.75)]:
        at = datetime.fromisoformat(text)
        sheet.append([*([at.date(), time(at.hour)] if split else [at]), *values])
    book.save(tmp_path / "profile.xlsx")
    assert read_profile(tmp_path / "profile.xlsx", network).levels(3) == read(CLEAN).levels(3)


def test_a_column_of_its_own_takes_an_item_out_of_the_common_one(read, network):
    [level] = read(f"time,load (kW),F1-mid customer 2 (kW),generation,Battery\n{A},2875,400,0.1,-1").levels(5)
    scaled = level.applied_to(network)
    loads = {load.name: (load.p_kw, load.q_kvar) for load in scaled.loads}
    assert loads.pop("F1-mid customer 2") == (400, 128)
    assert set(loads.values()) == {(125, 40)}
    assert [generator.p_kw for generator in scaled.generators] == [200, -500]


def test_what_has_no_column_stays_as_it_is(read, network):
    assert read(f"time,pv\n{A},0").levels(1)[0].applied_to(network).loads == network.loads


def test_a_column_that_scales_nothing_is_noted(tmp_path, network):
    (path := tmp_path / "profile.csv").write_text(f"time,load,generation\n{A},1,1")
    profile = read_profile(path, network.model_copy(update={"generators": ()}))
    assert profile.notes == ("The column 'generation' scales nothing.",)


MISTAKES = {
    "line 3, column 'load': the cell is empty": CLEAN.replace("1.1", ""),
    "line 4, column 'Solarpark Süd': the cell is empty": CLEAN.replace(",0.75", ""),
    "line 3, column 'load': 'NaN' is not a number": CLEAN.replace("1.1", "NaN"),
    "line 3, column 'load': '1_1' is not a number": CLEAN.replace("1.1", "1_1"),
    "line 3, column 'load': '1,1' is not a number in a column whose decimal": CLEAN.replace("1.1", '"1,1"'),
    "line 3, column 'load': '-1.1' is a negative load": CLEAN.replace("1.1", "-1.1"),
    r"line 3, column 'load': '110' is 110 times .* \(%\)": CLEAN.replace("1.1", "110"),
    "line 3, column 'load': '1e999' is inf times": CLEAN.replace("1.1", "1e999"),
    "line 1: column 'Solarpark Nord': .* nearest names are 'Solarpark Süd'": CLEAN.replace("Süd", "Nord"),
    r"line 1: column 'load \(kvar\)': .* a unit may follow": CLEAN.replace("load", "load (kvar)"),
    "line 1: the columns 'pv' and 'wind' scale the same thing": f"time,pv,wind\n{A},1,1",
    "line 1: no column gives the time": "load,generation\n1,1",
    "line 1: there is no column beside the time": "date,time\n2026-01-20,10:00",
    "line 2: '85' is under no heading; is a decimal comma": f"time,load\n{A},0,85",
    "there are no rows under the headings on line 1": "time,load\n",
    "none of the first 50 lines names the columns": f"{A},1\n{B},1",
    "line 1: the table is wider than the limit of 2,000 columns": "time,load" + ",x" * tables.MAX_COLUMNS,
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named_with_its_file_and_place(read, message):
    with pytest.raises(InputError, match=f"profile.csv: {message}"):
        read(MISTAKES[message])
