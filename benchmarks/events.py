"""The runtime's event rate against bare Python loops and, if given, 4diac FORTE; and how it holds with size.

python benchmarks/events.py [--ring FILE.fboot] [--forte BINARY]

The ring is two E_CTU counters and two E_SWITCH blocks, which count to 50,000 a hundred times. All times are CPU time.
"""

import argparse
import asyncio
import resource
import subprocess
import time
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from blocks.standard import E_CTU
from gridmend.iec61499.block_library import standard_library
from runtime import Device
from runtime.management import Manager, build_boot_file

RING = Path(__file__).with_name("counter_ring.fboot")
INNER, OUTER = 50_000, 100
RING_EVENTS = OUTER * (2 * INNER + 3)


def bare_blocks(laps: int = OUTER) -> None:
    """A function for each input event, with the counts in local variables. The queue holds the functions."""
    queue: deque[Callable[[], None]] = deque()
    inner = outer = 0
    inner_done = outer_done = False

    def count_inner() -> None:
        nonlocal inner, inner_done
        inner += 1
        inner_done = inner >= INNER
        queue.append(switch_inner)

    def switch_inner() -> None:
        queue.append(reset_inner if inner_done else count_inner)

    def reset_inner() -> None:
        nonlocal inner
        inner = 0
        queue.append(count_outer)

    def count_outer() -> None:
        nonlocal outer, outer_done
        outer += 1
        outer_done = outer >= laps
        queue.append(switch_outer)

    def switch_outer() -> None:
        if not outer_done:
            queue.append(count_inner)

    queue.append(count_inner)
    while queue:
        queue.popleft()()
    assert outer == laps


def bare_branches(laps: int = OUTER) -> None:
    """No functions at all: the queue holds numbers, and one loop branches on them."""
    queue, inner, outer = deque([0]), 0, 0
    while queue:
        event = queue.popleft()
        if event == 0:
            inner += 1
            queue.append(1)
        elif event == 1:
            queue.append(2 if inner >= INNER else 0)
        elif event == 2:
            inner = 0
            queue.append(3)
        elif event == 3:
            outer += 1
            queue.append(4)
        elif outer < laps:
            queue.append(0)
    assert outer == laps


async def run_ring(path: Path) -> None:
    async with Device("ring") as device:
        start = await build_boot_file(path, Manager(device, standard_library()))
        await start()
        await device.stop_requested()
        counts = [block.CV for block in device.walk() if isinstance(block, E_CTU)]
    assert OUTER in counts, counts


def forte_seconds(binary: Path, ring: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([binary, "-c", "127.0.0.1:61599", "-f", ring], check=True, capture_output=True, timeout=60)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def seconds(function: Callable[[], object]) -> float:
    began = time.process_time()
    function()
    return time.process_time() - began


async def nanoseconds_per_event(blocks: int, busy: int, events: int = 1_000_000) -> float:
    """A chain of counters, of which the last `busy` run in every round."""
    device = Device("chain")
    chain = device.add_resource("chain")
    counters = [chain.add(f"C{number}", E_CTU()) for number in range(blocks)]
    for before, after in pairwise(counters):
        chain.connect(before.CUO, after.CU)
        chain.connect((before, "CV"), (after, "PV"))
    async with device:
        began = time.process_time()
        for _ in range(events // busy):
            chain.trigger(counters[-busy].CU)
        await chain.idle()
        elapsed_s = time.process_time() - began
    assert events // busy == counters[-1].CV
    return 1e9 * elapsed_s / events


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--ring", type=Path, default=RING)
    parser.add_argument("--forte", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    for _ in range(10):  # CPython specialises these loops only after several calls, and they then run much faster.
        bare_blocks(1)
        bare_branches(1)
    runs = {
        "gridmend": lambda: seconds(lambda: asyncio.run(run_ring(options.ring))),
        "bare loop, a function for each event": lambda: seconds(bare_blocks),
        "bare loop, branches only": lambda: seconds(bare_branches),
    }
    if options.forte:
        runs["4diac FORTE"] = lambda: forte_seconds(options.forte, options.ring)
    rounds = [{name: run() for name, run in runs.items()} for _ in range(options.rounds)]
    rates = {name: RING_EVENTS / min(each[name] for each in rounds) for name in runs}
    for name, rate in rates.items():
        print(
            f"{name:<38} {rate / 1e6:6.2f} million events a second; gridmend has {rates['gridmend'] / rate:.3f} of it"
        )
    for blocks in (100, 1_000, 10_000):
        some, every = (
            min(asyncio.run(nanoseconds_per_event(blocks, busy)) for _ in range(options.rounds))
            for busy in (100, blocks)
        )
        print(f"{blocks:>6,} blocks: {some:.0f} ns an event while 100 are busy, {every:.0f} ns while all are")


if __name__ == "__main__":
    main()
