"""Writing events, and the state that a controller must find again after a restart."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from gridmend.journal.backlog import Backlog, Changes, Entry, changes_of
from gridmend.journal.event import Event, iso_time
from gridmend.journal.lock import lock_folder
from gridmend.journal.reading import Filters, read_events, select_state
from gridmend.journal.retention import drop_before
from gridmend.journal.scenes import Model, Scene, insert_scene
from gridmend.journal.schema import COLUMNS, JournalError, open_for_writing

if TYPE_CHECKING:
    from plant_models import Network

_MAX_RETENTION_DAYS = 36_500
_RETENTION_INTERVAL = timedelta(hours=1)


class Journal:
    """The writing side, of which a folder has one at a time. With no folder it lives in memory, for simulations."""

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
        with ExitStack() as opened:
            if self._folder is not None:
                opened.enter_context(closing(lock_folder(self._folder)))
            self._connection = opened.enter_context(closing(open_for_writing(self._folder)))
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
        self._submit([Entry.copy_of(event, scene)], changes_of(remember or {}), durable)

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
        (written,) = self._connection.execute("SELECT last_incident FROM counters").fetchone()
        return max(int(written), self._backlog.last_incident)

    def close(self) -> None:
        # Each waiting event has had its failure raised already, so this last try need not raise again.
        with self._opened, suppress(sqlite3.Error):
            if self._backlog:
                self._write(self._backlog.entries, self._backlog.changes, durable=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _submit(self, entries: list[Entry], changes: Changes, durable: bool) -> None:
        try:
            self._write(self._backlog.entries + entries, self._backlog.changes | changes, durable)
        except sqlite3.Error as error:
            if not durable:
                self._backlog.keep(entries, changes)
            raise OSError(str(error)) from error

    def _write(self, entries: list[Entry], changes: Changes, durable: bool) -> None:
        last_incident = max([self._backlog.last_incident, *(entry.event.incident or 0 for entry in entries)])
        self._connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            self._change_state(changes)
            written = [self._insert(entry.event) for entry in entries]
            last_scene = self._last_scene
            for event, entry in zip(written, entries, strict=True):
                if entry.scene is not None and entry.scene != last_scene:
                    self._insert_scene(event.seq, last_scene := entry.scene)
            raise_counter = "UPDATE counters SET last_incident = :number WHERE last_incident < :number"
            self._connection.execute(raise_counter, {"number": last_incident})
            # A durable event has a command waiting behind it, so the clearing waits for another.
            if self._retention is not None and not durable and written and written[-1].time >= self._retention_due:
                now = written[-1].time
                self._retention_due = now + _RETENTION_INTERVAL
                drop_before(self._connection, now - self._retention)
        self._backlog, self._last_scene = Backlog(), last_scene
        for event in written:
            for follower in self._followers:
                follower(event)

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

    def _insert(self, event: Event) -> Event:
        head = (iso_time(event.time), event.event, event.level, event.incident, event.device, event.action)
        row = (*head, json.dumps(event.details))
        cursor = self._connection.execute(f"INSERT INTO events ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        return replace(event, seq=cursor.lastrowid or 0)
