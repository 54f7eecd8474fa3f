"""What all communication blocks do on INIT, and on REQ or RSP."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from blocks.communication.addressing import parse_id
from blocks.communication.connection import MAX_WAITING, Connection, Values, raise_alarm, status_of
from blocks.communication.layer import CommunicationError, Layers, Role, Send, Status
from runtime import BOOL, DataIn, DataOut, EventIn, EventOut, EventsDroppedError, ServiceBlock, on
from runtime.datatypes import WSTRING
from runtime.wire import WireError


class CommunicationBlock(ServiceBlock):
    """The base of the types that `block_type` makes.

    Opening and closing take time here and none in FORTE. So that a REQ straight after an INIT works all the same,
    events that arrive meanwhile are deferred, in order.
    """

    INIT, INITO = EventIn("QI", "ID"), EventOut("QO", "STATUS")
    QI, ID = DataIn(BOOL), DataIn(WSTRING)
    QO, STATUS = DataOut(BOOL), DataOut(WSTRING)

    role: ClassVar[Role]
    layers: ClassVar[Layers]
    sent_names: ClassVar[tuple[str, ...]]
    received_names: ClassVar[tuple[str, ...]]
    result_name: ClassVar[str]  # CNF or IND.
    is_local: ClassVar[bool]  # Whether a bare ID names a local channel.

    connection: Connection | None = None
    _send: Send | None = None
    is_opening_or_closing = False

    def __init__(self) -> None:
        self._deferred: deque[Callable[[], None]] = deque()

    def start(self) -> None:
        """A stop has closed any earlier connection. Its deferred events must not be sent on a new one."""
        self.connection, self._send, self.is_opening_or_closing = None, None, False
        self._deferred.clear()

    def stop(self) -> None:
        if self._deferred:
            raise_alarm(self, EventsDroppedError(f"stopped while connecting; events dropped: {len(self._deferred)}"))

    @on(INIT)
    def initialise(self) -> None:
        self._run_or_defer(partial(self._open, self.ID) if self.QI else self._close)

    def request(self) -> None:
        """The handler of REQ or RSP."""
        if self.QI:
            self._run_or_defer(partial(self._transmit, [vars(self)[name] for name in self.sent_names]))
        else:
            self._run_or_defer(partial(self.indicate, Status.INHIBITED))

    def indicate(self, status: Status, values: Values = ()) -> None:
        """Emit CNF or IND. Without values, the RD outputs keep theirs."""
        vars(self).update(zip(self.received_names, values, strict=False))
        self._report(self.result_name, status)

    def _on_result(self, connection: Connection, status: Status, values: Values) -> None:
        if connection is self.connection:  # Otherwise it was closed while the message waited.
            self.indicate(status, values)

    def _report(self, event: str, status: Status) -> None:
        self.QO, self.STATUS = status is Status.OK, status.value
        self.emit(self.pins[event])

    def _run_or_defer(self, action: Callable[[], None]) -> None:
        if not self.is_opening_or_closing:
            action()
        elif len(self._deferred) < MAX_WAITING:
            self._deferred.append(action)
        else:
            raise EventsDroppedError(f"{MAX_WAITING:,} events are waiting for the connection; one more was dropped")

    def _open(self, identifier: str) -> None:
        if self._send is None:
            self.is_opening_or_closing = True
            self.spawn(self._run_connection(identifier))
        else:
            self._report("INITO", Status.OK)

    def _close(self) -> None:
        if self.connection is None:
            self._report("INITO", Status.TERMINATED)
        else:
            self.is_opening_or_closing = True
            self.connection.end()

    async def _run_connection(self, identifier: str) -> None:
        """The task that holds the connection open. Stopping the resource cancels it, which closes the connection."""
        status = Status.INVALID_ID
        try:
            parsed = parse_id(identifier, self.is_local)
            if parsed.layer not in self.layers:
                raise ValueError(f"there is no layer {parsed.layer!r}, only {', '.join(self.layers)}")
            connection = Connection(self, self.role, parsed, self._on_result)
            async with self.layers[parsed.layer](connection) as send:
                status = Status.TERMINATED
                self.post(partial(self._set_connection, Status.OK, connection, send))
                await connection.ended.wait()
        except (CommunicationError, ValueError, OSError) as error:
            status = error.status if isinstance(error, CommunicationError) else status
            shown = identifier.rpartition("@")[2] if "://" in identifier else identifier  # A URL may hold a password.
            raise_alarm(self, CommunicationError(status, f"cannot use the ID {shown!r:.200}: {error}"))
        except Exception as error:  # A fault in a layer must not leave the block waiting for ever.
            raise_alarm(self, error)
        if self.resource.is_running:
            self.post(partial(self._set_connection, status, None, None))

    def _set_connection(self, status: Status, connection: Connection | None, send: Send | None) -> None:
        self.connection, self._send, self.is_opening_or_closing = connection, send, False
        self._report("INITO", status)
        if connection is not None:
            connection.begin_delivery()
        while self._deferred and not self.is_opening_or_closing:
            self._deferred.popleft()()

    def _transmit(self, values: Values) -> None:
        if self.role is Role.SUBSCRIBE:
            return
        if self._send is None:
            self.indicate(Status.NO_SOCKET)
            return
        try:
            if None in values:
                raise WireError(f"{self.sent_names[values.index(None)]} has no value")
            self._send([value for value in values if value is not None])
        except (CommunicationError, WireError, OSError) as error:
            raise_alarm(self, error)
            if self.role is not Role.SERVER:  # IND is often wired to RSP, and would then fail for ever.
                self.indicate(status_of(error, Status.SEND_FAILED))
        else:
            if self.role is Role.PUBLISH:
                self.indicate(Status.OK)
