"""The Operator object on the controller's server: it checks each call, and keeps its variables current."""

import asyncio
from typing import NoReturn, Protocol

from asyncua import ua

from opcua_config.model import Object, Scalar, status
from opcua_config.operator_types import METHODS, OPERATOR, Call, OperatorStatus, controller_types, operator_members
from opcua_config.publisher import Publisher
from opcua_config.security.gate import Denial, Gate

MAX_TEXT_LENGTH = 1000

_REFRESH_S = 0.05


class OperatorDesk(Protocol):
    def status(self) -> OperatorStatus: ...

    def perform(self, method: str, arguments: list[str | int], by: str) -> str:
        """Gives the reason for a refusal, or "" if it is done."""

    def denied(self, denial: Denial) -> None: ...


class OperatorObject:
    def __init__(self, desk: OperatorDesk, gate: Gate, publisher: Publisher) -> None:
        self._desk, self._gate, self._publisher = desk, gate, publisher
        self._variables, methods = operator_members(OPERATOR.identifier, self._call_for)
        self.types = controller_types(self._call_for)
        self.node = Object(OPERATOR.identifier, OPERATOR.name, [*self._variables, *methods], self.types[0])
        gate.on_denial = desk.denied
        self._refresh()

    async def keep_current(self) -> NoReturn:
        while True:
            self._refresh()
            await asyncio.sleep(_REFRESH_S)

    def _refresh(self) -> None:
        values: tuple[Scalar, ...] = self._desk.status()
        for variable, value in zip(self._variables, values, strict=True):
            self._publisher.set(variable, value)

    def _call_for(self, method: str) -> Call:
        wanted = METHODS[method]

        async def call(owner: ua.NodeId, *given: ua.Variant) -> ua.CallMethodResult:
            if (by := self._gate.commander(method)) is None:
                return ua.CallMethodResult(status("BadUserAccessDenied"))
            if owner != OPERATOR.node_id:
                return ua.CallMethodResult(status("BadMethodInvalid"))
            if len(given) != len(wanted):
                return ua.CallMethodResult(
                    status("BadTooManyArguments" if len(given) > len(wanted) else "BadArgumentsMissing")
                )
            verdicts = [status(_verdict(*pair)) for pair in zip(given, wanted, strict=True)]
            if not all(verdict.is_good() for verdict in verdicts):
                return ua.CallMethodResult(status("BadInvalidArgument"), verdicts)
            reason = self._desk.perform(method, ["" if one.Value is None else one.Value for one in given], by)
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
