"""Who may do what, and from where."""

import ssl
from unittest.mock import Mock

import pytest

from gridmend.access.console_options import ConsoleOptions
from gridmend.access.denials import REPORTS_PER_WINDOW
from gridmend.access.users import FAILURES_PER_NAME, Role, add_user
from gridmend.console.sessions import SESSION_S, SESSIONS_PER_USER, Sessions
from opcua_config.security.certificates import create_certificate
from tests.gridmend.console.rig import be_quick, console_rig, messages

PASSWORD = "correct horse"
JSON = {"Content-Type": "application/json"}


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    be_quick(monkeypatch)


async def routes_of(client):
    paths = (await client.get("/openapi.json")).json()["paths"]
    return [
        (method.upper(), path.replace("{number}", "1"), operation)
        for path, operations in paths.items()
        for method, operation in operations.items()
    ]


async def test_with_users_and_tls_every_route_needs_its_role(tmp_path):
    users = tmp_path / "users.toml"
    add_user(users, "olga", Role.OPERATOR, PASSWORD)
    add_user(users, "vera", Role.VIEWER, PASSWORD)
    certificate = create_certificate(tmp_path / "pki")
    options = ConsoleOptions(tls_certificate=certificate, tls_key=certificate.with_name("private-key.pem"))
    async with console_rig(tmp_path / "state", options=options, users=users) as rig:
        rig.verify = ssl.create_default_context(cafile=certificate)
        anonymous, viewer, operator = rig.client(), rig.client(), rig.client()
        for client, name in ((viewer, "vera"), (operator, "olga")):
            answer = await client.post("/api/session", json={"name": name, "password": PASSWORD})
            cookie = answer.headers["set-cookie"]
            assert cookie.startswith(f"gridmend-{client.base_url.port}=")
            assert {"HttpOnly", "SameSite=strict", "Secure", f"Max-Age={SESSION_S}"} <= set(cookie.split("; "))

        for _ in range(FAILURES_PER_NAME):
            assert (await anonymous.post("/api/session", json={"name": "vera", "password": "wrong"})).status_code == 401
        assert (await anonymous.post("/api/session", json={"name": "vera", "password": PASSWORD})).status_code == 401
        assert (await anonymous.get("/sign-in")).status_code == 401

        routes = await routes_of(anonymous)
        changes = [(method, path, operation) for method, path, operation in routes if method != "GET"]
        assert len(changes) >= 17
        for method, path, operation in changes:
            assert ("session" in operation["security"][0]) == ((method, path) != ("POST", "/api/session"))
            for body in (b"", b"{", b"\xff", b'{"name": "ROS1"}', b" " * 70_000):
                assert (await anonymous.request(method, path, content=body, headers=JSON)).status_code == 401, path
                if path != "/api/session":
                    assert (await viewer.request(method, path, content=body, headers=JSON)).status_code == 403, path
        for method, path in (("PUT", "/api/tag"), ("POST", "/nowhere"), ("POST", "/api/incidents/x/abort")):
            assert (await anonymous.request(method, path)).status_code == 401
        for method, path, operation in routes:
            if method == "GET" and path.startswith("/api/") and path != "/api/session":
                assert (await anonymous.get(path)).status_code == 401, path
                assert operation["security"] == [{"session": []}]
        for path in ("/", "/static/diagram.css", "/static/main.js", "/api/session"):
            assert (await anonymous.get(path)).status_code == 200
        assert not rig.events("tag_placed")
        assert len(rig.events("access_denied")) == REPORTS_PER_WINDOW
        assert not any(PASSWORD in str(event) for event in rig.journal.events())

        assert (await operator.post("/api/tag", json={"name": "ROS1"})).status_code == 200
        assert rig.events("tag_placed")[0].details["by"] == "olga"

        async with viewer.stream("GET", "/api/stream") as response:
            stream, kept = messages(response), {"Cookie": response.request.headers["cookie"]}
            assert (await anext(stream))[0] == "snapshot"
            assert (await viewer.delete("/api/session")).json()["may_read"] is False
            assert [message async for message in stream] == []
        assert (await anonymous.get("/api/state", headers=kept)).status_code == 401


async def test_other_sites_and_host_names_are_refused(tmp_path):
    options = ConsoleOptions(allowed_hosts=("Desk.example",), sign_in_link=True)
    async with console_rig(tmp_path, options=options) as rig:
        operator, stranger, tag = rig.operator, rig.client(), {"name": "ROS1"}
        for method, path, _ in [*await routes_of(operator), ("GET", "/static/main.js", 0), ("GET", "/openapi.json", 0)]:
            assert (await operator.request(method, path, headers={"Host": "other.example"})).status_code == 403, path
        for host, status in (("desk.example:8", 200), ("[::1]:8", 200), ("localhost.example", 403), ("", 403)):
            assert (await operator.get("/", headers={"Host": host})).status_code == status, host
        for headers in (
            {"Origin": "http://other.example"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site"},
            {"X-Requested-With": ""},
        ):
            assert (await operator.post("/api/tag", json=tag, headers=headers)).status_code == 403, headers
        assert (await operator.get("/api/stream", headers={"Sec-Fetch-Site": "cross-site"})).status_code == 403
        assert (await stranger.get("/sign-in", params={"token": "wrong é"})).status_code == 401
        assert (await stranger.post("/api/tag", json=tag)).status_code == 401
        assert not rig.events("tag_placed")

        assert (await stranger.get(rig.service.console.link)).status_code == 303  # its second use
        own = {"Origin": rig.service.console.url, "Sec-Fetch-Site": "same-origin"}
        assert (await stranger.post("/api/tag", json=tag, headers=own)).status_code == 200
        assert "default-src 'none'" in (await stranger.get("/")).headers["content-security-policy"]
        assert (await stranger.get("/docs")).status_code == 404

        object.__setattr__(rig.service.console.context, "simulator", None)  # as on a site with real devices only
        assert "no simulated plant" in (await rig.post("/api/simulation/fault", 409, name="F1-mid"))["detail"]


def test_sessions_expire_and_are_bounded():
    now_s = Mock(return_value=0.0)
    sessions = Sessions(None, True, 1, Mock(), now_s)
    cookies = [sessions.sign_in_by_link(sessions.link_token, "here")[0] for _ in range(SESSIONS_PER_USER + 1)]
    assert [sessions.find(cookie) is not None for cookie in cookies] == [False] + [True] * SESSIONS_PER_USER
    now_s.return_value = SESSION_S
    assert not any(map(sessions.find, cookies))
