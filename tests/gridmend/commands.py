"""Runs the `gridmend` command, as a process or in this one."""

import io
import json
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from gridmend import read_events
from gridmend.cli import main

COMMAND = [sys.executable, "-m", "gridmend"]


def gridmend(*arguments, status=0, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=180, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def in_process(*arguments, status=0):
    """Like `gridmend`, without the second or two that a new interpreter takes to start."""
    out, err, argv = io.StringIO(), io.StringIO(), ["gridmend", *map(str, arguments)]
    with patch("sys.argv", argv), redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main()
    assert ending.value.code == status, err.getvalue()
    return subprocess.CompletedProcess(argv, status, out.getvalue(), err.getvalue())


def gridmend_json(*arguments):
    return json.loads(in_process(*arguments, "--json").stdout)


@contextmanager
def serving(*arguments):
    """Yields the process, with the address from its ready line as `url`."""
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        try:
            process.ready = process.stdout.readline()
            assert process.ready.startswith("ready"), process.ready
            process.url = next(word for word in process.ready.split() if "://" in word).rstrip(",")
            yield process
        finally:
            process.kill()


def wait_for_event(state, name, count=1):
    """Another process writes the journal, so there is nothing to do but look."""
    deadline = time.monotonic() + 60
    while len(found := [event for event in read_events(state) if event.event == name]) < count:
        assert time.monotonic() < deadline, [event.event for event in read_events(state)]
        time.sleep(0.02)
    return found[-1]
