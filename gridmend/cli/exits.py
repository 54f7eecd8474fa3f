"""Turns expected errors into a message and an exit status: 2 for bad input, 1 for a failed job."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from gridmend.files.text import printable

# Listed by name, so that starting the command does not import these modules.
_STATUS_BY_ERROR = {
    ("field_links.link", "LinkError"): 1,
    ("gridmend.cli.exits", "BadInput"): 2,
    ("gridmend.cli.exits", "JobFailed"): 1,
    ("gridmend.journal.schema", "JournalError"): 2,
    ("opcua_config.errors", "BadEndpointError"): 2,
    ("opcua_config.errors", "OpcUaError"): 1,
    ("opcua_config.errors", "SecuritySetupError"): 2,
    ("plant_models.errors", "InputError"): 2,
    ("runtime.errors", "SourceError"): 2,
    ("solvers.forest.problem", "ProblemError"): 2,
}


class BadInput(ValueError):
    """The arguments make no sense together."""


class JobFailed(Exception):
    """The input was valid, but the job did not succeed."""


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        for kind in type(error).__mro__:
            if status := _STATUS_BY_ERROR.get((kind.__module__, kind.__name__)):
                print("gridmend:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
                sys.exit(status)
        raise
