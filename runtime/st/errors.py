"""Errors raised while Structured Text runs. An error found at compile time is a SourceError."""

from runtime.errors import LocatedError


class ExecutionError(LocatedError, RuntimeError):
    """An algorithm or a guard could not go on. What it had written until then stays written."""


class BadIndexError(ExecutionError):
    """An index lay outside its array, string or bit string."""


class DivisionByZeroError(ExecutionError):
    """A divisor was zero."""


class EndlessLoopError(ExecutionError):
    """One run used up its budget of work."""
