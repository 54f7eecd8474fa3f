import asyncio
import random
import threading
import time

import pytest

from runtime import DeadlockError, LifecycleError, RealClock, VirtualClock


def test_asyncio_keeps_virtual_time():
    clock = VirtualClock(start_epoch_s=1000)

    async def wait():
        await asyncio.sleep(7 * 86_400)
        with pytest.raises(TimeoutError):
            async with asyncio.timeout(30):
                await clock.sleep(3600)
        return await clock.in_worker(threading.get_ident)

    assert clock.run(wait()) == threading.get_ident()
    assert (clock.monotonic(), clock.now()) == (604_830, 605_830)


def test_timers_due_together_fire_in_the_order_set():
    clock, fired = VirtualClock(), []
    delays_s = random.Random(1).choices([0, 0.1, 2, 3], k=200)

    async def set_timers():
        handles = [clock.call_later(delay_s, lambda n=n: fired.append(n)) for n, delay_s in enumerate(delays_s)]
        handles[17].cancel()
        await asyncio.sleep(3)

    clock.run(set_timers())
    assert fired == sorted((n for n in range(200) if n != 17), key=delays_s.__getitem__)


def test_a_deadlock_is_an_error_that_says_who_waits():
    clock = VirtualClock()

    async def stuck():
        clock.call_later(99, print).cancel()
        await asyncio.sleep(5)
        await asyncio.sleep(float("inf"))

    with pytest.raises(DeadlockError, match=r"at 5 s .*stuck waits at line"):
        clock.run(stuck())


def test_virtual_time_does_not_mix_with_real_time():
    with pytest.raises(LifecycleError, match="inside its own run"):
        asyncio.run(VirtualClock().sleep(1))
    with pytest.raises(LifecycleError, match="in_worker"):
        VirtualClock().run(asyncio.to_thread(time.time))


async def test_the_real_clock_tells_the_time_and_works_in_a_thread():
    clock, rung = RealClock(), asyncio.Event()
    assert time.time() <= clock.now() <= time.time()
    started = clock.monotonic()
    clock.call_later(0.01, rung.set)
    await rung.wait()
    assert clock.monotonic() > started
    assert await clock.in_worker(threading.get_ident) != threading.get_ident()
