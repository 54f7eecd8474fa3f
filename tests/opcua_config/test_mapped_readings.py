import asyncio
import time
from datetime import timedelta
from uuid import UUID

import pytest
from asyncua import ua
from asyncua.common.callback import CallbackType
from asyncua.common.utils import ServiceError

from opcua_config import UnreachableError
from opcua_config.errors import WrongMapError
from plant_models.signals import CommandLost, Position, Quality, Signal
from tests.opcua_config.rig import Cable, leaving_no_task, until
from tests.opcua_config.vendor import Vendor, linked, point

MOVING, OPEN, CLOSED, BAD = Position


def positions(field, device):
    return [value for name, signal, value in field.seen.readings if (name, signal) == (device, Signal.POSITION)]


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
        point("S7", "fault", "words"): "end the address with an element, such as [0]",
        point("S7", "local", "byte[0]"): "it is not an array",
        point("S8", "position", "byte", "bit=8"): "Byte, which has no bit 8",
        point("S8", "fault", "flag", "bit=0"): "its type is Boolean",
        point("S8", "command", "words[1]"): "command is written",
        point("S1", "command", "byte", "open=1 close=256"): "256 cannot be sent as Byte",
        point("S2", "command", "Two"): "argument count is 2",
        point("S3", "command", "byte", "object=nsu=u;i=1"): "object= is for a method",
        point("S4", "command", "/Bay 1/flag"): "the same node as command of 'S5'",
    }
    good = point("S9", "position", "flag", endpoint="other")
    async with leaving_no_task(), Vendor(text=("String", ""), flag=("Boolean", True), byte=("Byte", 0)) as vendor:
        await vendor.add_variable("words", "UInt16", [0, 0])
        await vendor.add_method("Two", *[ua.NodeId(ua.ObjectIds.Boolean)] * 2)
        with pytest.raises(WrongMapError) as raised:
            async with linked([point("S5", "command", "flag"), *misfits, good], rtu=vendor.url, other=vendor.url):
                pass
    for line, (misfit, cause) in zip(str(raised.value).splitlines()[1:], misfits.items(), strict=True):
        assert line.startswith(misfit.label) and cause in line


async def test_bits_of_a_word_and_elements_of_an_array_are_points():
    points = [
        point("S1", "52a", "word", "bit=2"),
        point("S1", "52b", "word", "bit=15"),
        point("S2", "position", "inputs[0]"),
        point("S2", "fault", "/Bay 1/inputs[1]"),
        point("S2", "local", "inputs[2]"),
        point("S3", "position", "i=7[1]", "bit=1"),
        point("S4", "position", "named[0]"),
        point("S4", "command", "named[1]"),
    ]
    async with Vendor(word=("Int16", 0b100), inputs=("Boolean", [True, False, False])) as vendor:
        await vendor.add_variable("words", "UInt16", [0, 0b10], identifier=7)
        for name in ("named[0]", "named[1]"):  # as some PLCs serve each element
            await vendor.add_variable(name, "Boolean", True)
        async with linked(points, rtu=vendor.url) as field:
            assert [positions(field, f"S{number}")[-1] for number in range(1, 5)] == [CLOSED] * 4
            await vendor.show(word=-(2**15) + 0b11, inputs=[False, True])
            await until(lambda: positions(field, "S2")[-1] == OPEN and positions(field, "S1")[-1] == OPEN)
            assert positions(field, "S1") == [CLOSED, OPEN]
            assert field.seen.values["S2", Signal.FAULT_PASSED] is True
            assert field.seen.values["S2", Signal.LOCAL] is None
            assert field.seen.latest("S2", Signal.FAULT_PASSED).time is None
            await field.operate("S4", close=False)
        assert vendor.received == [("named[1]", "Boolean", False)]


async def test_a_forced_or_substituted_value_is_kept_and_marked_as_overridden():
    points = [point("S1", "position", "position"), point("S1", "fault", "fault")]
    with_overflow_flag = ua.StatusCodes.GoodLocalOverride | 0x480
    statuses = ["GoodLocalOverride", "UncertainSubstituteValue", "UncertainSimulatedValue", "GoodEdited"]
    async with (
        Vendor(position=("Boolean", True), fault=("Boolean", False)) as vendor,
        linked(points, report_delay_s=7, rtu=vendor.url) as field,
    ):
        field.seen.readings.clear()
        for status in (*statuses, with_overflow_flag):
            await vendor.show(status, fault=False)
            await vendor.show(fault=False)
        await until(lambda: len(field.seen.readings) == 10)
    heard = [(each.value, each.quality, each.report_delay_s) for each in field.seen.readings]
    assert heard == [(False, Quality.OVERRIDDEN, 7), (False, Quality.GOOD, 7)] * 5


async def test_a_value_is_dated_by_its_age_on_a_server_whose_clock_is_wrong():
    names, wrong_by_s = ("old", "undated", "sampled", "ahead", "back"), 3600
    points = [point(name, "position", name) for name in names]
    async with Vendor(**dict.fromkeys(names, ("Boolean", False))) as vendor:
        service = vendor.server.iserver.subscription_service
        create, monitor = service.create_subscription, service.create_monitored_items

        def with_wrong_clock(parameters, publish, *others, **named):
            def shifted(result, *request):
                result.NotificationMessage.PublishTime -= timedelta(seconds=wrong_by_s)
                return publish(result, *request)

            return create(parameters, shifted, *others, **named)

        async def sampling(request):
            await vendor.show(age_s=wrong_by_s, sampled=True)
            return await monitor(request)

        service.create_subscription, service.create_monitored_items = with_wrong_clock, sampling
        await vendor.show(age_s=wrong_by_s + 100, old=True)
        changed_s = time.monotonic() - 100
        await vendor.show(age_s=None, undated=True)
        await vendor.show(ahead=True)
        await vendor.show("BadNoCommunication", back=True)
        async with linked(points, rtu=vendor.url) as field:
            await vendor.show(age_s=wrong_by_s, back=True)  # the time of the change of status, not of the value
            await until(lambda: positions(field, "back")[-1] == CLOSED)
            times = [field.seen.latest(name, Signal.POSITION).time for name in names]
            assert times == [pytest.approx(changed_s, abs=2), None, None, None, None]
            await vendor.show(age_s=wrong_by_s, sampled=False)
            await until(lambda: positions(field, "sampled")[-1] == OPEN)
            assert field.seen.latest("sampled", Signal.POSITION).time == pytest.approx(time.monotonic(), abs=2)


async def test_a_stopped_plc_that_serves_its_last_values_is_stale_and_gets_no_command():
    points = [point("S1", role, role) for role in ("position", "command")]
    points.append(point("S1", "heartbeat", "counter", "timeout_s=0.5"))
    async with (
        Vendor(position=("Boolean", True), command=("Boolean", True), counter=("UInt32", 7)) as vendor,
        linked(points, rtu=vendor.url) as field,
    ):
        assert positions(field, "S1") == [None]
        async with vendor.beating("counter"):
            await until(lambda: positions(field, "S1")[-1] == CLOSED)
            await field.operate("S1", close=False)
        await until(lambda: positions(field, "S1")[-1] is None)
        with pytest.raises(CommandLost, match="not sent: the heartbeat of endpoint 'rtu' is not changing"):
            await field.operate("S1", close=True)
    assert vendor.received == [("command", "Boolean", False)]
    assert [connected for connected, _ in field.told[:3]] == [False, True, False]
    assert "has not changed for 0.5 s" in field.told[0][1]


async def test_a_poll_asks_the_device_only_where_the_site_says_that_it_can():
    points = [point("S1", "position", "position"), point("S1", "fault", "fault"), point("S2", "position", "other")]
    async with Vendor(**dict.fromkeys(("position", "fault", "other"), ("Boolean", False))) as vendor:
        service, device = vendor.server.iserver.attribute_service, {"answer": ua.DataValue(True)}
        read = service.read

        def gateway(request):
            first = request.NodesToRead[0]
            if (first.NodeId.Identifier, first.AttributeId, request.MaxAge) != ("fault", ua.AttributeIds.Value, 0):
                return read(request)
            if device["answer"] is None:
                raise ServiceError(ua.StatusCodes.BadTimeout)
            return [device["answer"]]

        service.read = gateway
        async with linked(points, rtu=vendor.url) as field:
            assert (await field.poll("S1"), field.seen.values["S1", Signal.FAULT_PASSED]) == (False, False)
        async with linked(points, polls=True, rtu=vendor.url) as field:
            assert (await field.poll("S1"), field.seen.values["S1", Signal.FAULT_PASSED]) == (True, True)
            assert not await field.poll("S2")
            for failure in (None, ua.DataValue(False, ua.StatusCode(ua.StatusCodes.GoodLocalOverride))):
                device["answer"] = failure
                assert (await field.poll("S1"), field.seen.values["S1", Signal.FAULT_PASSED]) == (False, True)
            assert field.told == []


async def test_a_poll_that_a_notification_overtakes_does_not_undo_it():
    points = [point("S1", "position", "position"), point("S1", "fault", "fault")]
    async with (
        Vendor(position=("Boolean", True), fault=("Boolean", False)) as vendor,
        linked(points, polls=True, rtu=vendor.url) as field,
    ):

        async def set_after_the_read(event, _):
            await vendor.show(fault=True)
            await until(lambda: field.seen.values["S1", Signal.FAULT_PASSED])

        vendor.server.subscribe_server_callback(CallbackType.PostRead, set_after_the_read)
        [connection] = vendor.server.bserver.clients
        await until(lambda: connection.processor._publish_requests)  # or the notification would wait behind the read
        assert (await field.poll("S1"), field.seen.values["S1", Signal.FAULT_PASSED]) == (False, True)
