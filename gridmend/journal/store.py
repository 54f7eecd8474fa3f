"""Writing events, and the state that a controller must find again after a restart."""

import json
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from gridmend.journal.counter_file import write_counter_file
from gridmend.journal.event import Event, event_from, row_of
from gridmend.journal.opening import open_for_writing, open_in_memory
from gridmend.journal.pending_writes import Changes, Entry, PendingWrites, changes_of
from gridmend.journal.reading import OpenJournal
from gridmend.journal.retention import drop_before
from gridmend.journal.schema import INSERT_EVENT, JournalError, read_counters, read_digest, write_counters
from gridmend.journal.snapshots import Snapshot, StoredNetwork, insert_snapshot

if TYPE_CHECKING:
    from plant_models import Network

_MAX_RETENTION_DAYS = 36_500
_RETENTION_INTERVAL = timedelta(hours=1)


class Journal(OpenJournal):
    """The one writer of a state folder's events and stored state. Use it only on the thread that opened it.

    A damaged journal is set aside, and replaced by one with all that could be read. `remembered()` then holds the key
    `damage`, with a sentence for the operator, until it is forgotten.

    Parameters
    ----------
    folder, retention_days
        The state folder, or None for a journal in memory; and how long to keep events, or None for ever.

    Raises
    ------
    JournalError
        If the folder cannot be used, or has another writer.
    """

    def __init__(self, folder: str | Path | None = None, retention_days: float | None = None) -> None:
        if retention_days is not None and not 0 < retention_days <= _MAX_RETENTION_DAYS:
            limits = f"more than 0 and at most {_MAX_RETENTION_DAYS} days"
            raise JournalError(f"the retention time must be {limits}, not {retention_days:g}")
        self._retention = None if retention_days is None else timedelta(days=retention_days)
        self._retention_due = datetime.min.replace(tzinfo=UTC)
        self._followers: list[Callable[[Event], object]] = []
        self._pending_writes = PendingWrites()
        self._watched: tuple[StoredNetwork, Callable[[], str]] | None = None
        self._last_snapshot: Snapshot | None = None
        self._folder = None if folder is None else Path(folder)
        self._counter_file_is_behind = False
        with ExitStack() as opened:
            opening = closing(open_in_memory()) if self._folder is None else open_for_writing(self._folder)
            super().__init__(opened.enter_context(opening))
            self._counters, self._digest = read_counters(self._connection), read_digest(self._connection)
            self._opened = opened.pop_all()

    @property
    def is_behind(self) -> bool:
        """Whether events or state are waiting because they could not be written."""
        return bool(self._pending_writes)

    def follow(self, follower: Callable[[Event], object]) -> None:
        """Call `follower` with each event from now on, once it is written."""
        self._followers.append(follower)

    def watch(self, network: "Network", facts: Callable[[], str]) -> None:
        """Call `facts` at each event from now on, and store its result as a snapshot whenever it has changed."""
        model = StoredNetwork(str(id(network)), network) if self._folder is None else StoredNetwork.for_file(network)
        self._watched = self._networks.setdefault(model.key, model), facts

    def append(self, event: Event, durable: bool = False, remember: Mapping[str, Any] | None = None) -> None:
        """Write an event, which survives a crash of the program; a durable one survives a loss of power too.

        `remember` is written in the same transaction. Raises OSError if they cannot be written. Then a durable event
        is dropped, and any other is kept to be written before the next.
        """
        snapshot = Snapshot(self._watched[0], self._watched[1]()) if self._watched else None
        self._submit(
            [Entry(event, row_of(event, event.details), snapshot)], changes_of(remember) if remember else {}, durable
        )

    def remember(self, values: Mapping[str, Any], durable: bool = False) -> None:
        """Store state with no event, on the same terms as `append`. None forgets a key."""
        self._submit([], changes_of(values), durable)

    def remembered(self) -> dict[str, Any]:
        """The last value written under each key that has not been forgotten."""
        try:
            rows = self._connection.execute("SELECT key, value FROM state ORDER BY rowid")
            return {key: json.loads(value) for key, value in rows}
        except (sqlite3.Error, ValueError) as error:
            raise JournalError(f"{self._folder}: the journal is damaged: {error}") from error

    def last_incident(self) -> int:
        """The highest incident number ever used, even if its events have been deleted."""
        return max(self._counters.last_incident, self._pending_writes.last_incident)

    def close(self) -> None:
        # Each waiting event has had its failure raised already, so this last try need not raise again.
        with self._opened, suppress(OSError):
            if self._pending_writes:
                self._submit([], {}, durable=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _submit(self, entries: list[Entry], changes: Changes, durable: bool) -> None:
        waiting = self._pending_writes.entries + entries
        try:
            if durable and self._counter_file_is_behind:
                self._write_counter_file()
            numbers = self._write(waiting, self._pending_writes.changes | changes, durable)
        except (sqlite3.Error, OSError) as error:
            if not durable:
                self._pending_writes.keep(entries, changes)
            raise OSError(str(error)) from error
        if self._pending_writes:
            self._pending_writes = PendingWrites()
        if self._followers:
            for seq, entry in zip(numbers, waiting, strict=True):
                event = event_from((seq, *entry.row))
                for follower in self._followers:
                    follower(event)

    def _write(self, entries: list[Entry], changes: Changes, durable: bool) -> list[int]:
        """Write the entries and changes in one transaction, and return the `seq` of each entry."""
        connection, counters, digest = self._connection, self._counters, self._digest
        numbers, last_snapshot, is_synced = [], self._last_snapshot, False
        last_incident = self._pending_writes.last_incident
        for entry in entries:
            last_incident = max(last_incident, entry.event.incident or 0)
        if is_new_incident := last_incident > counters.last_incident:
            counters = counters._replace(last_incident=last_incident)
        if self._folder is not None:
            # An incident's number is synced too, so that it is not used again even if the journal is lost.
            if is_synced := durable or is_new_incident:
                counters = counters._replace(synced_writes=counters.synced_writes + 1)
            digest = digest.after(changes) if changes else digest
            connection.execute(f"PRAGMA synchronous = {'FULL' if is_synced else 'NORMAL'}")
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            self._change_state(changes)
            if is_synced or digest is not self._digest:
                write_counters(connection, counters, digest)
            for entry in entries:
                numbers.append(connection.execute(INSERT_EVENT, entry.row).lastrowid or 0)
                if entry.snapshot is not None and entry.snapshot != last_snapshot:
                    self._insert_snapshot(numbers[-1], last_snapshot := entry.snapshot)
            # A durable event has a command waiting behind it, so old events are deleted at a later write.
            if self._retention and entries and not durable and (now := entries[-1].event.time) >= self._retention_due:
                self._retention_due = now + _RETENTION_INTERVAL
                drop_before(connection, now - self._retention)
        self._counters, self._digest, self._last_snapshot = counters, digest, last_snapshot
        if is_synced:
            # The transaction is on disk, so this write has succeeded. A lasting error fails the next durable one.
            with suppress(OSError):
                self._write_counter_file()
        return numbers

    def _write_counter_file(self) -> None:
        assert self._folder is not None
        self._counter_file_is_behind = True
        write_counter_file(self._folder, self._counters)
        self._counter_file_is_behind = False

    def _insert_snapshot(self, seq: int, snapshot: Snapshot) -> None:
        if self._folder is not None:
            snapshot.model.store(self._connection)
        insert_snapshot(self._connection, seq, snapshot)

    def _change_state(self, changes: Changes) -> None:
        for key, value in changes.items():
            if value is None:
                self._connection.execute("DELETE FROM state WHERE key = ?", (key,))
            else:
                upsert = "INSERT INTO state VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET value = excluded.value"
                self._connection.execute(upsert, (key, value))
