import json
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gridmend.cli import app
from gridmend.cli.exits import BadInput, JobFailed
from opcua_config.errors import BadEndpointError
from opcua_config.security import create_certificate, trust
from runtime.errors import SourceError
from tests.blocks.communication.rig import free_port
from tests.runtime.formats.drawing_board import Project, algorithm, fb, interface, mappings, resource, variables, wires

EXAMPLE = Path(__file__).parents[3] / "examples/blocks/Reclosing.sys"
COMMAND = [sys.executable, "-X", "importtime", "-c", "from gridmend.cli import main; main()", "fb", "run"]


def run(*arguments):
    return CliRunner().invoke(app, ["fb", "run", *map(str, arguments)])


def events(result):
    lines = [json.loads(line) for line in result.stdout.splitlines() if not line.startswith("ready")]
    return [f"{line['block']}.{line['event']}" for line in lines]


def test_a_triggered_run_prints_only_json_and_waits_for_its_delay():
    result = run(EXAMPLE, "--app", "Feeder", "--trigger", "Shots.TRIP", "--trace")
    assert result.exit_code == 0
    assert [json.loads(line) for line in result.stdout.splitlines()] == [
        {"block": "Shots", "event": "RECLOSE", "outputs": {"SHOTS": 1}},
        {"block": "DeadTime", "event": "EO", "outputs": {}},
    ]


def test_triggers_do_not_wait_for_timers_between_them():
    result = run(EXAMPLE, *["--trigger", "shots.trip"] * 3, "--trace")
    assert events(result) == ["Feeder.Shots.RECLOSE", "Feeder.Shots.RECLOSE", "Feeder.Shots.LOCKOUT"]


def test_a_boot_file_ends_through_stest_end(tmp_path):
    (boot := tmp_path / "end.fboot").write_text(
        ';<Request ID="1" Action="CREATE"><FB Name="R" Type="EMB_RES"/></Request>\n'
        'R;<Request ID="2" Action="CREATE"><FB Name="App.Count" Type="E_CTU"/></Request>\n'
        'R;<Request ID="3" Action="CREATE"><FB Name="App.End" Type="STEST_END"/></Request>\n'
        'R;<Request ID="4" Action="CREATE"><Connection Source="START.COLD" Destination="App.Count.CU"/></Request>\n'
        'R;<Request ID="5" Action="CREATE"><Connection Source="App.Count.CUO" Destination="App.End.REQ"/></Request>\n'
        'R;<Request ID="6" Action="START"/>\n'
    )
    result = run(boot, "--app", "App", "--trace")
    assert (result.exit_code, events(result)) == (0, ["START.COLD", "Count.CUO", "START.STOP"])
    assert result.stdout.startswith("ready")


def traced(result):
    return [tuple(json.loads(line).values()) for line in result.stdout.splitlines() if not line.startswith("ready")]


def test_a_trace_shows_the_outputs_that_are_not_with_the_event_too(tmp_path):
    project = Project(tmp_path)
    ports = interface("REQ", "CNF:A", outputs="A:INT B:INT")
    project.type("Two.fbt", f"{ports}<SimpleFB>{algorithm('REQ', 'A := A + 1; B := 10 * A;')}</SimpleFB>")
    result = run(project.system(fb("T", "Two")), "--app", "App", *["--trigger", "T.REQ"] * 2, "--trace")
    assert traced(result) == [("T", "CNF", {"A": 1, "B": 10}), ("T", "CNF", {"A": 2, "B": 20})]


@pytest.mark.parametrize(("wiring", "expected"), [("", []), ("START.COLD>App.P.EI", ["START.COLD", "START.STOP"])])
def test_the_start_block_is_traced_only_if_it_is_connected(tmp_path, wiring, expected):
    device = f'<Device Name="D">{resource("R", wires(wiring))}</Device>' + mappings("App.P>D.R")
    result = run(Project(tmp_path).system(fb("P", "E_PERMIT"), device), "--trigger", "P.EI", "--trace")
    assert (result.exit_code, events(result)) == (0, expected)


@pytest.mark.parametrize("structure", ["Pair", "1Pair", "1grid__bays__Pair"])
def test_a_boot_file_names_configured_blocks_as_forte_does(tmp_path, structure):
    Project(tmp_path).type("Pair.dtp", f"<StructuredType>{variables('a:INT=4 b:BOOL')}</StructuredType>")
    kinds = {"M": f"STRUCT_MUX_{structure}", "V": "F_MOVE_1Pair", "D": f"convert__STRUCT_DEMUX_{structure}"}
    parts = [f'<FB Name="{name}" Type="{kind}"/>' for name, kind in (kinds | {"E": "events__E_SPLIT"}).items()]
    links = (pair.split(">") for pair in ["M.CNF>V.REQ", "M.OUT>V.IN", "V.CNF>D.REQ", "V.OUT>D.IN"])
    parts += [f'<Connection Source="{source}" Destination="{target}"/>' for source, target in links]
    (boot := tmp_path / "pair.fboot").write_text(
        ';<Request ID="1" Action="CREATE"><FB Name="R" Type="EMB_RES"/></Request>\n'
        + "".join(f'R;<Request ID="2" Action="CREATE">{part}</Request>\n' for part in parts)
        + 'R;<Request ID="3" Action="START"/>\n'
    )
    pair = {"a": 4, "b": False}
    result = run(boot, "--types", tmp_path, "--trigger", "M.REQ", "--trace")
    assert traced(result) == [("M", "CNF", {"OUT": pair}), ("V", "CNF", {"OUT": pair}), ("D", "CNF", pair)]


@pytest.mark.parametrize("is_trusted", [True, False])
def test_opc_ua_is_served_at_the_chosen_endpoint_and_read_with_certificates(tmp_path, is_trusted):
    url, folder = f"opc.tcp://127.0.0.1:{free_port()}", tmp_path / "pki"
    certificate = create_certificate(folder, (), "gridmend", 1)
    if is_trusted:
        trust(folder, certificate)
    network = fb("Pub", "PUBLISH_1", QI="1", ID="opc_ua[WRITE;/Objects/load]", SD_1="INT#7")
    network += fb("Read", "CLIENT_0_1", QI="1", ID=f"opc_ua[READ;{url}#;/Objects/1:load]") + fb("End", "STEST_END")
    network += wires("Pub.INITO>Pub.REQ Pub.CNF>Read.INIT Read.INITO>Read.REQ Read.CNF>End.REQ")
    options = ["--endpoint", url, "--certificates", folder, "--for", 30]
    result = run(Project(tmp_path).system(network), "--app", "App", "--trigger", "Pub.INIT", "--trace", *options)
    (answer,) = [outputs for block, event, outputs in traced(result) if (block, event) == ("Read", "CNF")]
    assert (answer["RD_1"], result.exit_code) == ((7, 0) if is_trusted else (None, 1))


def test_a_bad_endpoint_is_refused_before_anything_runs():
    assert isinstance(run(EXAMPLE, "--endpoint", "4841").exception, BadEndpointError)


def test_a_cycle_runs_for_the_set_time(tmp_path):
    file = Project(tmp_path).system(fb("Tick", "E_CYCLE", DT="T#5ms"))
    result = run(file, "--app", "App", "--trigger", "Tick.START", "--for", "0.1", "--trace")
    assert (result.exit_code, set(events(result))) == (0, {"Tick.EO"})


def test_an_alarm_is_printed_and_fails_the_run(tmp_path):
    (types := tmp_path / "types").mkdir()
    (folder := tmp_path / "project").mkdir()
    Project(types).simple("Ratio", "OUT := 1 / IN;", "IN:INT")
    result = run(Project(folder).system(fb("R", "Ratio")), "--types", types, "--trigger", "R.REQ")
    assert isinstance(result.exception, JobFailed)
    assert result.stderr.startswith("alarm: ")
    assert "Ratio.fbt, line 1" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a FILE"),
        (["nowhere.sys"], "nowhere.sys: cannot be read"),
        ([EXAMPLE, "--trigger", "Feeder.Shots.TRAP"], "did you mean Feeder.Shots.TRIP"),
        ([EXAMPLE, "--app", "Fodder"], "no application 'Fodder'; there is Feeder"),
        ([EXAMPLE, "--device", "Yard"], "no device 'Yard'"),
        ([EXAMPLE, "--types", "nowhere"], "nowhere: is not a folder"),
        ([EXAMPLE, "--for", "nan"], "more than zero"),
        ([EXAMPLE, "--certificates", "nowhere"], "nowhere is not a folder"),
        (["--manage", "99999"], "takes a port"),
    ],
)
def test_bad_arguments(arguments, message):
    error = run(*arguments).exception
    assert isinstance(error, BadInput | SourceError)
    assert message in str(error)


def test_a_taken_port_fails_the_run():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        error = run("--manage", taken.getsockname()[1]).exception
    assert isinstance(error, JobFailed)
    assert "cannot listen on 127.0.0.1" in str(error)


def test_an_endless_application_starts_light_serves_management_and_stops_on_a_signal(tmp_path):
    file = Project(tmp_path).system(fb("Go", "E_RESTART") + fb("S", "E_SPLIT") + wires("Go.COLD>S.EI S.EO1>S.EI"))
    imports = tmp_path / "imports.txt"
    with imports.open("w") as log:
        process = subprocess.Popen([*COMMAND, file, "--manage", "0"], stdout=subprocess.PIPE, stderr=log, text=True)
    with process:
        try:
            ready, _, port = process.stdout.readline().rpartition(":")
            assert ready == "ready: 2 blocks, management at 127.0.0.1"
            socket.create_connection(("127.0.0.1", int(port))).close()
            process.send_signal(signal.SIGTERM)
            assert process.wait(30) == 0
        finally:
            process.kill()
    modules = {line.split()[-1] for line in imports.read_text().splitlines()}
    assert "asyncio" in modules
    assert not modules & {"numpy", "numba", "asyncua", "lark"}


def test_no_trigger_is_fired_after_stest_end(tmp_path):
    file = Project(tmp_path).system(fb("End", "STEST_END") + fb("Count", "E_CTU"))
    triggers = (f"--trigger={name}" for name in ("Count.CU", "End.REQ", "Count.R"))
    result = run(file, "--app", "App", "--trace", *triggers)
    assert (result.exit_code, events(result)) == (0, ["Count.CUO"])


def test_what_a_block_prints_stays_out_of_the_trace(tmp_path):
    file = Project(tmp_path).system(fb("Say", "OUT_ANY_CONSOLE", QI="TRUE", LABEL="'load'", IN="INT#5"))
    traced = run(file, "--app", "App", "--trigger", "Say.REQ", "--trace")
    assert (events(traced), traced.stderr) == (["Say.CNF"], "load = 5\n")
    assert run(file, "--trigger", "Say.REQ").stdout == "load = 5\n"
