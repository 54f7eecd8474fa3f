"""The controller's two OPC UA types: what an operator sees and can call, and the event for a restoration's steps."""

import uuid
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from typing import NamedTuple

from asyncua import ua
from asyncua.common.event_objects import BaseEvent
from asyncua.ua.object_ids import ObjectIds

from opcua_config.model import Member, Method, ObjectType, Property, Variable, argument

CONTROLLER_NAMESPACE = "urn:gridmend:controller"
OPERATOR = Member("Operator", "Operator")

_TEXT, _NUMBER = ua.VariantType.String, ua.VariantType.Int64
_INCIDENT = argument("Incident", _NUMBER, "The incident's number")
_EQUIPMENT = argument("Equipment", _TEXT, "The name of a switch, or of equipment whose whole section is meant")
_REASON = argument("Reason", _TEXT, "Why the action was refused, with the status Uncertain; empty if it was done")

METHODS = {
    "SetMode": [
        argument("Mode", _TEXT, "off, advise, restore-only or auto"),
        argument("Feeder", _TEXT, "The feeder's breaker; empty for the whole system"),
    ],
    "Tag": [_EQUIPMENT, argument("Note", _TEXT, "Why it is tagged; may be empty")],
    "Untag": [_EQUIPMENT],
    "ApprovePlan": [_INCIDENT, argument("Plan", _TEXT, "The steps that were read, as in PlanAwaitingApproval")],
    **{name: [_INCIDENT] for name in ("Approve", "Reject", "Abort", "Resume", "ReturnToNormal")},
    "BlockRestoration": [],
    "UnblockRestoration": [],
}
_STATUS = {
    "Mode": _TEXT,
    "OpenIncidentCount": _NUMBER,
    "OpenIncidents": _TEXT,
    "IncidentAwaitingApproval": _NUMBER,
    "PlanAwaitingApproval": _TEXT,
}
_EVENT_TYPE = Member("RestorationEventType", "RestorationEventType")
_EVENT_FIELDS = {"EventName": _TEXT, "Incident": _NUMBER, "Device": _TEXT, "Action": _TEXT, "User": _TEXT}

Call = Callable[..., Awaitable[ua.CallMethodResult]]


class OperatorStatus(NamedTuple):
    """The values of the Operator object's variables, in their order."""

    mode: str
    open_incident_count: int
    open_incidents_json: str
    incident_awaiting_approval: int
    plan_awaiting_approval: str


class RestorationEvent(NamedTuple):
    time: datetime
    severity: int  # 1 to 1000
    message: str
    name: str
    incident: int | None
    device: str | None
    action: str | None
    user: str | None

    def encoded(self) -> BaseEvent:
        event = BaseEvent(OPERATOR.node_id, self.message, self.severity)
        vars(event).update(
            EventId=uuid.uuid4().bytes,
            EventType=_EVENT_TYPE.node_id,
            SourceName=OPERATOR.name,
            Time=self.time,
            ReceiveTime=datetime.now(UTC),
        )
        values = (self.name, self.incident, self.device, self.action, self.user)
        for (name, variant_type), value in zip(_EVENT_FIELDS.items(), values, strict=True):
            event.add_property(name, value, variant_type)
        return event


def operator_members(owner: str, call_for: Callable[[str], Call]) -> tuple[list[Variable], list[Method]]:
    variables = [Variable(f"{owner}.{name}", name, variant_type) for name, variant_type in _STATUS.items()]
    methods = [Method(f"{owner}.{name}", name, inputs, call_for(name), [_REASON]) for name, inputs in METHODS.items()]
    return variables, methods


def controller_types(call_for: Callable[[str], Call]) -> tuple[ObjectType, ObjectType]:
    """The operator's type and the event's. A client may name a method by its id on the type, so those work too."""
    variables, methods = operator_members("OperatorType", call_for)
    fields = [Property(f"{_EVENT_TYPE.identifier}.{name}", name, kind) for name, kind in _EVENT_FIELDS.items()]
    return (
        ObjectType("OperatorType", "OperatorType", ObjectIds.BaseObjectType, [*variables, *methods]),
        ObjectType(_EVENT_TYPE.identifier, _EVENT_TYPE.name, ObjectIds.BaseEventType, [*fields]),
    )
