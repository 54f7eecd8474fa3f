"""Reports a profile's errors together, so that one run shows them all."""

from collections.abc import Iterable
from itertools import islice

from plant_models.errors import InputError

MOST_SHOWN = 10


def raise_if_any(errors: Iterable[str]) -> None:
    """Raise an `InputError` with a line for each of the first few errors, if there are any."""
    found = list(islice(errors, MOST_SHOWN + 1))
    if len(found) > MOST_SHOWN:
        found[MOST_SHOWN] = f"only the first {MOST_SHOWN} mistakes are listed"
    if found:
        raise InputError("\n".join(found))


def quoted(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else cell[:60] + "...")
