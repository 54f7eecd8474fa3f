"""Passes readings on to listeners."""

import asyncio
from collections.abc import Callable

from plant_models.signals import Reading, Signal


class Readings:
    """The latest reading of each signal. Listeners hear only of a change of value or of quality."""

    def __init__(self) -> None:
        self._latest: dict[tuple[str, Signal], Reading] = {}
        self._listeners: list[Callable[[Reading], None]] = []

    def listen(self, listener: Callable[[Reading], None]) -> None:
        for reading in self._latest.values():
            listener(reading)
        self._listeners.append(listener)

    def report(self, reading: Reading) -> None:
        key = (reading.device, reading.signal)
        if self._latest.get(key) != reading:
            self._latest[key] = reading
            for listener in tuple(self._listeners):
                call_back(listener, reading)


def call_back(callback: Callable[..., None], *arguments: object) -> None:
    """A failing callback goes to the loop's exception handler, and costs nobody else a reading."""
    try:
        callback(*arguments)
    except Exception as error:
        context = {"message": f"a listener of the field client failed on {arguments}", "exception": error}
        asyncio.get_running_loop().call_exception_handler(context)
