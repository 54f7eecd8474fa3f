"""The console from the command line and the site file."""

import socket
import subprocess
import sys

import httpx
import pytest

from gridmend import load_network, read_events
from gridmend.access.console_options import ConsoleOptions
from gridmend.controller.site.files import load_site
from gridmend.controller.site.template import write_site
from opcua_config.errors import ListenError
from plant_models.errors import InputError
from tests.gridmend.commands import in_process
from tests.gridmend.console.rig import CHANGE, be_quick, console_rig, demo_console


def test_the_demo_signs_you_in_and_stops_with_a_stream_open(tmp_path):
    with demo_console("--state", tmp_path) as demo:
        base_url = demo.url.partition("/sign-in")[0]
        with httpx.Client(base_url=base_url, headers=CHANGE, trust_env=False, verify=False, timeout=60) as client:
            assert client.post("/api/tag", json={"name": "ROS1"}).status_code == 401
            assert "<html" in client.get(demo.url, follow_redirects=True).text
            assert client.post("/api/tag", json={"name": "ROS1"}).status_code == 200
            state = client.get("/api/state").json()
            assert (state["status"]["mode"], state["simulation"]["faults"]) == ("advise", [])
            with client.stream("GET", "/api/stream") as response:
                demo.terminate()
                response.read()  # raises unless the stream ends in good order
        assert demo.wait(30) == 0
    assert [*read_events(tmp_path)][-1].event == "controller_stopped"


async def test_with_no_users_it_is_read_only_and_its_port_is_its_own(tmp_path, monkeypatch):
    be_quick(monkeypatch)
    async with console_rig(tmp_path / "first", options=ConsoleOptions()) as rig:
        session = await rig.get("/api/session")
        assert (session["may_read"], session["can_sign_in"], session["role"]) == (True, False, None)
        assert "gridmend user add" in (await rig.post("/api/mode", 401, mode="auto"))["detail"]
        await rig.post("/api/session", 401, name="demo", password="")
        assert (await rig.operator.get("/sign-in?token=")).status_code == 401
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(ListenError, match="already in use"):
        async with console_rig(tmp_path / "second", options=ConsoleOptions(taken.getsockname())):
            pass
    assert not [*read_events(tmp_path / "second")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run --console 0.0.0.0:0", "needs a users file and TLS"),
        ("run --console 0.0.0.0:0 --users users.toml", "needs a users file and TLS"),
        ("run --console 8080", "--console must be HOST:PORT"),
        ("run --console 127.0.0.1:0 --tls-key key.pem", "go together"),
        ("run --console 127.0.0.1:0 --allow-host desk.example:80", "not a host name"),
        ("run --allow-host desk.example", "need --console"),
        ("demo --console --listen 0.0.0.0:0", "--allow-unsecured"),
        ("demo --console --scheme peer", "peers have none"),
        ("demo --mode auto", "need --console"),
    ],
)
def test_options_that_make_no_sense(arguments, words, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as plant:
        rest = ["sample", "--state", str(tmp_path / "state")]
        rest += ["--plant", f"opc.tcp://127.0.0.1:{plant.getsockname()[1]}"] * arguments.startswith("run")
        assert words in in_process(*arguments.split(), *rest, status=2).stderr
    assert not (tmp_path / "state").exists()


def test_the_site_files_console_table(tmp_path):
    path = write_site(load_network("sample"), "sample", tmp_path)[0]
    text = path.read_text() + '[console]\nlisten = "127.0.0.1:0"\ntls_certificate = "a.pem"\n'
    path.write_text(text)
    with pytest.raises(InputError, match=r"site\.toml.*console.*go together"):
        load_site(path)
    path.write_text(text + 'tls_key = "site.toml"\n')
    options = load_site(path).console
    with pytest.raises(InputError, match=r"a\.pem: there is no such file"):
        options.tls_context()
    (tmp_path / "a.pem").write_text("no certificate")
    with pytest.raises(InputError, match="not a PEM certificate"):
        options.tls_context()


def test_a_controller_with_no_console_loads_no_web_framework():
    code = "import sys, gridmend.cli.run, gridmend.service.running\n"
    code += "print({'fastapi', 'starlette', 'uvicorn'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
