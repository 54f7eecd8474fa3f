"""The structlog logger that writes to a journal."""

import json
import logging
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NoReturn

import structlog
from structlog.typing import EventDict, FilteringBoundLogger

from gridmend.journal.event import Event
from gridmend.journal.store import Journal
from runtime import Alarm


def journal_logger(journal: Journal, now: Callable[[], float]) -> FilteringBoundLogger:
    """A logger that writes to `journal`. It does not touch structlog's global configuration.

    An event logged with `durable=True` is on disk when the call returns, or the call raises OSError. Any other event
    that cannot be written goes to standard error, and waits in the journal for the next chance.
    `remember={key: value}` is stored together with the event, for `Journal.remembered`. None forgets the key.
    """

    def write(_logger: object, level: str, fields: EventDict) -> NoReturn:
        durable, remember = fields.pop("durable", False), fields.pop("remember", None)
        name, where = fields.pop("event"), [fields.pop(key, None) for key in ("incident", "device", "action")]
        event = Event(0, datetime.fromtimestamp(now(), UTC), name, level, where[0], where[1], where[2], dict(fields))
        try:
            journal.append(event, durable, remember)
        except OSError as error:
            if durable:
                raise
            print(f"not journalled ({error}): {json.dumps(event.as_dict(), default=str)}", file=sys.stderr)
        raise structlog.DropEvent

    return structlog.wrap_logger(
        structlog.ReturnLogger(),
        processors=[structlog.processors.format_exc_info, write],
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        context_class=dict,
    ).bind()


def log_connection(log: FilteringBoundLogger, connected: bool, reason: str) -> None:
    log.warning("connection_restored" if connected else "connection_lost", reason=reason)


def log_block_alarm(log: FilteringBoundLogger, alarm: Alarm) -> None:
    block, cause = "/".join(alarm.path), f"{type(alarm.cause).__name__}: {alarm.cause}"
    log.error("block_alarm", block=block, trigger=alarm.event, cause=cause, count=alarm.count, exc_info=alarm.cause)
