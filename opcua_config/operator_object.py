"""The Operator object on the controller's server: it checks each call, and keeps its variables current."""

import asyncio
from collections.abc import Callable
from typing import NoReturn, Protocol

from asyncua import ua

from opcua_config.model import Object, Scalar, call_error, status
from opcua_config.operator_types import METHODS, OPERATOR, Call, OperatorStatus, controller_types, operator_members
from opcua_config.publisher import Publisher
from opcua_config.security.access_control import AccessControl, Denial

MAX_TEXT_LENGTH = 1000

_REFRESH_S = 0.05


class OperatorActions(Protocol):
    """What the Operator object needs from the controller."""

    def status(self) -> OperatorStatus: ...

    def perform(self, method: str, arguments: list[str | int], by: str) -> str:
        """Gives the reason for a refusal, or "" if it is done."""

    @property
    def denied(self) -> Callable[[Denial], None]: ...


class OperatorObject:
    def __init__(self, actions: OperatorActions, access: AccessControl, publisher: Publisher) -> None:
        self._actions, self._access, self._publisher = actions, access, publisher
        self._variables, methods = operator_members(OPERATOR.identifier, self._call_for)
        self.types = controller_types(self._call_for)
        self.node = Object(OPERATOR.identifier, OPERATOR.name, [*self._variables, *methods], self.types[0])
        access.on_denial = actions.denied
        self._refresh()

    async def keep_current(self) -> NoReturn:
        while True:
            self._refresh()
            await asyncio.sleep(_REFRESH_S)

    def _refresh(self) -> None:
        values: tuple[Scalar, ...] = self._actions.status()
        for variable, value in zip(self._variables, values, strict=True):
            self._publisher.set(variable, value)

    def _call_for(self, method: str) -> Call:
        wanted = METHODS[method]

        async def call(owner: ua.NodeId, *given: ua.Variant) -> ua.CallMethodResult:
            if (by := self._access.authorise(method)) is None:
                return ua.CallMethodResult(status("BadUserAccessDenied"))
            if refusal := call_error(owner, OPERATOR.identifier, len(given), len(wanted)):
                return refusal
            verdicts = [status(_verdict(*pair)) for pair in zip(given, wanted, strict=True)]
            if not all(verdict.is_good() for verdict in verdicts):
                return ua.CallMethodResult(status("BadInvalidArgument"), verdicts)
            reason = self._actions.perform(method, ["" if one.Value is None else one.Value for one in given], by)
            # A Bad status carries no output, and a Good one would let a refusal pass for success.
            outcome = status("Uncertain" if reason else "Good")
            return ua.CallMethodResult(outcome, OutputArguments=[ua.Variant(reason, ua.VariantType.String)])

        return call


def _verdict(given: ua.Variant, wanted: ua.Argument) -> str:
    """A number may be of any integer type, and a null String is an empty one."""
    if wanted.DataType.Identifier != ua.VariantType.String.value:
        return "Good" if type(given.Value) is int else "BadTypeMismatch"
    if given.VariantType != ua.VariantType.String or given.is_array:
        return "BadTypeMismatch"
    text = given.Value or ""
    is_unicode = text.encode(errors="ignore").decode() == text
    return "Good" if is_unicode and len(text) <= MAX_TEXT_LENGTH else "BadOutOfRange"
