"""The field client needs nothing of a protocol but a `Link`."""

import asyncio

import pytest

from field_links import FieldClient, FieldEndpoint, MappedPoint, PointMap, RawValue, Role
from field_links.commands import CommandSender
from plant_models.signals import CommandLost, Position, Signal
from runtime import VirtualClock

POINTS = [MappedPoint("S1", role, "rtu", number) for number, role in enumerate((Role.POSITION, Role.OPEN, Role.CLOSE))]


class MemoryLink:
    """A device that times its own pulses."""

    def __init__(self):
        self.lost, self.sent = asyncio.Event(), []

    async def open(self): ...

    async def close(self): ...

    async def wait_for_loss(self):
        await self.lost.wait()
        return "it was cut"

    async def subscribe(self, receive):
        receive({POINTS[0]: RawValue(True)})

    def is_latching(self, point):
        return False

    async def send(self, point, value, command):
        self.sent.append((point.address, value))


def test_a_link_of_another_protocol_is_decoded_commanded_and_supervised():
    links, positions = [], []

    def new_link():
        links.append(MemoryLink())
        return links[-1]

    async def play():
        async with FieldClient(PointMap(POINTS), {"rtu": FieldEndpoint("the RTU", "memory://", new_link)}) as field:
            field.listen(lambda reading: reading.signal is Signal.POSITION and positions.append(reading.value))
            await field.operate("S1", close=False)
            links[0].lost.set()
            with pytest.raises(CommandLost, match="not sent"):
                await field.operate("S1", close=True)
            await asyncio.sleep(1)

    VirtualClock().run(play())
    assert positions == [Position.CLOSED, None, Position.CLOSED]
    assert [link.sent for link in links] == [[(1, 1)], []]


async def test_a_pulse_that_was_left_on_is_not_ended_through_an_output_that_no_longer_latches():
    sender, link = CommandSender("the RTU", "memory://"), MemoryLink()
    sender.left_on.add(POINTS[2])
    await sender.recover(link)
    assert (link.sent, sender.left_on) == ([], set())
