"""Servers that grant less than the client asks for."""

import asyncio

import pytest

from plant_models.signals import Position, Signal
from tests.opcua_config.rig import Cable, until
from tests.opcua_config.vendor import Vendor, linked, point

POINTS = [point("S1", "position", "position"), point("S1", "current", "amps")]
NODES = {"position": ("Boolean", True), "amps": ("Double", 1.0)}
TIMEOUT_S = 1.0


@pytest.fixture
async def vendor():
    async with Vendor(**NODES) as server:
        yield server


async def follows(vendor, field):
    await vendor.show(position=False, amps=2.0)
    await until(lambda: field.seen.values["S1", Signal.POSITION] == Position.OPEN)
    await until(lambda: field.seen.values["S1", Signal.CURRENT_A] == 2.0)
    return field.told == []


async def test_rare_keep_alives_are_not_taken_for_silence():
    async def survives(interval_ms, keep_alive_count, modify):
        async with Vendor(**NODES) as vendor:
            vendor.revise_subscriptions(interval_ms, keep_alive_count, modify)
            async with linked(POINTS, TIMEOUT_S, rtu=vendor.url) as field:
                await asyncio.sleep(1.5 * TIMEOUT_S)
                return await follows(vendor, field)

    servers = [(300, None, "ignored"), (300, None, "refused"), (300, None, "echoed"), (10, 3000, "ignored")]
    assert await asyncio.gather(*(survives(*each) for each in servers)) == [True] * len(servers)


async def test_a_server_with_rare_keep_alives_is_still_missed_within_the_timeout(vendor):
    vendor.revise_subscriptions(100, 3000)
    async with Cable(vendor.url) as cable, linked(POINTS, TIMEOUT_S, rtu=cable.url) as field:
        cable.stall()
        await until(lambda: field.told)
        assert field.told[0][1].endswith("it has been silent for 1 s")


async def test_a_subscription_that_stops_is_missed_although_the_server_answers(vendor):
    vendor.revise_subscriptions(20, 3000, "applied")
    async with linked(POINTS[:1], TIMEOUT_S, rtu=vendor.url) as field:
        await asyncio.sleep(TIMEOUT_S)  # for a keep-alive to show that the modification was applied
        [subscription] = vendor.server.iserver.subscription_service.subscriptions.values()
        await subscription.stop()
        async with asyncio.timeout(20):  # of the 60 s that it first granted
            await until(lambda: field.told)
        assert field.told[0][1].endswith("a subscription has been silent for 1 s")


async def test_one_subscription_carries_status_and_measurements(vendor):
    vendor.server.iserver.max_subscriptions = 1
    async with linked(POINTS, rtu=vendor.url) as field:
        assert await follows(vendor, field)


async def test_first_values_may_take_as_long_as_the_granted_interval(vendor):
    vendor.revise_subscriptions(1300)
    async with linked(POINTS[:1], TIMEOUT_S, rtu=vendor.url) as field:
        assert field.seen.values["S1", Signal.POSITION] == Position.CLOSED
