import asyncio

import pytest
from asyncua import ua

from plant_models.signals import CommandError, CommandLost
from tests.opcua_config.rig import Cable, until
from tests.opcua_config.vendor import URI, Vendor, linked, point

POSITION = point("S1", "position", "position")
BOOLEAN = ua.NodeId(ua.ObjectIds.Boolean)
TRIP_ON, TRIP_OFF = ("trip", "Boolean", True), ("trip", "Boolean", False)


@pytest.fixture
async def vendor():
    flags = dict.fromkeys(("position", "trip", "close", "select", "operate", "cancel", "reset"), ("Boolean", False))
    async with Vendor(**flags) as server:
        yield server


def coils(pulse_s):
    return [POSITION, point("S1", "open", "trip", f"pulse_s={pulse_s}"), point("S1", "close", "close", "pulse_s=0.01")]


async def refusal(attempt):
    with pytest.raises(CommandError) as raised:
        await attempt
    return raised.value


async def test_a_command_is_written_in_the_servers_own_type(vendor):
    enumeration = await vendor.add_subtype("Action", ua.ObjectIds.Enumeration)
    word = await vendor.add_subtype("ControlWord", await vendor.add_subtype("Word", ua.ObjectIds.UInt16))
    styles = [
        ("Boolean", None, "invert", True, False),
        ("SByte", None, "open=-1 close=1", -1, 1),
        ("UInt64", None, "", 0, 1),
        ("Float", None, "open=1 close=2", 1.0, 2.0),
        ("String", None, "open=Trip close=Close", "Trip", "Close"),
        ("Int32", enumeration, "open=1 close=2", 1, 2),
        ("UInt16", word, "open=129 close=65", 129, 65),
    ]
    points = []
    for name, data_type, options, opens, _ in styles:
        await vendor.add_variable(name, name, opens, data_type)
        points += [point(name, "position", "position"), point(name, "command", name, options)]
    async with linked(points, rtu=vendor.url) as field:
        for name, _, _, opens, closes in styles:
            await field.operate(name, close=False)
            await field.operate(name, close=True)
            assert vendor.received[-2:] == [(name, name, opens), (name, name, closes)]


async def test_methods_are_called_with_their_own_arguments(vendor):
    await vendor.add_method("Operate", await vendor.add_subtype("Action", ua.ObjectIds.Enumeration))
    await vendor.add_method("Select", BOOLEAN, returns=True)
    for name in ("Trip", "Close"):
        await vendor.add_method(name)
    points = [
        POSITION,
        point("S1", "select", "Select"),
        point("S1", "command", "/Bay 1/Operate", f"object=nsu={URI};/Bay 1 open=1 close=2"),
        point("S2", "position", "position"),
        point("S2", "open", "Trip"),
        point("S2", "close", "Close"),
    ]
    async with linked(points, rtu=vendor.url) as field:
        for device, close in (("S1", False), ("S2", True), ("S2", False)):
            await field.operate(device, close)
    assert vendor.received == [("Select", "Boolean", False), ("Operate", "Int32", 1), ("Close",), ("Trip",)]


@pytest.mark.parametrize("select", ["select", "Refuses", "SaysNo"])
async def test_a_failed_select_sends_no_operate(vendor, select):
    await vendor.add_method("Refuses")
    await vendor.add_method("SaysNo", returns=False)
    vendor.answers = {"select": "BadInvalidState", "Refuses": "BadInvalidState"}
    points = [POSITION, point("S1", "select", select), point("S1", "command", "operate")]
    async with linked(points, rtu=vendor.url) as field:
        error = await refusal(field.operate("S1", close=True))
    assert type(error) is CommandError and "refused the select" in str(error)
    assert [name for name, *_ in vendor.received] == [select]


async def test_a_gateway_that_has_lost_its_device_leaves_the_outcome_unknown(vendor):
    vendor.answers = {"operate": "BadTimeout"}
    async with linked([POSITION, point("S1", "command", "operate")], rtu=vendor.url) as field:
        assert type(await refusal(field.operate("S1", close=True))) is CommandLost
        assert "gives it no command" in str(await refusal(field.operate("S2", close=True)))
    assert len(vendor.received) == 1


async def test_a_pulse_follows_its_select_and_is_ended(vendor):
    async with linked([*coils(0.01), point("S1", "select", "select")], rtu=vendor.url) as field:
        await field.operate("S1", close=False)
        assert vendor.received == [("select", "Boolean", True), TRIP_ON, TRIP_OFF]


async def test_a_pulse_is_ended_when_its_caller_is_cancelled_and_the_field_is_left(vendor):
    async with linked(coils(5), rtu=vendor.url) as field:
        command = asyncio.create_task(field.operate("S1", close=False))
        await until(lambda: vendor.received)
        command.cancel()
    assert vendor.received == [TRIP_ON, TRIP_OFF]


async def test_the_next_command_ends_a_pulse_first(vendor):
    async with linked(coils(5), rtu=vendor.url) as field:
        first = asyncio.create_task(field.operate("S1", close=False))
        await until(lambda: vendor.received)
        await field.operate("S1", close=True)
        await first
    assert vendor.received == [TRIP_ON, TRIP_OFF, ("close", "Boolean", True), ("close", "Boolean", False)]


async def test_the_next_command_ends_a_pulse_whose_start_is_not_yet_answered(vendor):
    async with linked(coils(5), rtu=vendor.url) as field:
        await asyncio.gather(field.operate("S1", close=False), field.operate("S1", close=True))
    assert vendor.received == [TRIP_ON, TRIP_OFF, ("close", "Boolean", True), ("close", "Boolean", False)]


async def test_a_refused_pulse_is_not_ended(vendor):
    vendor.answers = {"trip": "BadInvalidState"}
    async with linked(coils(5), rtu=vendor.url) as field:
        assert type(await refusal(field.operate("S1", close=False))) is CommandError
    assert (vendor.received, field.told) == ([TRIP_ON], [])


async def test_a_pulse_cut_by_a_lost_link_is_ended_on_reconnection_and_not_repeated(vendor):
    async with Cable(vendor.url) as cable, linked(coils(0.5), timeout_s=1, rtu=cable.url) as field:
        command = asyncio.create_task(field.operate("S1", close=False))
        await until(lambda: vendor.received)
        cable.cut()
        assert type(await refusal(command)) is CommandLost
        cable.target = vendor.url
        await until(lambda: field.told[-1][0])
        assert vendor.received == [TRIP_ON, TRIP_OFF]


async def test_a_pulse_that_will_not_end_blocks_the_device_and_is_told(vendor):
    async with linked(coils(0.5), rtu=vendor.url) as field:
        command = asyncio.create_task(field.operate("S1", close=False))
        await until(lambda: vendor.received)
        vendor.answers = {"trip": "BadInvalidState"}
        assert "could not be ended" in str(await refusal(command))
        assert "will not end the open pulse" in str(await refusal(field.operate("S1", close=True)))
    assert {name for name, *_ in vendor.received} == {"trip"}
    assert field.told == [(False, "the pulse on open of 'S1' could not be ended, and may still be on")]


async def test_test_inputs_are_scaled_back_and_never_wrap(vendor):
    await vendor.add_variable("amps", "Int16", 0)
    points = [POSITION, point("S1", "test-current", "amps", "scale=0.1"), point("S1", "test-fault", "trip", "invert")]
    async with linked(points, rtu=vendor.url) as field:
        await field.write_test_input("S1", "test-current", 12.36)
        await field.write_test_input("S1", "test-fault", True)
        assert "cannot be sent as Int16" in str(await refusal(field.write_test_input("S1", "test-current", 4000.0)))
        assert "no test input" in str(await refusal(field.write_test_input("S1", "position", True)))
    assert vendor.received == [("amps", "Int16", 124), TRIP_OFF]


@pytest.mark.parametrize("answer", ["BadRequestTimeout", "BadInternalError"])
async def test_a_pulse_is_ended_unless_its_answer_means_not_done(vendor, answer):
    vendor.next_answers = [answer, answer]  # The first attempt to end it fails too.
    async with linked(coils(0.01), rtu=vendor.url) as field:
        assert type(await refusal(field.operate("S1", close=False))) is CommandLost
        await until(lambda: len(vendor.received) == 3)
    assert (vendor.received, field.told) == ([TRIP_ON, TRIP_OFF, TRIP_OFF], [])


SELECTED, RELEASED = ("select", "Boolean", True), ("select", "Boolean", False)
OPERATED, CANCEL_PULSE = ("operate", "Boolean", True), [("cancel", "Boolean", True), ("cancel", "Boolean", False)]


async def test_a_select_is_cancelled_when_the_operate_fails(vendor):
    await vendor.add_method("Select")
    await vendor.add_method("Cancel", BOOLEAN)
    styles = [
        ([("select", "select")], "BadInvalidState", [SELECTED, OPERATED, RELEASED]),
        (
            [("select", "Select"), ("cancel", "Cancel")],
            "BadTimeout",
            [("Select",), OPERATED, ("Cancel", "Boolean", True)],
        ),
        # Writing false here would select it to open.
        (
            [("select", "select", "open=false close=true"), ("cancel", "cancel", "pulse_s=0.01")],
            "BadInvalidState",
            [SELECTED, OPERATED, *CANCEL_PULSE],
        ),
    ]
    for rows, answer, expected in styles:
        points = [POSITION, point("S1", "command", "operate"), *(point("S1", *row) for row in rows)]
        vendor.answers, vendor.received = {"operate": answer}, []
        async with linked(points, rtu=vendor.url) as field:
            assert answer in str(await refusal(field.operate("S1", close=True)))
            assert vendor.received == expected


async def test_a_select_is_released_when_its_caller_gives_up(vendor):
    async with linked([*coils(5), point("S1", "select", "select")], rtu=vendor.url) as field:
        command = asyncio.create_task(field.operate("S1", close=False))
        await until(lambda: TRIP_ON in vendor.received)
        command.cancel()
        await asyncio.wait([command])
    assert vendor.received == [SELECTED, TRIP_ON, TRIP_OFF, RELEASED]


async def test_a_select_whose_answer_is_lost_is_released_on_reconnection(vendor):
    points = [POSITION, point("S1", "select", "select"), point("S1", "command", "operate")]
    async with Cable(vendor.url) as cable, linked(points, timeout_s=1, rtu=cable.url) as field:
        cable.strands[-1].drops_replies = True
        assert type(await refusal(field.operate("S1", close=True))) is CommandLost
        await until(lambda: field.told and field.told[-1][0])
    assert vendor.received == [SELECTED, RELEASED]


async def test_an_indicator_is_reset_by_a_pulse_or_a_call_without_cutting_a_command_short(vendor):
    await vendor.add_method("Reset")
    points = [*coils(5), point("S1", "fault-reset", "reset", "pulse_s=0.01")]
    points += [point("S2", "position", "position"), point("S2", "fault-reset", "Reset")]
    async with linked(points, rtu=vendor.url) as field:
        command = asyncio.create_task(field.operate("S1", close=False))
        await until(lambda: vendor.received)
        assert [await field.reset_indicator(name) for name in ("S1", "S2", "S3")] == [True, True, False]
        assert vendor.received == [TRIP_ON, ("reset", "Boolean", True), ("reset", "Boolean", False), ("Reset",)]
        vendor.answers = {"Reset": "BadInvalidState"}
        assert "refused the reset" in str(await refusal(field.reset_indicator("S2")))
    await command
