"""`gridmend` with short timings, as a process that reports each event it has journalled and can be held after one.

Each process is forked from a server that has loaded everything, which saves seconds at every start.
"""

import multiprocessing
import sys
from functools import partial

import blocks.flisr
import gridmend.journal
import gridmend.service.running  # before the names that it imports are replaced
from gridmend.cli import main

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload([__name__, "tests.gridmend.warm_start"])


def start(arguments, pause_at, count):
    """The process, and a pipe of its events. After the `count`th `pause_at` it sends "paused" and waits for a reply."""
    ours, theirs = PROCESSES.Pipe()
    process = PROCESSES.Process(target=_run, args=(theirs, list(map(str, arguments)), pause_at, count))
    with theirs:
        process.start()
    return process, ours


def _run(pipe, arguments, pause_at, count):
    passed = []

    def report(event):
        pipe.send(event)
        passed.append(event.event)
        if event.event == pause_at and passed.count(pause_at) == count:
            pipe.send("paused")
            pipe.recv()

    def reporting_journal(*arguments):
        journal = gridmend.journal.store.Journal(*arguments)
        journal.follow(report)
        return journal

    gridmend.journal.Journal = reporting_journal
    blocks.flisr.Settings = partial(blocks.flisr.Settings, settle_s=0.2, prove_s=0.3, command_timeout_s=3.0)
    sys.argv[1:] = arguments
    main()
