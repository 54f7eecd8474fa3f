"""Calls a listener so that its failure does not keep a reading from the others."""

import asyncio
from collections.abc import Callable

OnConnection = Callable[[bool, str], None]  # whether an endpoint is usable now, and the reason


def call_safely(callback: Callable[..., None] | None, *arguments: object) -> None:
    """An exception goes to the event loop's exception handler."""
    try:
        if callback is not None:
            callback(*arguments)
    except Exception as error:
        context = {"message": f"a listener of the field client failed on {arguments}", "exception": error}
        asyncio.get_running_loop().call_exception_handler(context)
