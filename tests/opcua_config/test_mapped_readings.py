import asyncio
import math
from uuid import UUID

import pytest
from asyncua import ua

from field_links import Role
from field_links.decoding import decode, device_signals
from opcua_config import UnreachableError
from opcua_config.mapping import WrongMapError
from plant_models.signals import CommandLost, Position, RecloseState, Signal
from tests.opcua_config.rig import Cable, leaving_no_task, until
from tests.opcua_config.vendor import Vendor, linked, point

MOVING, OPEN, CLOSED, BAD = Position


def positions(field, device):
    return [value for name, signal, value in field.seen.readings if (name, signal) == (device, Signal.POSITION)]


@pytest.mark.parametrize(
    ("role", "options", "meanings"),
    [
        ("position", "", [(True, CLOSED), (0, OPEN), (1.0, CLOSED), (2, None), (0.5, None), ("true", None)]),
        ("position", "invert", [(True, OPEN), (False, CLOSED), (None, None), ([True], None)]),
        ("position", 'open=Off closed="Is on"', [("OFF ", OPEN), ("is on", CLOSED), ("?", None), (0, None)]),
        ("double-point", "", [(0, MOVING), (1, OPEN), (2, CLOSED), (3, BAD), (4, None), (-1, None)]),
        ("double-point", "invert", [(0, MOVING), (1, CLOSED), (2, OPEN)]),
        ("double-point", "open=0 closed=20", [(0, OPEN), (20, CLOSED), (1, None), (2, None)]),
        ("fault", "invert", [(0, True), (True, False), (2, None), (math.nan, None), (b"\1", None)]),
        ("openings", "", [(7, 7), (7.0, 7), (-1, None), (7.5, None), ("7", None)]),
        ("power", "scale=0,5 offset=-2 invert", [(10, -3.0), (math.inf, None), (math.nan, None), (True, None)]),
    ],
)
def test_a_value_means_one_thing_or_nothing(role, options, meanings):
    assert [(raw, decode(point("S1", role, "x", options), raw)) for raw, _ in meanings] == meanings


@pytest.mark.parametrize(
    ("lockout", "reclosing", "state"),
    [
        (False, False, RecloseState.READY),
        (True, False, RecloseState.LOCKED_OUT),
        (False, True, RecloseState.IN_PROGRESS),
        (True, True, RecloseState.IN_PROGRESS),
        (True, None, None),
    ],
)
def test_two_flags_give_the_reclose_state(lockout, reclosing, state):
    values = {Role.POSITION: OPEN, Role.LOCKOUT: lockout, Role.RECLOSING: reclosing}
    assert device_signals(values, is_connected=True)[Signal.RECLOSE_STATE] == state


async def test_a_pair_of_contacts_gives_all_four_positions_and_none_when_doubtful():
    points = [point("S1", "52a", "a"), point("S1", "52b", "b")]
    async with Vendor(a=("Boolean", False), b=("Boolean", True)) as vendor, linked(points, rtu=vendor.url) as field:
        assert field.seen.values["S1", Signal.LOCAL] is False
        await vendor.show(a=True, b=False)  # At one instant, so both are never seen set.
        for change in ({"a": False}, {"b": True}, {"a": True}):
            await vendor.show(**change)
        await until(lambda: BAD in positions(field, "S1"))
        assert positions(field, "S1") == [OPEN, CLOSED, MOVING, OPEN, BAD]
        for doubt in ("UncertainLastUsableValue", "BadDeviceFailure"):
            await vendor.show(doubt, b=False)
            await until(lambda: set(field.seen.values.values()) == {None})
            await vendor.show(b=False)
            await until(lambda: positions(field, "S1")[-1] == CLOSED)


async def test_every_kind_of_address_is_found_within_the_servers_limits():
    guid = UUID(int=7)
    targets = ["i=7", f"g={guid}", "b=AQI=", "/Bay 1/A&/B", "/Bay 1/x", "/Bay 1/y", "z"]
    points = [point(f"grid{number}", "current", target, "scale=0.5") for number, target in enumerate(targets)]
    async with Vendor(most_items=2) as vendor:
        identifiers = {"i": 7, "g": guid, "b": b"\1\2", "A/B": 8, "x": 9, "y": 10, "z": "z"}
        for number, (name, identifier) in enumerate(identifiers.items()):
            await vendor.add_variable(name, "Int16", 2 * number, identifier=identifier)
        async with linked(points, rtu=vendor.url) as field:
            assert [field.seen.values[each.device, Signal.CURRENT_A] for each in points] == list(range(7))
            assert field.seen.values["grid0", Signal.BUS_SIDE_LIVE] is True
            assert field.seen.values["grid0", Signal.LOAD_SHEDDING] is False


async def test_endpoints_fail_and_return_alone_even_with_other_namespace_indexes():
    points = [point(name, role, role, endpoint=name) for name in ("near", "far") for role in ("position", "command")]
    nodes = {"position": ("Boolean", True), "command": ("Boolean", True)}
    async with (
        Vendor(**nodes) as near,
        Vendor(extra_namespaces=3, **nodes) as moved,
        Cable(None) as cable,
        linked(points, near=near.url, far=cable.url) as field,
    ):
        assert [(connected, "'far'" in reason) for connected, reason in field.told] == [(False, True)]
        with pytest.raises(CommandLost, match="was not sent"):
            await field.operate("far", close=True)
        cable.target = near.url
        await until(lambda: len(field.told) == 2)
        cable.cut()
        await until(lambda: len(field.told) == 3)
        await field.operate("near", close=False)
        await moved.show(position=False)
        cable.target = moved.url
        await until(lambda: len(field.told) == 4)
        await field.operate("far", close=True)
        assert (positions(field, "near"), positions(field, "far")) == ([CLOSED], [None, CLOSED, None, OPEN])
        assert (near.received, moved.received) == ([("command", "Boolean", False)], [("command", "Boolean", True)])
    files = [task.get_coro().cr_code.co_filename for task in asyncio.all_tasks() - {asyncio.current_task()}]
    assert [file for file in files if "asyncua/server" not in file] == []  # A server keeps the session that was cut.


async def test_a_server_that_publishes_slowly_is_not_taken_for_silent():
    async with Vendor(position=("Boolean", True)) as vendor:
        service = vendor.server.iserver.subscription_service
        create, modify, asked = service.create_subscription, service.modify_subscription, []

        def slowed(parameters, *others, **named):
            parameters.RequestedPublishingInterval = 100
            return create(parameters, *others, **named)

        service.create_subscription = slowed
        service.modify_subscription = lambda parameters: asked.append(parameters) or modify(parameters)
        async with linked([point("S1", "position", "position")], rtu=vendor.url):
            assert [each.RequestedPublishingInterval * each.RequestedMaxKeepAliveCount for each in asked] == [1000]


async def test_the_start_fails_if_no_endpoint_answers():
    points = [point(name, "position", name, endpoint=name) for name in "ab"]
    async with Cable(None) as cable:
        with pytest.raises(UnreachableError, match=r"endpoint 'a' .*\n.*endpoint 'b' "):
            async with linked(points, a=cable.url, b=cable.url):
                pass


async def test_the_start_fails_with_every_point_that_does_not_fit():
    misfits = {
        point("S1", "position", "absent"): "no such node",
        point("S2", "position", "/Bay 1/absent"): "nothing at this browse path",
        point("S3", "position", "/{urn:absent}Bay 1"): "no namespace urn:absent",
        point("S4", "position", "text"): "its type is String",
        point("S5", "double-point", "flag"): "its type is Boolean",
        point("S6", "position", "Bay 1"): "its node class is Object",
        point("S1", "command", "byte", "open=1 close=256"): "256 cannot be sent as Byte",
        point("S2", "command", "Two"): "argument count is 2",
        point("S3", "command", "byte", "object=nsu=u;i=1"): "object= is for a method",
        point("S4", "command", "/Bay 1/flag"): "the same node as command of 'S5'",
    }
    good = point("S7", "position", "flag", endpoint="other")
    async with leaving_no_task(), Vendor(text=("String", ""), flag=("Boolean", True), byte=("Byte", 0)) as vendor:
        await vendor.add_method("Two", *[ua.NodeId(ua.ObjectIds.Boolean)] * 2)
        with pytest.raises(WrongMapError) as raised:
            async with linked([point("S5", "command", "flag"), *misfits, good], rtu=vendor.url, other=vendor.url):
                pass
    for line, (misfit, cause) in zip(str(raised.value).splitlines()[1:], misfits.items(), strict=True):
        assert line.startswith(misfit.label) and cause in line
