"""The request bodies of the API."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from blocks.flisr.settings import Mode
from plant_models.network import Name
from plant_models.simulation.state import SwitchBehaviour


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class SignIn(Body):
    name: str
    password: str = Field(repr=False)


class Approval(Body):
    plan: Annotated[str, Field(min_length=1, description="The plan's `text`. If another plan waits, it is refused.")]


class ModeChange(Body):
    mode: Mode
    feeder: Name | None = None


class RestorationBlock(Body):
    blocked: StrictBool


class Named(Body):
    name: Name


class NewTag(Named):
    note: Annotated[str, Field(max_length=500)] = ""


class Fault(Named):
    permanent: StrictBool = True


class Device(Body):
    device: Name


class Command(Device):
    action: Literal["open", "close"]


class Behaviour(Device):
    behaviour: SwitchBehaviour


class Acknowledgement(Body):
    id: Annotated[str, Field(max_length=300)]
