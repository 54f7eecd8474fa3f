import errno
import socket
import subprocess
import sys

import pytest
from asyncua import Server

from gridmend.controller.site.links import plant_client
from opcua_config import ListenError, PlantServer, SimulationClient, StateServer
from opcua_config.errors import BadEndpointError
from tests.opcua_config.rig import ScriptedPlant, chain

NETWORK = chain(["S1"])


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("", "does not start with opc.tcp://"),
        ("127.0.0.1:4840", "does not start with opc.tcp://"),
        ("http://127.0.0.1:4840", "does not start with opc.tcp://"),
        ("opc.tcp://:4840", "host is missing"),
        ("opc.tcp://[::1:4840", "host is malformed"),
        ("opc.tcp://a..b:4840", "host is malformed"),
        ("opc.tcp://127.0.0.1:65536", "port is not a number"),
        ("opc.tcp://127.0.0.1:x", "port is not a number"),
        ("opc.tcp://me:secret@127.0.0.1:4840", "^(?!.*secret).*takes no user name or password"),
        pytest.param("opc.tcp://127.0.0.1/" + "x" * 1000, "at most 1000 characters", id="long"),
    ],
)
def test_a_malformed_url_is_bad_input_before_anything_is_opened(url, cause):
    for make in (StateServer, SimulationClient, lambda url: PlantServer(ScriptedPlant(NETWORK), url)):
        with pytest.raises(BadEndpointError, match=cause):
            make(url)
    with pytest.raises(ValueError, match=cause if url.startswith("opc.tcp") else "a known scheme: opc.tcp://"):
        plant_client(NETWORK, url)


async def test_a_port_in_use_is_found_before_the_build(monkeypatch):
    monkeypatch.delattr(Server, "init")
    with socket.create_server(("127.0.0.1", 0)) as held:
        port = held.getsockname()[1]
        url = f"opc.tcp://127.0.0.1:{port}"
        for server in (StateServer(url), PlantServer(ScriptedPlant(NETWORK), url)):
            with pytest.raises(ListenError) as caught:
                await server.__aenter__()
            assert str(caught.value) == f"cannot listen on {url}: port {port} is already in use"


@pytest.mark.parametrize(
    ("call", "failure", "error", "cause"),
    [
        ("create_server", OSError(errno.EADDRNOTAVAIL, ""), BadEndpointError, "not an address of this machine"),
        ("getaddrinfo", socket.gaierror(socket.EAI_NONAME, ""), BadEndpointError, "not an address of this machine"),
        ("create_server", OSError(errno.EACCES, ""), ListenError, "permission denied"),
    ],
)
async def test_what_the_system_refuses_is_told_plainly(monkeypatch, call, failure, error, cause):
    def refuse(*arguments, **keywords):
        raise failure

    monkeypatch.setattr(socket, call, refuse)
    with pytest.raises(error, match=cause):
        await StateServer().__aenter__()


LOSS_AND_FAILURE = """
import asyncio, contextlib, logging
from opcua_config import SimulationClient, StateServer, UnreachableError
from opcua_config.security import Connection
from opcua_config.values import NodeName, subscribe
from tests.opcua_config.rig import Cable, until

async def main():
    failures, state = [], [NodeName.parse(",0:i=2259")]
    async with contextlib.AsyncExitStack() as clients:
        async with StateServer() as server:
            cable = await clients.enter_async_context(Cable(server.url))
            await clients.enter_async_context(subscribe(Connection(cable.url), state, len, failures.append, 30))
            cable.target = None
        await until(lambda: failures)
        with contextlib.suppress(UnreachableError):
            await SimulationClient(cable.url).repair("b1")
    print({type(failure).__name__ for failure in failures})

logging.basicConfig()
asyncio.run(main())
"""


def test_a_real_process_writes_nothing_to_stderr(pytestconfig):
    command = [sys.executable, "-c", LOSS_AND_FAILURE]
    result = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, timeout=60)
    assert (result.stdout, result.stderr) == ("{'UnreachableError'}\n", "")
