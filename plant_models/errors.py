"""Errors in a user's input, with messages that say what to correct."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file or a value is unusable. The message gives the file, the place and the cause."""


class NetworkError(InputError):
    """A network, or a name in one, is unusable."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> NetworkError:
    """An error for a misspelt name, which offers the nearest real ones."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name[:200].casefold(), by_folded, n=3, cutoff=0.0)
    offer = f"; the nearest names are {', '.join(repr(by_folded[match]) for match in nearest)}" if nearest else ""
    return NetworkError(f"no {kind} is called {name!r}{offer}")
