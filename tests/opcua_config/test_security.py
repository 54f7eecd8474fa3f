import socket
from contextlib import asynccontextmanager
from unittest.mock import Mock

import pytest
from asyncua import ua
from asyncua.ua import uaerrors

from gridmend.access.users import Role, add_user, load_users
from gridmend.controller.site.links import plant_client
from opcua_config import PlantServer, StateServer, UnreachableError
from opcua_config.errors import SecuritySetupError, UntrustedError
from opcua_config.security import Connection, Policy, Security, policies, trust
from opcua_config.security.client import secure_client
from opcua_config.security.policies import check_connection
from tests.opcua_config.pki import acquainted, connected, lapse, plain_client, secured
from tests.opcua_config.rig import ScriptedPlant, chain

PASSWORD = "correct horse ü"
COMMAND = "ns=2;s=S1.Pos.ctlVal"
OUT_OF_DATE = [((-9, -1), "expired on"), ((1, 9), "is not valid until")]


@pytest.fixture(scope="module")
def users_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("users") / "users.toml"
    add_user(path, "olga", Role.OPERATOR, PASSWORD)
    add_user(path, "victor", Role.VIEWER, PASSWORD)
    return path


class Bench:
    def __init__(self, root, users_file):
        self.server_pki, self.client_pki = acquainted(root)
        self.plant, self.users, self.denials = ScriptedPlant(chain(["S1"])), load_users(users_file), []

    @asynccontextmanager
    async def serving(self, security=None):
        server = PlantServer(self.plant, security=security or secured(self.server_pki), users=self.users)
        server.report_denials(self.denials.append)
        async with server:
            self.url = server.url
            yield

    def connection(self, name="olga", password=PASSWORD, policy=Policy.BASIC256SHA256):
        return Connection(self.url, secured(self.client_pki, policy), name, name and password)

    async def command(self, *arguments, **options):
        async with connected(self.connection(*arguments, **options)) as client:
            await client.get_node(COMMAND).write_value(False)


@pytest.fixture
def bench(tmp_path, users_file):
    return Bench(tmp_path, users_file)


async def test_an_operator_commands_under_each_policy(bench):
    async with bench.serving():
        offers = await plain_client(bench.url).connect_and_get_server_endpoints()
        for policy in list(Policy)[1:]:
            async with plant_client(bench.plant.network, bench.connection(policy=policy), timeout_s=30) as field:
                await field.operate("S1", False)
    assert [offer.SecurityMode for offer in offers] == [ua.MessageSecurityMode.SignAndEncrypt] * 3
    assert bench.plant.commands == [("S1", False)] * 3
    assert bench.denials == []


async def test_a_policy_that_is_not_offered_is_refused_and_never_traded_for_a_weaker(bench):
    async with bench.serving(secured(bench.server_pki, Policy.AES256_SHA256_RSAPSS)):
        with pytest.raises(UnreachableError, match="it offers Aes256Sha256RsaPss"):
            await bench.command()
        with pytest.raises(uaerrors.BadSecurityPolicyRejected):
            await bench.command(policy=Policy.NONE)
    async with bench.serving(Security()):
        with pytest.raises(UnreachableError, match="it offers no encryption"):
            await bench.command()
    assert bench.plant.commands == []


@pytest.mark.parametrize(
    ("doubter", "error"), [("server_pki", uaerrors.BadCertificateUntrusted), ("client_pki", UntrustedError)]
)
async def test_an_untrusted_certificate_is_refused_until_it_is_trusted(bench, doubter, error):
    folder = getattr(bench, doubter)
    next((folder / "trusted").iterdir()).unlink()
    async with bench.serving():
        with pytest.raises(error):
            await bench.command()
        assert bench.plant.commands == []
        trust(folder, next((folder / "rejected").iterdir()))
        await bench.command()
    assert bench.plant.commands == [("S1", False)]


@pytest.mark.parametrize(("days", "cause"), OUT_OF_DATE)
async def test_a_trusted_client_out_of_its_dates_is_refused(bench, monkeypatch, days, cause):
    lapse(monkeypatch, bench.client_pki, bench.server_pki, days)
    async with bench.serving():
        with pytest.raises(uaerrors.BadCertificateTimeInvalid):
            await bench.command()
    assert bench.plant.commands == []
    assert cause in bench.denials[0].reason


@pytest.mark.parametrize(("days", "cause"), OUT_OF_DATE)
async def test_a_trusted_server_out_of_its_dates_is_refused(bench, monkeypatch, days, cause):
    lapse(monkeypatch, bench.server_pki, bench.client_pki, days)
    async with bench.serving():
        with pytest.raises(UntrustedError, match=cause):
            await bench.command()
    assert bench.plant.commands == []


async def test_a_wrong_password_or_name_gets_no_session_and_reaches_no_report(bench):
    async with bench.serving():
        for name, password in [("olga", "not the password"), ("olga", ""), ("admin", "admin"), (PASSWORD, "olga")]:
            with pytest.raises(uaerrors.BadUserAccessDenied):
                async with connected(bench.connection(name, password)):
                    pytest.fail("signed in")
    assert [denial.attempt for denial in bench.denials] == ["a sign-in"] * 4
    assert "not the password" not in repr(bench.denials) and PASSWORD not in repr([bench.denials, bench.connection()])


@pytest.mark.parametrize("name", [None, "victor"])
async def test_only_an_operator_writes_or_calls(bench, name):
    async with bench.serving(), connected(bench.connection()), connected(bench.connection(name)) as client:
        with pytest.raises(uaerrors.BadUserAccessDenied):
            await client.get_node(COMMAND).write_value(False)
        with pytest.raises(uaerrors.BadUserAccessDenied):
            await client.get_node("ns=2;s=Simulation").call_method("2:InjectFault", "b1")
        with pytest.raises(uaerrors.BadUserAccessDenied):
            await client.delete_nodes([client.get_node(COMMAND)])
        assert await client.get_node(COMMAND).read_value() is True
    assert bench.plant.commands == []
    by = name or "anonymous"
    assert [(denial.by, denial.attempt) for denial in bench.denials] == [(by, "a write"), (by, "InjectFault")]


async def test_a_session_and_its_subscriptions_belong_to_one_connection(bench):
    async with bench.serving(), connected(bench.connection()) as first, connected(bench.connection("victor")) as second:
        subscription = await first.create_subscription(100, Mock())
        ids = [subscription.subscription_id]
        for request in (
            lambda: second.uaclient.delete_subscriptions(ids),
            lambda: second.uaclient.set_publishing_mode(ua.SetPublishingModeParameters(False, ids)),
            lambda: second.uaclient.delete_monitored_items(ua.DeleteMonitoredItemsParameters(ids[0], [1])),
        ):
            with pytest.raises(uaerrors.BadSubscriptionIdInvalid):
                await request()
        returning = plain_client(bench.url)
        await secure_client(returning, bench.connection())
        await returning.connect_sessionless()
        returning.uaclient.protocol.authentication_token = first.uaclient.protocol.authentication_token
        with pytest.raises(uaerrors.BadSessionIdInvalid):
            await returning.activate_session()
        returning.disconnect_socket()
        assert [result.is_good() for result in await first.uaclient.delete_subscriptions(ids)] == [True]


async def test_an_exposed_unsecured_server_takes_no_password(bench, monkeypatch):
    monkeypatch.setattr(policies, "is_loopback", lambda host: False)
    async with bench.serving(Security(allow_unsecured=True)):
        client = plain_client(bench.url)
        (offer,) = await client.connect_and_get_server_endpoints()
        client.set_user("olga")
        client.set_password(PASSWORD)
        with pytest.raises(uaerrors.BadIdentityTokenRejected):
            await client.connect()
    assert [token.TokenType for token in offer.UserIdentityTokens] == [ua.UserTokenType.Anonymous]


@pytest.mark.parametrize("host", ["192.0.2.1", "[2001:db8::1]", "0.0.0.0", "[::]", "localhost.example"])
async def test_off_loopback_no_security_is_refused_before_any_socket_or_look_up(host, monkeypatch):
    url, client, network = f"opc.tcp://{host}:4840", Mock(), Mock(side_effect=AssertionError)
    with monkeypatch.context() as patch:
        patch.setattr(socket, "socket", network)
        patch.setattr(socket, "getaddrinfo", network)
        for make in (StateServer, lambda url: PlantServer(Mock(), url)):
            with pytest.raises(SecuritySetupError, match="allow_unsecured"):
                make(url)
        with pytest.raises(SecuritySetupError, match="allow_unsecured"):
            await secure_client(client, Connection(url))
        with pytest.raises(SecuritySetupError, match="never sent in clear") as refusal:
            await secure_client(client, Connection(url, Security(allow_unsecured=True), "olga", PASSWORD))
        assert check_connection(Connection(url, Security(allow_unsecured=True))) is None
    assert PASSWORD not in str(refusal.value)
    assert client.mock_calls == network.mock_calls == []
