"""What the answer to a command says of its outcome."""

from asyncua import ua

from opcua_config.data_values import status_name
from plant_models.signals import CommandError, CommandLost

# A server gives these before it acts. After any other failure, a gateway may already have passed the command on.
_NOT_DONE = {
    "BadArgumentsMissing",
    "BadAttributeIdInvalid",
    "BadIndexRangeInvalid",
    "BadIndexRangeNoData",
    "BadInvalidArgument",
    "BadInvalidState",
    "BadLocked",
    "BadMethodInvalid",
    "BadNodeIdInvalid",
    "BadNodeIdUnknown",
    "BadNotExecutable",
    "BadNotImplemented",
    "BadNotSupported",
    "BadNotWritable",
    "BadOutOfRange",
    "BadRequestNotAllowed",
    "BadRequiresLock",
    "BadSecurityModeInsufficient",
    "BadStateNotActive",
    "BadTooManyArguments",
    "BadTypeMismatch",
    "BadUserAccessDenied",
    "BadWriteNotSupported",
}


def check_answer(subject: str, command: str, status: ua.StatusCode) -> None:
    """Raises CommandError if the command was surely not done, and CommandLost if it may have been."""
    if (name := status_name(status)) in _NOT_DONE:
        raise CommandError(f"{subject} refused {command} ({name})")
    if not status.is_good():
        raise CommandLost(f"{subject} does not know whether {command} took effect ({name})")
