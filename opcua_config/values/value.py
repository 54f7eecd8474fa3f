"""A value with the name of its OPC UA type, so that other packages need nothing of asyncua."""

from typing import Any, NamedTuple, Self

from asyncua import ua

from opcua_config.data_values import good_value
from opcua_config.errors import OpcUaError


class BadValueError(OpcUaError):
    """The server has no such node, has no good value for it, or refuses a write or a call."""


class Value(NamedTuple):
    type_name: str
    """Of a built-in type, such as "Int16"."""
    content: Any
    """A list for an array."""

    @classmethod
    def of(cls, variant: ua.Variant) -> Self:
        if isinstance(variant.Value, ua.LocalizedText):
            return cls("String", variant.Value.Text or "")
        return cls(variant.VariantType.name, variant.Value)

    @classmethod
    def good(cls, data: ua.DataValue, label: str) -> Self:
        """Raises BadValueError unless there is a value and its quality is good."""
        if data.Value is None or good_value(data) is None:
            raise BadValueError(f"{label} has no good value ({(data.StatusCode or ua.StatusCode()).name})")
        return cls.of(data.Value)

    @property
    def variant(self) -> ua.Variant:
        return ua.Variant(self.content, ua.VariantType[self.type_name])
