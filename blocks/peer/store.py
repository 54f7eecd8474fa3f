"""The state that a device keeps across a restart."""

from collections.abc import Mapping
from typing import Any

from structlog.typing import FilteringBoundLogger


class Store:
    """JSON values in the journal, by kind and name. A change is written with the next `commit` or `note`."""

    def __init__(self, log: FilteringBoundLogger, remembered: Mapping[str, Any]) -> None:
        self.log = log
        self._values, self._changed = dict(remembered), set[str]()

    def get(self, kind: str, name: str) -> Any:
        return self._values.get(f"{kind} {name}")

    def all(self, kind: str) -> dict[str, Any]:
        prefix = f"{kind} "
        return {
            key.removeprefix(prefix): value
            for key, value in self._values.items()
            if key.startswith(prefix) and value is not None
        }

    def put(self, kind: str, name: str, value: object) -> None:
        """Set a value, or delete it with None."""
        self._values[f"{kind} {name}"] = value
        self._changed.add(f"{kind} {name}")

    def commit(self, event: str, **fields: object) -> None:
        """Put an event and the changes on disk, or raise OSError."""
        self.log.info(event, durable=True, remember=self._take(), **fields)
        self._changed.clear()

    def note(self, level: str, event: str, **fields: object) -> None:
        """Log an event and the changes without waiting for the disk. A failing journal writes them later."""
        getattr(self.log, level)(event, remember=self._take(), **fields)
        self._changed.clear()

    def rearm(self) -> None:
        """Forget every reservation, mark and failed command. Hop numbers stay, so old datagrams are still refused."""
        for kind in ("loans", "surveyed", "tried", "unconfirmed", "holding", "sent"):
            for name in self.all(kind):
                self.put(kind, name, None)

    def _take(self) -> dict[str, Any]:
        return {key: self._values[key] for key in sorted(self._changed)}
