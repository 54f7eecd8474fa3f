"""What a scenario expects to be true, at its end or at a check in its timeline."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, PositiveInt

from plant_models.network import Name

MAX_SECONDS = 7 * 86_400
Seconds = Annotated[float, Field(ge=0, le=MAX_SECONDS)]
Duration = Annotated[Seconds, Field(gt=0)]
EventName = Annotated[str, Field(pattern=r"^[a-z][a-z_]*$", max_length=80)]
Command = Annotated[str, Field(pattern=r"^(open|close) .", max_length=206)]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class EventPattern(Record):
    """Journal events of one kind. `saying` is text in their details. Without `times`, at least one must occur."""

    event: EventName
    device: Name | None = None
    incident: PositiveInt | None = None
    saying: Name | None = None
    times: NonNegativeInt | None = None


class Expectations(Record):
    """What is left out is not checked. Positions and dark sections are the plant's true ones."""

    open: tuple[Name, ...] = ()
    closed: tuple[Name, ...] = ()
    dark: tuple[Name, ...] | None = None  # every dark section, each by any equipment in it
    unserved_kw: NonNegativeFloat | None = None
    commands: tuple[Command, ...] | None = None  # all that were sent, in order
    commands_in_any_order: tuple[Command, ...] | None = None
    no_commands: tuple[Command, ...] = ()
    events: tuple[EventPattern, ...] = ()
    no_events: tuple[EventName, ...] = ()
    refusals: NonNegativeInt | None = None  # of operator actions
    closes_onto_fault: NonNegativeInt | None = None  # those that the referee excuses, too
    open_incidents: NonNegativeInt | None = None
