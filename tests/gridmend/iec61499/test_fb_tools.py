import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import typer
from typer.testing import CliRunner

from blocks.site import DEVICE_STATE
from gridmend.cli import fb_tools
from gridmend.cli.exits import BadInput
from gridmend.controller.blueprint import export_project, flisr_application
from gridmend.controller.site.files import load_site
from gridmend.iec61499.outlines import outline_library
from plant_models.errors import InputError
from plant_models.files import load_network, save_network
from runtime import CompositeBlock, Device
from runtime.errors import SourceError
from runtime.formats.networks import build_file
from runtime.ports import Event, Var
from tests.blocks.closed_loop import ClosedLoop
from tests.runtime.formats.drawing_board import Project, fb, wires

app = typer.Typer()
app.command()(fb_tools.export)
app.command()(fb_tools.draw)

GATE = """<FBType Name="Gate"><InterfaceList>
  <EventInputs><Event Name="REQ"><With Var="N"/></Event></EventInputs><EventOutputs><Event Name="CNF"/></EventOutputs>
  <InputVars><VarDeclaration Name="N" Type="INT"/></InputVars>
  <OutputVars><VarDeclaration Name="M" Type="INT"/></OutputVars>
</InterfaceList><BasicFB><ECC>
  <ECState Name="Shut"/><ECState Name="Open"><ECAction Algorithm="Copy" Output="CNF"/></ECState>
  <ECTransition Source="Shut" Destination="Open" Condition="REQ[N &lt; 3]"/>
  <ECTransition Source="Open" Destination="Shut" Condition="1"/>
</ECC><Algorithm Name="Copy"><ST Text="M := N;"/></Algorithm></BasicFB></FBType>"""
YARD = """<System Name="Yard"><Application Name="Main"><SubAppNetwork>
  <FB Name="Outer" Type="E_SPLIT"/>
  <SubApp Name="Part"><SubAppInterfaceList/><SubAppNetwork>
    <FB Name="Inner" Type="Gate"><Parameter Name="N" Value="2"/></FB>
  </SubAppNetwork></SubApp>
</SubAppNetwork></Application></System>"""
BOOT = """;<Request ID="1" Action="CREATE"><FB Name="One" Type="EMB_RES"/></Request>
;<Request ID="2" Action="CREATE"><FB Name="Two" Type="EMB_RES"/></Request>
Two;<Request ID="3" Action="CREATE"><FB Name="Count" Type="E_CTU"/></Request>
Two;<Request ID="4" Action="CREATE"><Connection Source="START.COLD" Destination="Count.CU"/></Request>
Two;<Request ID="5" Action="CREATE"><Connection Source="Count.CUO" Destination="Count.CU"/></Request>
Two;<Request ID="6" Action="START"/>
"""


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def drawn(*arguments):
    return {text.text for text in ElementTree.fromstring(run("draw", *arguments)).iterfind(".//{*}text")}


@pytest.fixture
def files(tmp_path, monkeypatch):
    for name, text in {"Gate.fbt": GATE, "yard.sys": YARD, "two.fboot": BOOT}.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    run("export", "sample", "--to", folder)
    return folder


def read_back(folder):
    resource = Device("device").add_resource("FLISR")
    build_file(next(folder.glob("*.sys")), outline_library([folder]), resource, "FLISR")
    return resource


def outline(network):
    """All that the files must keep, with blocks and pins by their places, since some of their names change."""

    def place(pin):
        sockets = [name for name in pin.block.pins if re.fullmatch(r"(switches|substations)(_\d+|\[.*\])", name)]
        blocks = list(network.blocks.values())
        owner = blocks.index(pin.block) if pin.block in blocks else "outside"
        return owner, sockets.index(pin.name) if pin.name in sockets else pin.name.replace("PROTECTED_1", "PROTECTED")

    def interface(block):
        return {
            name: (type(port).__name__, port.with_names if isinstance(port, Event) else ())
            for name, port in block.ports.items()
            if not isinstance(port, Var) and not name.startswith(("switches", "substations"))
        }

    return {
        "blocks": [(type(block).__name__, interface(block)) for block in network.blocks.values()],
        "connections": {(place(source), place(target)) for source, target in network.connections()},
        "parameters": {place(sink): value for sink, value in network.parameters()},
        "inside": [outline(block.network) for block in network.blocks.values() if isinstance(block, CompositeBlock)],
    }


def test_the_exported_project_reads_back_as_the_application(project):
    original = outline(flisr_application(load_network("sample")))

    assert len(original["inside"]) == 15
    assert outline(read_back(project)) == original


def test_every_block_is_mapped_to_a_copy_in_the_resource_and_has_a_place_of_its_own(project):
    system = ElementTree.parse(project / "sample.sys")
    blocks, copies = system.findall("Application/*/FB"), system.findall("Device/Resource/*/FB")

    assert [block.attrib for block in blocks] == [copy.attrib for copy in copies]
    assert [(mapping.get("From"), mapping.get("To")) for mapping in system.findall("Mapping")] == [
        (f"FLISR.{block.get('Name')}", f"Controller.Main.{block.get('Name')}") for block in blocks
    ]
    assert len({(block.get("x"), block.get("y")) for block in blocks}) == len(blocks) > 20


def test_awkward_names_become_identifiers_and_stay_in_the_comments(tmp_path):
    renamed = {"ROS1": "Süd <1>", "ROS2": "cb1", "ROS3": "Station", "ROS4": "START", "ROS5": "IF", "sample": "../up"}
    save_network(load_network("sample"), path := tmp_path / "network.json")
    path.write_text(re.sub(r'"(\w+)"', lambda found: f'"{renamed.get(found[1], found[1])}"', path.read_text()), "utf-8")
    run("export", path, "--to", folder := tmp_path / "out")
    comments = {block.get("Name"): block.get("Comment") for block in ElementTree.parse(folder / "up.sys").iter("FB")}

    assert comments.items() >= {
        ("Sud_1", "Süd <1>"),
        ("cb1_1", "cb1"),
        ("Station", None),
        ("START_1", "START"),
        ("IF_1", "IF"),
    }
    assert outline(read_back(folder)) == outline(flisr_application(load_network(path)))


def test_export_replaces_files_only_when_told_to(tmp_path):
    (mine := tmp_path / "sample.sys").write_text("mine")
    with pytest.raises(InputError, match=r"sample\.sys: it exists already"):
        run("export", "sample", "--to", tmp_path)
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")

    run("export", "sample", "--to", tmp_path, "--force")
    assert "<System" in mine.read_text()
    with pytest.raises(InputError, match="cannot be written"):
        run("export", "sample", "--to", mine)


@pytest.mark.parametrize(
    ("arguments", "shown", "hidden"),
    [
        (["sample"], {"CB1", "Coordinator", "switches['ROS9']"}, "IO"),
        (["breaker"], {"IO", "LockoutTimer", "link.OPERATE"}, "CB1"),
        (["Executor"], {"journalling", "1: [is_clear]"}, "JOB"),
        (["E_DELAY"], {"START", "DT", "EO"}, "event"),
        (["Gate.fbt"], {"Shut", "REQ [N < 3]", "/ Copy → CNF"}, "M"),
        (["gate", "--types", "."], {"Shut"}, "M"),
        (["yard.sys"], {"Outer", "Part.Inner"}, "Inner"),
        (["yard.sys", "--app", "Main.Part"], {"Inner", "Gate", "2"}, "Outer"),
        (["two.fboot", "--app", "two"], {"START", "Count", "E_CTU"}, "One"),
    ],
)
def test_each_kind_of_subject_is_drawn(files, arguments, shown, hidden):
    texts = drawn(*arguments)
    assert shown <= texts
    assert hidden not in texts


def test_blocks_that_cannot_run_here_are_drawn_all_the_same(project):
    assert {"Station", "switches_12", "Executor"} <= drawn(project / "sample.sys")
    assert {"journalling", "/ check_step", "1: [is_clear]"} <= drawn(next(project.rglob("Executor.fbt")))


def test_output_goes_to_a_file(files):
    assert run("draw", "E_CTU", "--output", "count.svg") == ""
    assert (files / "count.svg").read_text("utf-8") == run("draw", "E_CTU")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Exekutor"], "did you mean Executor"),
        (["two.fboot"], "choose one of its resources with --app: One, Two"),
        (["gone/missing.sys"], "missing.sys"),
        (["Link.adp"], "only a block's"),
        (["E_CTU", "--app", "Main"], "--app picks a part"),
        (["yard.sys", "--output", "yard.sys"], "must end in .svg"),
    ],
)
def test_bad_input_is_explained(files, arguments, message):
    with pytest.raises((BadInput, SourceError), match=message):
        run("draw", *arguments)


def test_a_drawing_that_cannot_be_written_is_named(files):
    with pytest.raises(InputError, match=r"count\.svg: cannot be written"):
        run("draw", "E_CTU", "--output", "gone/count.svg")


def test_an_interlock_drawn_with_the_exported_terminals_is_a_sites_logic(tmp_path):
    export_project(load_network("sample"), tmp_path)
    network = fb("Tie", "DEVICE_STATE", DEVICE="'ROS3'") + fb("Guard", "INTERLOCK", DEVICE="'ROS4'")
    file = Project(tmp_path).system(network + wires("Tie.IND>Guard.REQ") + wires("Tie.OPEN>Guard.ENA_CLS", "Data"))
    drawn = Device("ide").add_resource("drawn")
    build_file(file, outline_library([tmp_path]), drawn)
    assert list(drawn.blocks["Tie"].ports) == list(DEVICE_STATE.ports)
    assert drawn.blocks["Guard"].ENA_OPN is True
    (site := tmp_path / "site.toml").write_text(
        (Path(__file__).parents[3] / "examples/interlock/site.toml").read_text().partition("[logic]")[0]
        + '[logic]\nfile = "Plant.sys"\ntypes = ["Type Library"]\n'
    )
    loop = ClosedLoop(logic=load_site(site).logic).run("F1-head")
    assert "close ROS3" in loop.commands()
    assert "close ROS4" not in loop.commands()
    assert len(loop.events("command_refused")) == 1
