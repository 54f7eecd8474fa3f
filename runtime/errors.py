"""What can go wrong while a block network is built or run."""


class WiringError(Exception):
    """A block type, a chart or a connection is wrong. Raised while the network is built."""


class LifecycleError(RuntimeError):
    """A block, resource or device was used before it was placed or started, or after it stopped."""


class UnsetError(AttributeError):
    """A value of a derived type was read before anything was written to it."""


class EndlessChartError(RuntimeError):
    """A chart kept taking eventless transitions and never came to rest."""


class EventsDroppedError(RuntimeError):
    """Events were discarded, because a queue was full or the resource had stopped."""


class RunawayChainError(RuntimeError):
    """An event chain ran for so long that waiting external events were let in before its end."""


class DeadlockError(RuntimeError):
    """Under virtual time, every task is waiting and no timer is set."""


class TypeMismatchError(TypeError):
    """A generic output gave a value that the connected input cannot hold."""


class UnknownTypeError(LookupError):
    """No block, adapter or data type has this name."""


class LocatedError(Exception):
    """The base of errors that name a file and a line."""

    def __init__(self, file: str, line: int | None, cause: str) -> None:
        super().__init__(file, line, cause)
        self.file, self.line, self.cause = file, line, cause

    def __str__(self) -> str:
        return f"{self.file}{'' if self.line is None else f', line {self.line}'}: {self.cause}"


class SourceError(LocatedError, ValueError):
    """An IEC 61499 file, or the Structured Text in one, is wrong.

    Attributes
    ----------
    file, cause : str
    line : int or None
        Counted from 1. None if the mistake has no single place.
    """
