import asyncio
import os
import sys
import time

from gridmend.cli.serve import show_events
from gridmend.journal import Journal, journal_logger


async def test_output_that_nobody_reads_does_not_hold_up_the_loop(monkeypatch):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb", buffering=0) as unread, os.fdopen(writing, "w") as output, Journal() as journal:
        monkeypatch.setattr(sys, "stdout", output)
        show_events(journal, lambda event: print(event.seq, "x" * 1000, flush=True))
        log = journal_logger(journal, time.time)
        for _ in range(300):
            log.info("lockout")
        await asyncio.sleep(0)
        shown = unread.read(2**20).count(b"\n")
        log.info("lockout")
        await asyncio.sleep(0)
        notice, last = unread.read(2**20).decode().splitlines()
    assert 0 < shown < 300
    assert notice.endswith(f"in the journal: {300 - shown}")
    assert last.startswith("301 ")
