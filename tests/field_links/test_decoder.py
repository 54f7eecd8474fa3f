import asyncio

from field_links import MappedPoint, Options, PointDecoder, PointMap, RawValue, Role
from plant_models.signals import Position, Quality, Signal
from runtime import VirtualClock

A, B = MappedPoint("S1", Role.CONTACT_A, "near", "a"), MappedPoint("S1", Role.CONTACT_B, "far", "b")
POSITION = MappedPoint("S1", Role.POSITION, "near", "p")
HEARTBEAT = MappedPoint("grid", Role.HEARTBEAT, "near", "h", Options(timeout_s=30))


class Heard(dict):
    def __init__(self, points):
        self.told = []
        self.decoder = PointDecoder(PointMap(points), {"near": 1, "far": 5}, lambda up, _: self.told.append(up))
        self.decoder.listen(lambda reading: self.update({(reading.device, reading.signal): reading}))

    @property
    def position(self):
        return self["S1", Signal.POSITION]


def test_a_signal_of_two_points_has_the_worst_quality_the_latest_time_and_the_longest_delay():
    heard = Heard([A, B])
    heard.decoder.receive("near", {A: RawValue(True, time=20)})
    assert (heard.position.quality, heard["S1", Signal.LOCAL].quality) == (Quality.STALE, Quality.STALE)
    heard.decoder.receive("far", {B: RawValue(False, Quality.OVERRIDDEN, time=10)})
    position, local = heard.position, heard["S1", Signal.LOCAL]
    assert (position.value, position.quality) == (Position.CLOSED, Quality.OVERRIDDEN)
    assert (position.time, position.report_delay_s) == (20, 5)
    assert (local.value, local.quality, local.time) == (False, Quality.ASSUMED, None)
    heard.decoder.receive("far", {B: RawValue(False)})
    assert (heard.position.quality, heard.position.time) == (Quality.GOOD, None)
    heard.decoder.lose("near")
    assert heard.position.quality is Quality.STALE


def test_a_bit_does_not_take_the_time_of_its_word():
    heard = Heard([bit := MappedPoint("S1", Role.POSITION, "near", "w", Options(bit=1))])
    heard.decoder.receive("near", {bit: RawValue(2, time=20)})
    assert (heard.position.value, heard.position.time) == (Position.CLOSED, None)


def test_an_endpoint_is_live_only_while_its_heartbeat_changes():
    async def play():
        heard = Heard([POSITION, HEARTBEAT])

        async def is_live_after(delay_s, *beat):
            heard.decoder.receive("near", {HEARTBEAT: RawValue(*beat)})
            await asyncio.sleep(delay_s)
            assert heard.decoder.is_live("near") == (heard.position.value is not None)
            return heard.decoder.is_live("near")

        heard.decoder.receive("near", {POSITION: RawValue(True, time=-5)})
        assert not await is_live_after(20, 7)
        assert await is_live_after(29, 8)
        assert (heard.told, heard.position.report_delay_s) == ([], 30)
        assert not await is_live_after(2, 8)
        assert not await is_live_after(1, 9, Quality.OVERRIDDEN)
        assert not await is_live_after(1, 8)
        assert await is_live_after(1, 0)
        assert (heard.told, heard.position.time) == ([False, True], -5)
        heard.decoder.lose("near")
        await asyncio.sleep(100)
        heard.decoder.receive("near", {POSITION: RawValue(True)})
        assert not await is_live_after(1, 50)  # It may have stopped while the link was down.
        assert await is_live_after(1, 51)
        assert heard.told == [False, True]

    VirtualClock().run(play())
