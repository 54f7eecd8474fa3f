import random
import re
import shutil
from pathlib import Path

import pytest

from gridmend.iec61499.block_library import standard_library
from runtime import Device
from runtime.errors import SourceError
from runtime.formats.networks import build_file
from tests.runtime.formats.drawing_board import algorithm, fb, interface, mappings, resource, subapp_body, wires

# A.OUT feeds B.IN, and A.CNF sets B off.
PAIR = fb("A", "INT2INT", IN="7") + fb("B", "INT2INT") + wires("A.CNF>B.REQ") + wires("A.OUT>B.IN", "Data")


def device(name, *resources):
    return f'<Device Name="{name}" Type="FORTE_PC">{"".join(resources)}</Device>'


def nested(project):
    # First -> Outer[ Typed[ Add ] ] -> Last, with Add.IN2 given two interfaces further out.
    add = fb("Add", "F_ADD") + wires("GO>Add.REQ Add.CNF>DONE") + wires("X>Add.IN1 Y>Add.IN2 Add.OUT>Z", "Data")
    project.type("Adder.sub", subapp_body(add, "GO", "DONE", "X:INT Y:INT=1", "Z:INT"))
    typed = fb("Typed", "Adder", "SubApp") + wires("GO>Typed.GO Typed.DONE>DONE")
    typed += wires("X>Typed.X Y>Typed.Y Typed.Z>Z", "Data")
    body = subapp_body(typed, "GO", "DONE", "X:INT Y:INT", "Z:INT")
    network = fb("First", "INT2INT", IN="5") + fb("Last", "INT2INT") + '<Group Name="Notes"/>'
    network += f'<SubApp Name="Outer">{body}<Parameter Name="Y" Value="30"/></SubApp>'
    network += wires("First.CNF>outer.go Outer.DONE>Last.REQ") + wires("First.OUT>Outer.X Outer.Z>Last.IN", "Data")
    project.system(network)


def test_connections_and_parameters_pass_through_sub_applications(project):
    nested(project)
    assert project.run("First.REQ") == ["First.CNF OUT=5", "Outer.Typed.Add.CNF OUT=35", "Last.CNF OUT=35"]


def test_a_sub_application_runs_alone_and_says_what_it_loses(project):
    project.system(
        fb("Broken", "NoSuchType")
        + f'<SubApp Name="Part">{subapp_body(PAIR + wires("GO>A.REQ"), "GO")}</SubApp>'
        + wires("Broken.EO>Part.GO")
    )
    assert project.run("GO", app="app.part") == ["A.CNF OUT=7", "B.CNF OUT=7"]
    assert "Broken.EO to Part.GO is left out" in project.application.notes[0]


def test_one_application_is_built_into_a_given_network(project):
    nested(project)
    library, first, second = standard_library([project.folder]), *map(Device("d").add_resource, "ab")
    build_file(project.file, library, first)
    build_file(project.folder / "Adder.sub", library, second)
    assert (list(first.blocks), list(second.blocks)) == (["First", "Last", "Outer.Typed.Add"], ["Add"])


@pytest.mark.parametrize(
    "rest",
    [
        device("D", resource("R", PAIR + wires("START.COLD>A.REQ"))) + mappings("App.A>D.R.A App.B>D.R.B"),
        device("D", resource("R", wires("START.COLD>App.A.REQ"))) + mappings("App.A>D.R App.B>D.R"),
    ],
    ids=["with copies", "by reference"],
)
def test_both_forms_of_mapping_start_once(project, rest):
    project.system(PAIR, rest)
    assert project.run(app=None) == ["App.A.CNF OUT=7", "App.B.CNF OUT=7"]
    assert project.run() == ["A.CNF OUT=7", "B.CNF OUT=7"]
    assert (list(project.application.device.resources), project.application.notes) == (["R"], [])


@pytest.mark.parametrize("second", ["App.B>E.R", ""], ids=["another device", "unmapped"])
def test_a_connection_across_resources_is_kept_unless_one_device_is_chosen(project, second):
    devices = device("D", resource("R", wires("START.COLD>App.A.REQ"))) + device("E", resource("R"))
    project.system(PAIR, devices + mappings(f"App.A>D.R {second}"))
    assert project.run() == ["A.CNF OUT=7", "B.CNF OUT=7"]
    assert "run as one resource" in project.application.notes[0]
    assert project.run(device="d") == ["A.CNF OUT=7"]
    assert ["is left out" in note for note in project.application.notes] == [True, True]


def test_a_connection_that_the_resources_carry_themselves_is_not_doubled(project):
    near = fb("Pub", "PUBLISH_1", QI="1", ID="loc[x]") + wires("START.COLD>Pub.INIT App.A.CNF>Pub.REQ")
    far = fb("Sub", "SUBSCRIBE_1", QI="1", ID="loc[x]") + wires("START.COLD>Sub.INIT Sub.IND>App.B.REQ")
    near, far = near + wires("App.A.OUT>Pub.SD_1", "Data"), far + wires("Sub.RD_1>App.B.IN", "Data")
    project.system(PAIR, device("D", resource("R", near), resource("S", far)) + mappings("App.A>D.R App.B>D.S"))
    assert [line for line in project.run("A.REQ") if line.startswith("B.")] == ["B.CNF OUT=7"]
    assert list(project.application.device.resources) == ["R", "S"]


def test_a_parameter_waits_for_an_event_that_is_with_it(project):
    ports = interface("PEEK TAKE:IN", "CNF:OUT", "IN:INT=1", "OUT:INT")
    project.type("Hold.fbt", f"{ports}<SimpleFB>{algorithm('copy', 'OUT := IN;')}</SimpleFB>")
    project.system(fb("H", "Hold", IN="2"))
    assert project.run("H.PEEK", "H.TAKE", "H.PEEK") == ["H.CNF OUT=1", "H.CNF OUT=2", "H.CNF OUT=2"]


def test_a_parameter_on_a_connected_input_holds_until_the_output_speaks(project):
    project.system(fb("A", "INT2INT", IN="7") + fb("B", "INT2INT", IN="3") + wires("A.OUT>B.IN", "Data"))
    assert project.run("B.REQ", "B.REQ", "A.REQ", "B.REQ") == ["B.CNF OUT=3"] * 2 + ["A.CNF OUT=7", "B.CNF OUT=7"]


def test_placeholders_come_from_the_active_collection(project):
    collection = '<availableDNSCollections><virtualDNSEntries name="n" value="{}"/></availableDNSCollections>'
    text = (
        f'<Names activeVirtualDNS="//@availableDNSCollections.1">{collection.format(1)}{collection.format(2)}</Names>'
    )
    (project.folder / "virtualDNS.dns").write_text(text)
    project.system(fb("A", "INT2INT", IN="%n%"))
    assert project.run("A.REQ") == ["A.CNF OUT=2"]


TWO = fb("A", "INT2INT") + fb("B", "BOOL2BOOL")


@pytest.mark.parametrize(
    ("network", "rest", "message"),
    [
        (TWO + fb("C", "E_SPLITT"), "", "line 4: unknown block type 'E_SPLITT'; did you mean E_SPLIT"),
        (TWO + wires("A.OUT>B.IN", "Data"), "", "line 4: cannot connect .*: INT does not fit BOOL"),
        (TWO + wires("A.CNF>B.REQ A.CNF>B.RE"), "", "line 5: App.B has no port 'RE'"),
        (TWO + wires("A.CNF>C.REQ"), "", "line 4: App has no block named 'C'"),
        (TWO + fb("a", "INT2INT"), "", "line 4: the name 'App.a' is used twice"),
        (fb("A", "INT2INT", IN="TRUE OR"), "", "line 2: App.A.IN: 'TRUE OR' is not a value of type INT"),
        (fb("A", "INT2INT", OUT="1"), "", "line 2: App.A.OUT is not a data input"),
        (fb("S", "Lost", "SubApp"), "", "line 2: unknown sub-application type 'Lost'"),
        (TWO, mappings("App.A>D.R"), "line 4: 'D.R' is not a resource"),
        (TWO, device("D", resource("R")) + mappings("App.C>D.R"), "line 4: there is no block 'App.C' to map"),
    ],
)
def test_a_bad_system_names_its_line(project, network, rest, message):
    project.system(network, rest)
    with pytest.raises(SourceError, match=rf"Plant\.sys, {message}"):
        project.run()


def test_sub_applications_that_contain_themselves_or_multiply_are_refused(project):
    project.type("Loop.sub", subapp_body(fb("Me", "Loop", "SubApp")))
    project.type("Level0.sub", subapp_body(""))
    for level in range(1, 41):
        project.type(f"Level{level}.sub", subapp_body("".join(fb(n, f"Level{level - 1}", "SubApp") for n in "AB")))
    for name, message in (("Loop", "contains itself"), ("Level29", "more than 300,000 blocks"), ("Level40", "32 deep")):
        project.system(fb("S", name, "SubApp"))
        with pytest.raises(SourceError, match=message):
            project.run()


def test_damaged_files_run_or_give_a_source_error(project):
    example = Path(__file__).parents[3] / "examples/blocks"
    sound = {project.file: example / "Reclosing.sys", project.folder / "ShotCounter.fbt": example / "ShotCounter.fbt"}
    chance, refused = random.Random(7), 0
    for _ in range(150):
        for target, source in sound.items():
            shutil.copy(source, target)
        text = (target := chance.choice(list(sound))).read_text()
        values = list(re.finditer(r'(?<==")[^"]*', text))
        old, new = chance.choice(values), chance.choice([chance.choice(values)[0], "", ".", "__init__", "[", "-1"])
        target.write_text(text[: old.start()] + new + text[old.end() :])
        try:
            project.run("TRIP", app=None)
        except SourceError:
            refused += 1
    assert 0 < refused < 150
