"""Passes tokens between peers exactly once, though datagrams may be lost, late or repeated."""

import json
from collections import defaultdict, deque
from typing import Literal

from pydantic import Field, ValidationError

from blocks.peer.settings import Scheme
from blocks.peer.store import Store
from blocks.peer.token import Message, Token
from runtime import BOOL, STRING, Adapter, DataIn, DataOut, EventIn, EventOut, ServiceBlock, SocketArray, on

MOST_BYTES = 60_000  # it has to fit one datagram
_FIRST_RETRY_S, _SLOWEST_RETRY_S = 0.1, 1.0
_TRIES_BEFORE_ALARM = 12


class TokenLink(Adapter):
    """Joins a peer to the transport. Declared from the peer's side. After a GIVE, the next waits for READY."""

    BEGIN, GIVE, PASS, READY = EventOut("NEW"), EventIn("GIVEN"), EventOut("TO", "PASSED"), EventOut()
    NEW, GIVEN, TO, PASSED = DataOut(Token), DataIn(Token), DataOut(STRING), DataOut(Token)


class Datagram(Message):
    """A token for the peer `to`, or with no token the acknowledgement of one."""

    version: Literal[1] = 1
    digest: str
    tags: tuple[str, ...]
    sender: str  # a device
    to: str
    outage: str
    hop: int
    token: Token | None = Field(default=None, validation_alias="baton", serialization_alias="baton")


class Transport(ServiceBlock):
    """One for each device. A datagram is on disk before it is sent, and is repeated until it is acknowledged.

    A token is accepted only if its hop is higher than any accepted before for that outage, which is on disk too.
    """

    peers = SocketArray(TokenLink)
    INIT, INITO = EventOut("QI"), EventIn("QO")
    SEND, IND = EventOut("DEVICE", "TEXT"), EventIn("QO", "RECEIVED")

    QI, QO = DataOut(BOOL, True), DataIn(BOOL)
    DEVICE, TEXT, RECEIVED = DataOut(STRING), DataOut(STRING), DataIn(STRING)

    def __init__(self, scheme: Scheme, device: str, store: Store) -> None:
        self._scheme, self._device, self._store = scheme, device, store
        self._waiting: dict[str, deque[Token]] = defaultdict(deque)
        self._busy: set[str] = set()
        self._has_reported_bad_datagram = False

    def start(self) -> None:
        self.emit(self.INIT)
        for outage in self._store.all("holding"):
            self._drop_token(outage, f"{self._device} was restarted while it held the token")
        for outage, (hop, *_) in self._store.all("sent").items():
            self._retry_later(outage, hop, 0)

    @on(INITO)
    def listening(self) -> None:
        """A socket that failed to open raises its own alarm, so only success is noted."""
        if self.QO:
            self._store.note("info", "peer_listening", host=self._device)

    @on(peers.BEGIN)
    def begin(self, peer: str) -> None:
        token = self.peers[peer].NEW
        self._store.put("holding", token.outage, True)
        self._deliver(peer, token)

    @on(peers.READY)
    def ready(self, peer: str) -> None:
        self._busy.discard(peer)
        if self._waiting[peer]:
            self._deliver(peer, self._waiting[peer].popleft())

    @on(peers.PASS)
    def carry(self, peer: str) -> None:
        to, token = self.peers[peer].TO, self.peers[peer].PASSED
        if to in self.peers:
            self.post(lambda: self._deliver(to, token))  # after any readings that are waiting
            return
        token.hop += 1
        text = self._encode(to, token.outage, token.hop, token)
        if len(text) > MOST_BYTES:
            self._drop_token(token.outage, f"the outage is too large for a message of {MOST_BYTES:,} bytes")
            return
        self._store.put("holding", token.outage, None)
        self._store.put("sent", token.outage, [token.hop, self._scheme.hosts[to], text])
        try:
            self._store.commit("baton_passed", device=peer, to=to, outage=token.outage, hop=token.hop)
        except OSError as error:
            self._store.put("sent", token.outage, None)
            self._drop_token(token.outage, f"the journal cannot be written: {error}")
        else:
            self._transmit(token.outage, token.hop, 0)

    @on(IND)
    def receive(self) -> None:
        if not self.QO or (datagram := self._read(self.RECEIVED)) is None:
            return
        outage, sent = datagram.outage, self._store.get("sent", datagram.outage)
        if sent and sent[0] <= datagram.hop:
            self._store.put("sent", outage, None)
        if datagram.token is None:
            return
        if self.is_new(datagram):
            taken_before = self._store.get("taken", outage)
            self._store.put("taken", outage, datagram.hop)
            self._store.put("holding", outage, True)
            try:
                self._store.commit("baton_taken", device=datagram.to, outage=outage, hop=datagram.hop)
            except OSError:  # with no acknowledgement it will come again, and its sender raises the alarm
                self._store.put("taken", outage, taken_before)
                self._store.put("holding", outage, None)
                return
            self._deliver(datagram.to, datagram.token)
        self._send(datagram.sender, self._encode(datagram.to, outage, datagram.hop))

    def is_new(self, datagram: Datagram) -> bool:
        return datagram.hop > (self._store.get("taken", datagram.outage) or 0)

    def _read(self, text: str) -> Datagram | None:
        try:
            datagram = Datagram.model_validate_json(text)
        except ValidationError:
            reason = "it is not a message of this version"
        else:
            is_ours = (datagram.digest, datagram.tags) == (self._scheme.digest, self._scheme.tags)
            if is_ours and (datagram.token is None or datagram.to in self.peers):
                return datagram
            reason = "its sender has another network, or other devices or tags"
        if not self._has_reported_bad_datagram:  # once, so that a stream of them cannot fill the journal
            self._has_reported_bad_datagram = True
            self._store.note("error", "message_ignored", host=self._device, reason=reason)
        return None

    def _deliver(self, peer: str, token: Token) -> None:
        if peer in self._busy:
            self._waiting[peer].append(token)
            return
        self._busy.add(peer)
        self.peers[peer].GIVEN = token
        self.emit(self.peers[peer].GIVE)

    def _transmit(self, outage: str, hop: int, tries: int) -> None:
        sent = self._store.get("sent", outage)
        if not sent or sent[0] != hop:
            return
        if tries == _TRIES_BEFORE_ALARM:
            self._store.note("error", "peer_silent", host=sent[1], outage=outage)
        self._send(*sent[1:])
        self._retry_later(outage, hop, tries)

    def _retry_later(self, outage: str, hop: int, tries: int) -> None:
        delay_s = min(_FIRST_RETRY_S * (tries + 1), _SLOWEST_RETRY_S)
        self.call_later(delay_s, lambda: self._transmit(outage, hop, tries + 1))

    def _encode(self, to: str, outage: str, hop: int, token: Token | None = None) -> str:
        digest, tags = self._scheme.digest, self._scheme.tags
        sent = Datagram(digest=digest, tags=tags, sender=self._device, to=to, outage=outage, hop=hop, token=token)
        return json.dumps(sent.model_dump(mode="json"), separators=(",", ":"))

    def _send(self, device: str, text: str) -> None:
        self.DEVICE, self.TEXT = device, text
        self.emit(self.SEND)

    def _drop_token(self, outage: str, reason: str) -> None:
        self._store.put("holding", outage, None)
        self._store.note("error", "restoration_stopped", reason=reason, outage=outage)
