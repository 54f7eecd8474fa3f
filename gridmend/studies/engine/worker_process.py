"""The main loop of a local worker process: it reads requests on standard input, and replies on standard output."""

import os
import pickle
from functools import partial
from importlib import import_module
from queue import SimpleQueue
from threading import Thread

from gridmend.studies.engine.work import Batch, StudyError, Worker
from plant_models.errors import InputError

_Request = tuple[str, bytes | None, Batch]  # the work's identity, its pickle unless that was the last one sent, tasks


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a task prints must not land among the replies
    requests: SimpleQueue[_Request] = SimpleQueue()
    Thread(target=_listen, args=(requests,), daemon=True).start()
    import_module("solvers.restoration")  # most of a second, spent while the parent reads its input
    worker, pickled = Worker(), b""
    while True:
        identity, sent, batch = requests.get()
        pickled = sent or pickled
        reply: list[str] | Exception
        try:
            reply = worker.run(identity, partial(pickle.loads, pickled), batch)
        except (InputError, StudyError) as error:
            reply = error
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except BrokenPipeError:
            os._exit(0)


def _listen(requests: SimpleQueue[_Request]) -> None:
    """Queue the requests, and exit at once when the pipe closes. It closes however the parent ends, even by SIGKILL."""
    with os.fdopen(0, "rb") as pipe:
        try:
            while True:
                requests.put(pickle.load(pipe))
        finally:
            os._exit(0)
