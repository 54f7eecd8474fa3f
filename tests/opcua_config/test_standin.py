"""The stand-in for a vendor's controller, as a plain asyncua client finds it and through the example site."""

import asyncio
import os
import re
import shutil
import subprocess
from contextlib import asynccontextmanager
from pathlib import Path
from uuid import UUID

import pytest
from asyncua import Client, ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from cryptography.x509.oid import ExtendedKeyUsageOID

from gridmend.cli.check import check
from gridmend.controller.site.files import load_site
from gridmend.controller.site.links import field_client
from opcua_config.security import create_certificate, trust
from plant_models.signals import CommandError, Position, Signal
from tests.node import NORMALLY_CLOSED, PASSWORD, PASSWORD_ENV, STANDIN, STYLES, USERNAME, StandIn, node_modules

NAMESPACE = "urn:example:switchworks:sc200"
CLIENT_URI = "urn:example:plain-client"
SELECT_TIMEOUT_S = 1.0


async def make_identity(folder):
    certificate, key = folder / "certificate.der", folder / "key.pem"
    await setup_self_signed_certificate(
        key, certificate, CLIENT_URI, "localhost", [ExtendedKeyUsageOID.CLIENT_AUTH], {}
    )
    return certificate, key


@pytest.fixture(scope="module")
def identity(tmp_path_factory):
    return asyncio.run(make_identity(tmp_path_factory.mktemp("client")))


@pytest.fixture(scope="module")
def site_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("site")


@pytest.fixture(scope="module")
def standin(tmp_path_factory, identity, site_folder):
    options = ["--travel-time", "0.1", "--select-timeout", str(SELECT_TIMEOUT_S)]
    standin = StandIn(tmp_path_factory.mktemp("standin"), options=options)
    standin.trust(identity[0])
    standin.trust(create_certificate(site_folder / "pki"))
    with standin:
        trust(site_folder / "pki", standin.certificate)
        yield standin


@pytest.fixture
def site_file(standin, site_folder, monkeypatch):
    """The example as it is shipped, but for its ports."""
    monkeypatch.setenv(PASSWORD_ENV, PASSWORD)
    example, urls = STANDIN.parent / "bench", iter(standin.urls.values())
    shutil.copy(example / "points.csv", site_folder)
    text = re.sub(r"opc.tcp://127.0.0.1:2484\d", lambda _: next(urls), (example / "site.toml").read_text())
    (site_folder / "site.toml").write_text(text)
    return site_folder / "site.toml"


class WatchedField:
    def __init__(self, client):
        self.operate, self.write_test_input = client.operate, client.write_test_input
        self.readings = []
        client.listen(self.readings.append)

    def history(self, device, signal):
        return [each.value for each in self.readings if (each.device, each.signal) == (device, signal)]

    async def until(self, device, signal, value):
        async with asyncio.timeout(60):
            while self.history(device, signal)[-1] != value:
                await asyncio.sleep(0.02)


@pytest.fixture
async def field(site_file):
    site = load_site(site_file)
    async with field_client(site.point_map, site.connections, timeout_s=30) as client:
        yield WatchedField(client)


class Session:
    def __init__(self, client, namespace_index):
        self.client, self.namespace_index = client, namespace_index

    def node(self, identifier):
        return self.client.get_node(ua.NodeId(identifier, self.namespace_index))

    async def child(self, *names):
        return await self.client.nodes.objects.get_child([f"{self.namespace_index}:{name}" for name in names])

    async def write(self, identifier, value, variant_type=None):
        await self.node(identifier).write_value(ua.DataValue(ua.Variant(value, variant_type)))

    async def read(self, identifier):
        return await self.node(identifier).read_value()

    async def until(self, identifier, value):
        async with asyncio.timeout(30):
            while await self.read(identifier) != value:
                await asyncio.sleep(0.02)


@pytest.fixture
def session(standin, identity):
    @asynccontextmanager
    async def connect(device, identity=identity, password=PASSWORD, mode=ua.MessageSecurityMode.SignAndEncrypt):
        client = Client(standin.urls[device], timeout=30, watchdog_intervall=30)
        client.application_uri = CLIENT_URI
        if password:
            client.set_user(USERNAME)
            client.set_password(password)
        if identity:
            await client.set_security(SecurityPolicyBasic256Sha256, *identity, None, standin.certificate, mode)
        async with client:
            yield Session(client, await client.get_namespace_index(NAMESPACE))

    return connect


def guid(digit):
    return UUID(f"6F1C2A70-3B5D-4E89-9A41-0C7D5E2B800{digit}")


def sockets_of(pid):
    """(protocol, local address) of each internet socket of a process, in the kernel's hexadecimal."""
    held = {str(link.readlink()) for link in Path(f"/proc/{pid}/fd").iterdir()}
    tables = [table for name in ("tcp", "tcp6", "udp", "udp6") if (table := Path(f"/proc/{pid}/net/{name}")).exists()]
    rows = [(table.name, line.split()) for table in tables for line in table.read_text().splitlines()[1:]]
    return {(protocol, row[1]) for protocol, row in rows if f"socket:[{row[9]}]" in held}


def test_its_only_sockets_are_its_ports_on_loopback(standin):
    assert sockets_of(standin.process.pid) == {("tcp", f"0100007F:{port:04X}") for port in standin.ports.values()}


async def test_it_advertises_one_encrypted_endpoint_on_loopback(standin):
    (endpoint,) = await Client(standin.urls["ROS1"], timeout=30).connect_and_get_server_endpoints()
    assert endpoint.EndpointUrl == standin.urls["ROS1"]
    assert endpoint.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt
    assert endpoint.SecurityPolicyUri == SecurityPolicyBasic256Sha256.URI
    assert ua.UserTokenType.Anonymous not in {token.TokenType for token in endpoint.UserIdentityTokens}


@pytest.mark.parametrize(
    "shortfall",
    [{"password": "wrong"}, {"password": None}, {"identity": None}, {"mode": ua.MessageSecurityMode.Sign}],
    ids=["wrong password", "anonymous", "unsecured", "only signed"],
)
async def test_a_session_needs_the_password_and_encryption(session, shortfall):
    with pytest.raises((ua.UaError, ConnectionError)):
        async with session("ROS1", **shortfall):
            pass


async def test_an_unknown_certificate_is_refused_and_kept_for_review(standin, session, tmp_path):
    with pytest.raises((ua.UaError, ConnectionError)):
        async with session("ROS1", identity=await make_identity(tmp_path)):
            pass
    assert len(list((standin.pki / "rejected").iterdir())) == 1


async def test_it_enforces_the_limit_that_it_publishes(session):
    async with session("ROS1") as unit:
        limit = unit.client.get_node(ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead)
        most = [unit.node(30001)] * await limit.read_value()
        assert len(await unit.client.read_values(most)) == 4
        with pytest.raises(ua.uaerrors.BadTooManyOperations):
            await unit.client.read_values([*most, limit])


async def test_a_coil_acts_on_a_rising_edge_only(standin, session):
    async with session("ROS2") as unit:
        for level in (True, True, False):
            await unit.write("Switch.TripCoil", level)
        await unit.until("Switch.Aux52b", True)
        assert await unit.read("Switch.Aux52a") is False
        assert standin.commands("ROS2")[-2:] == [("open", "accepted"), ("open", "coil already energised")]
        for level in (True, False):
            await unit.write("Switch.CloseCoil", level)
        await unit.until("Switch.Aux52a", True)


async def test_the_method_style_has_its_own_enumeration(session):
    async with session("ROS3") as unit:
        switch, state = await unit.child("Bay 1", "Switch"), await unit.child("Bay 1", "Switch", "State")
        assert (await state.read_data_type()).NamespaceIndex == unit.namespace_index
        for action, reached in ((2, 20), (1, 10)):
            await switch.call_method(f"{unit.namespace_index}:Operate", ua.Variant(action, ua.VariantType.Int32))
            await unit.until(state.nodeid.Identifier, reached)


async def test_an_operate_needs_a_fresh_selection_of_the_same_command(standin, session):
    position, select, operate = guid(1), guid(2), guid(3)

    async with session("ROS4") as unit:

        async def close_is_refused():
            with pytest.raises(ua.uaerrors.BadInvalidState):
                await unit.write(operate, True)
            assert await unit.read(position) == 1

        await close_is_refused()
        await unit.write(select, False)
        await close_is_refused()
        await unit.write(select, True)
        await asyncio.sleep(SELECT_TIMEOUT_S + 0.1)
        await close_is_refused()
        results = [result for command, result in standin.commands("ROS4") if command == "close"]
        assert results[-3:] == ["not selected", "not selected", "selection timed out"]


@pytest.mark.parametrize(("flag", "code"), [("LocalMode", 129), ("LocalMode", 65), ("HotLineTag", 65)])
async def test_an_interlock_shows_and_refuses(session, flag, code):
    async with session("ROS1") as unit:
        await unit.write(f"TestSet.{flag}", True)
        assert await unit.read(f"Status.{flag}") is True
        with pytest.raises(ua.uaerrors.BadInvalidState):
            await unit.write(40001, code, ua.VariantType.UInt16)
        await unit.write(f"TestSet.{flag}", False)


async def opens_and_closes(standin, field, device):
    earlier, closed = len(standin.commands(device)), device in NORMALLY_CLOSED
    await field.until(device, Signal.POSITION, Position.CLOSED if closed else Position.OPEN)
    heard = len(field.history(device, Signal.POSITION))
    expected = []
    for close in (not closed, closed):
        await field.operate(device, close)
        await field.until(device, Signal.POSITION, Position.CLOSED if close else Position.OPEN)
        command = "close" if close else "open"
        expected += [f"select {command}", command] if STYLES[device] == "select" else [command]
    assert standin.commands(device)[earlier:] == [(command, "accepted") for command in expected]
    assert None not in field.history(device, Signal.POSITION)[heard:], "travel must not read as stale"


async def test_each_style_opens_and_closes_through_the_point_list(standin, field):
    await asyncio.gather(*(opens_and_closes(standin, field, device) for device in STYLES))


def test_the_example_passes_the_commissioning_check_and_nothing_is_operated(standin, site_file, capsys):
    earlier = [standin.commands(device) for device in STYLES]
    points = len(load_site(site_file).point_map.points)
    check(site_file)
    assert f"Checked {points} points: no problems" in capsys.readouterr().out
    assert [standin.commands(device) for device in STYLES] == earlier


async def test_each_style_reports_a_refusal(session, field):
    for device in STYLES:
        async with session(device) as unit:
            await unit.write("TestSet.LocalMode", True)
            await field.until(device, Signal.LOCAL, True)
            with pytest.raises(CommandError, match=r"refused.*BadInvalidState"):
                await field.operate(device, device not in NORMALLY_CLOSED)
            await unit.write("TestSet.LocalMode", False)


async def test_each_test_input_comes_back_in_our_units(site_file, field):
    values = {
        Signal.FAULT_PASSED: True,
        Signal.BUS_SIDE_LIVE: False,
        Signal.FAR_SIDE_LIVE: False,
        Signal.CURRENT_A: 123.4,
        Signal.POWER_KW: -1500.5,
        Signal.REACTIVE_KVAR: 480.25,
        Signal.VOLTAGE_KV: 11.2,
    }
    point_map = load_site(site_file).point_map
    for device in STYLES:
        for role, signal in point_map.test_inputs(device).items():
            await field.write_test_input(device, role, values[signal])
    for device in STYLES:
        for signal, value in values.items():
            await field.until(device, signal, pytest.approx(value))


async def test_a_restart_keeps_the_position_and_the_field_follows_the_namespace(standin, session, field):
    async with session("ROS1") as before:
        await field.operate("ROS1", close=False)
    standin.kill()
    for device in STYLES:
        await field.until(device, Signal.POSITION, None)
    await asyncio.to_thread(standin.start, "--extra-namespaces", "3")
    async with session("ROS1") as after:
        assert after.namespace_index == before.namespace_index + 3
    await field.until("ROS2", Signal.POSITION, Position.CLOSED)
    for device in ("ROS1", "ROS3", "ROS4"):
        await field.until(device, Signal.POSITION, Position.OPEN)
    await field.operate("ROS1", close=True)
    await field.until("ROS1", Signal.POSITION, Position.CLOSED)


@pytest.mark.parametrize(
    ("arguments", "password", "cause"),
    [
        (["ROS1:boolean:1:ajar"], PASSWORD, '"ROS1:boolean:1:ajar" is not NAME:STYLE:PORT:POSITION'),
        (["ROS1:boolean:1:open", "--travel-time", "soon"], PASSWORD, "--travel-time must be a number"),
        (["ROS1:boolean:1:open"], "", "STANDIN_PASSWORD is not set"),
    ],
)
def test_bad_arguments_are_named(tmp_path, arguments, password, cause):
    node_modules()
    command = ["node", STANDIN / "standin.js", "--pki", tmp_path, *arguments]
    result = subprocess.run(command, env=os.environ | {PASSWORD_ENV: password}, capture_output=True, text=True)
    assert result.returncode == 2
    assert cause in result.stderr
