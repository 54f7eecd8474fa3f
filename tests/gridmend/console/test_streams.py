"""Clients that stall, vanish or crowd in, and a live_state that fails."""

import asyncio
from contextlib import ExitStack
from unittest.mock import Mock

import pytest

from gridmend.console.streams import MOST_WAITING_UPDATES
from tests.gridmend.console.rig import be_quick, console_rig, messages


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    be_quick(monkeypatch)


async def test_streams_are_bounded_and_never_look_alive_in_vain(tmp_path, monkeypatch):
    monkeypatch.setattr("gridmend.console.live_state.PERIOD_S", 0.005)
    monkeypatch.setattr("gridmend.console.streams.HEARTBEAT_S", 0.05)
    monkeypatch.setattr("gridmend.console.streams.MOST_STREAMS", 1)
    async with console_rig(tmp_path) as rig:
        context = rig.service.console.context
        await context.live_state.refresh()
        stalled = context.streams.subscribe(lambda: True)
        assert b"event: snapshot" in await anext(stalled)
        for number in range(MOST_WAITING_UPDATES + 1):
            await rig.post("/api/tag", name="ROS1", note=f"note {number}")
            await context.live_state.refresh()
        fresh = await anext(stalled)
        assert b"event: snapshot" in fresh
        assert f"note {MOST_WAITING_UPDATES}".encode() in fresh
        assert (await rig.operator.get("/api/stream")).status_code == 503
        await stalled.aclose()

        async with rig.operator.stream("GET", "/api/stream") as response:
            stream = messages(response)
            while (await anext(stream))[0] != "heartbeat":
                pass
        async with asyncio.timeout(30):
            while context.streams.is_full:  # until the server has seen the client go
                await context.live_state.refresh()
        assert context.live_state.on_update is None

        async with rig.operator.stream("GET", "/api/stream") as response:
            stream = messages(response)
            await anext(stream)
            with monkeypatch.context() as broken:
                broken.setattr(context.live_state.catalogue, "tags", Mock(side_effect=KeyError("a bug")))
                async for _ in stream:
                    pass
        assert "a bug" in (await rig.get("/api/state"))["alarms"][0]["message"]
        await rig.post("/api/operate", device="ROS8", action="open")


async def test_clients_that_say_or_read_nothing_hold_nothing_up(tmp_path, caplog, monkeypatch):
    with ExitStack() as clients:
        async with asyncio.timeout(None) as patience, console_rig(tmp_path) as rig:
            with monkeypatch.context() as hasty:
                hasty.setattr("gridmend.console.server.SILENT_PEER_S", 0.01)
                reader, writer = await asyncio.open_connection("127.0.0.1", rig.operator.base_url.port)
                clients.callback(writer.close)
                assert await reader.read() == b""
            reader, writer = await asyncio.open_connection("127.0.0.1", rig.operator.base_url.port)
            clients.callback(writer.close)
            writer.write(b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
            await reader.readuntil(b"event: snapshot")
            live_state = rig.service.console.context.live_state
            for _ in range(MOST_WAITING_UPDATES):
                live_state.on_update(b" " * 2**20)  # more than the kernel will hold
            await live_state.refresh()
            patience.reschedule(asyncio.get_running_loop().time() + 20)  # before the kernel would drop it
        assert not [record for record in caplog.records if record.name.startswith("uvicorn")]
