"""Writing events, and the state that a controller must find again after a restart."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from gridmend.journal.backlog import Backlog, Changes, Entry, changes_of
from gridmend.journal.event import Event, event_from, row_of
from gridmend.journal.generation import write_generation
from gridmend.journal.opening import open_for_writing, open_in_memory
from gridmend.journal.reading import Filters, read_events, select_state
from gridmend.journal.retention import drop_before
from gridmend.journal.scenes import Model, Scene, insert_scene
from gridmend.journal.schema import INSERT_EVENT, JournalError, read_counters, read_digest, write_counters

if TYPE_CHECKING:
    from plant_models import Network

_MAX_RETENTION_DAYS = 36_500
_RETENTION_INTERVAL = timedelta(hours=1)


class Journal:
    """The writing side, of which a folder has one at a time. With no folder it lives in memory, for simulations.

    A damaged journal is set aside, and replaced by one with all that could be read. `remembered()` then holds the key
    `damage`, with a sentence for the operator, until it is forgotten.
    """

    def __init__(self, folder: str | Path | None = None, retention_days: float | None = None) -> None:
        if retention_days is not None and not 0 < retention_days <= _MAX_RETENTION_DAYS:
            limits = f"more than 0 and at most {_MAX_RETENTION_DAYS} days"
            raise JournalError(f"the retention time must be {limits}, not {retention_days:g}")
        self._retention = None if retention_days is None else timedelta(days=retention_days)
        self._retention_due = datetime.min.replace(tzinfo=UTC)
        self._followers: list[Callable[[Event], object]] = []
        self._backlog = Backlog()
        self._models: dict[str, Model] = {}
        self._watched: tuple[Model, Callable[[], str]] | None = None
        self._last_scene: Scene | None = None
        self._folder = None if folder is None else Path(folder)
        self._copy_is_behind = False
        with ExitStack() as opened:
            opening = closing(open_in_memory()) if self._folder is None else open_for_writing(self._folder)
            self._connection = opened.enter_context(opening)
            self._counters, self._digest = read_counters(self._connection), read_digest(self._connection)
            self._opened = opened.pop_all()

    @property
    def is_behind(self) -> bool:
        """Whether events or state are waiting because they could not be written."""
        return bool(self._backlog)

    def follow(self, follower: Callable[[Event], object]) -> None:
        """Call `follower` with each event from now on, once it is written."""
        self._followers.append(follower)

    def watch(self, network: "Network", facts: Callable[[], str]) -> None:
        """Ask `facts` at each event from now on, and keep its answer whenever that is new, with the network."""
        model = Model(str(id(network)), network) if self._folder is None else Model.for_file(network)
        self._watched = self._models.setdefault(model.key, model), facts

    def append(self, event: Event, durable: bool = False, remember: Mapping[str, Any] | None = None) -> None:
        """Write an event, which survives a crash of the program; a durable one survives a loss of power too.

        `remember` is written in the same transaction. Raises OSError if they cannot be written. Then a durable event
        is dropped, and any other is kept to be written before the next.
        """
        scene = Scene(self._watched[0], self._watched[1]()) if self._watched else None
        self._submit(
            [Entry(event, row_of(event, event.details), scene)], changes_of(remember) if remember else {}, durable
        )

    def remember(self, values: Mapping[str, Any], durable: bool = False) -> None:
        """Store state with no event, on the same terms as `append`. None forgets a key."""
        self._submit([], changes_of(values), durable)

    def events(self, **filters: Unpack[Filters]) -> Iterator[Event]:
        """As `read_events`. Like every method, it belongs on the thread that opened the journal."""
        return read_events(self, **filters)

    def remembered(self) -> dict[str, Any]:
        """The last value written under each key that has not been forgotten."""
        try:
            return select_state(self._connection)
        except (sqlite3.Error, ValueError) as error:
            raise JournalError(f"{self._folder}: the journal is damaged: {error}") from error

    def last_incident(self) -> int:
        """The highest number ever used, even if its events are gone."""
        return max(self._counters.last_incident, self._backlog.last_incident)

    def close(self) -> None:
        # Each waiting event has had its failure raised already, so this last try need not raise again.
        with self._opened, suppress(OSError):
            if self._backlog:
                self._submit([], {}, durable=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _submit(self, entries: list[Entry], changes: Changes, durable: bool) -> None:
        waiting = self._backlog.entries + entries
        try:
            if durable and self._copy_is_behind:
                self._copy_counters()
            numbers = self._write(waiting, self._backlog.changes | changes, durable)
        except (sqlite3.Error, OSError) as error:
            if not durable:
                self._backlog.keep(entries, changes)
            raise OSError(str(error)) from error
        if self._backlog:
            self._backlog = Backlog()
        if self._followers:
            for seq, entry in zip(numbers, waiting, strict=True):
                event = event_from((seq, *entry.row))
                for follower in self._followers:
                    follower(event)

    def _write(self, entries: list[Entry], changes: Changes, durable: bool) -> list[int]:
        """One transaction. Returns the `seq` of each entry."""
        connection, counters, digest = self._connection, self._counters, self._digest
        numbers, last_scene, is_synced = [], self._last_scene, False
        last_incident = self._backlog.last_incident
        for entry in entries:
            last_incident = max(last_incident, entry.event.incident or 0)
        if is_new_incident := last_incident > counters.last_incident:
            counters = counters._replace(last_incident=last_incident)
        if self._folder is not None:
            # An incident's number is synced too, so that it is not used again even if the journal is lost.
            if is_synced := durable or is_new_incident:
                counters = counters._replace(generation=counters.generation + 1)
            digest = digest.after(changes) if changes else digest
            connection.execute(f"PRAGMA synchronous = {'FULL' if is_synced else 'NORMAL'}")
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            self._change_state(changes)
            if is_synced or digest is not self._digest:
                write_counters(connection, counters, digest)
            for entry in entries:
                numbers.append(connection.execute(INSERT_EVENT, entry.row).lastrowid or 0)
                if entry.scene is not None and entry.scene != last_scene:
                    self._insert_scene(numbers[-1], last_scene := entry.scene)
            # A durable event has a command waiting behind it, so the clearing waits for another.
            if self._retention and entries and not durable and (now := entries[-1].event.time) >= self._retention_due:
                self._retention_due = now + _RETENTION_INTERVAL
                drop_before(connection, now - self._retention)
        self._counters, self._digest, self._last_scene = counters, digest, last_scene
        if is_synced:
            # The transaction is on the disk, so to refuse it now would be untrue. The next durable one is refused.
            with suppress(OSError):
                self._copy_counters()
        return numbers

    def _copy_counters(self) -> None:
        assert self._folder is not None
        self._copy_is_behind = True
        write_generation(self._folder, self._counters)
        self._copy_is_behind = False

    def _insert_scene(self, seq: int, scene: Scene) -> None:
        if self._folder is not None:
            scene.model.store(self._connection)
        insert_scene(self._connection, seq, scene)

    def _change_state(self, changes: Changes) -> None:
        for key, value in changes.items():
            if value is None:
                self._connection.execute("DELETE FROM state WHERE key = ?", (key,))
            else:
                upsert = "INSERT INTO state VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET value = excluded.value"
                self._connection.execute(upsert, (key, value))
