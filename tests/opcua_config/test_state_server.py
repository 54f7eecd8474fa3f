import pytest
from asyncua import Client, ua

from opcua_config import StateServer
from tests.opcua_config.rig import until

LOCKOUT = ("Devices", "CB1", "Lockout")


@pytest.fixture
def server():
    server = StateServer()
    server.add_object(LOCKOUT, {"State": "in_service", "Trips": 0, "Armed": True, "CurrentA": float})
    return server


def connect(server):
    return Client(server.url, timeout=30, watchdog_intervall=30)


async def test_the_tree_is_browsable_typed_and_read_only(server):
    server.publish(LOCKOUT, {"Trips": 2**40})
    async with server, connect(server) as client:
        assert await client.get_namespace_index("urn:gridmend:controller") == 2
        lockout = await client.nodes.objects.get_child([f"2:{name}" for name in LOCKOUT])
        found = {}
        for node in await lockout.get_children():
            data = await node.read_data_value(raise_on_bad_status=False)
            kind = await node.read_data_type_as_variant_type()
            found[node.nodeid.Identifier] = (kind.name, data.Value.Value, data.StatusCode.is_good())
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await node.write_value(data.Value)
    assert found == {
        "Devices.CB1.Lockout.State": ("String", "in_service", True),
        "Devices.CB1.Lockout.Trips": ("Int64", 2**40, True),
        "Devices.CB1.Lockout.Armed": ("Boolean", True, True),
        "Devices.CB1.Lockout.CurrentA": ("Double", None, False),
    }


async def test_subscribers_get_each_change_and_no_repeat(server):
    heard = []

    class Handler:
        def datachange_notification(self, node, value, data):
            heard.append(repr(value))

    async with server, connect(server) as client:
        subscription = await client.create_subscription(10, Handler())
        await subscription.subscribe_data_change(client.get_node("ns=2;s=Devices.CB1.Lockout.CurrentA"), queuesize=20)
        for value in (1.5, 1.5, None, None, float("nan"), float("nan"), 2):
            server.publish(LOCKOUT, {"CurrentA": value})
        await until(lambda: "2.0" in heard)
    assert heard == ["None", "1.5", "None", "nan", "2.0"]


async def test_paths_that_join_to_the_same_text_stay_apart():
    server = StateServer()
    server.add_object(("a.b",), {"x": 1})
    server.add_object(("a", "b"), {"x": 2})
    server.add_object(("a",), {"b.x": 3})
    async with server, connect(server) as client:
        values = [await client.get_node(ua.NodeId(name, 2)).read_value() for name in ("a.b.x", "a.b.x~2", "a.b.x~3")]
        with pytest.raises(RuntimeError, match="too late"):
            server.add_object(("c",), {})
    assert values == [1, 2, 3]


@pytest.mark.parametrize("values", [{"Trips": "1"}, {"Trips": 1.5}, {"Trips": 2**63}, {"Armed": 1}, {"State": 1}])
def test_a_value_of_the_wrong_type_is_refused(server, values):
    with pytest.raises(TypeError, match=r"Devices\.CB1\.Lockout\.\w+ is \w+ and cannot hold"):
        server.publish(LOCKOUT, values)


def test_bad_declarations_are_refused(server):
    for path in (LOCKOUT, (), ("Devices", "")):
        with pytest.raises(ValueError, match="empty name, or was added before"):
            server.add_object(path, {})
    with pytest.raises(TypeError, match="needs a bool, int, float or str"):
        server.add_object(("Other",), {"Untyped": None})
