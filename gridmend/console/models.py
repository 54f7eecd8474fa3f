"""The response bodies of the API. /openapi.json is generated from them."""

from datetime import datetime
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from blocks.flisr.incident import Stage, Task
from blocks.flisr.settings import Mode
from gridmend.access.users import Role
from plant_models.simulation.state import SwitchBehaviour
from solvers.restoration import Purpose

CssClasses: TypeAlias = dict[str, str]
Kind: TypeAlias = Literal["switch", "line", "transformer", "bus", "source"]
Layout: TypeAlias = Literal["geographic", "schematic"]
Level: TypeAlias = Literal["info", "warning", "error"]
StepStatus: TypeAlias = Literal["pending", "sent", "confirmed", "failed", "refused"]
Action: TypeAlias = Literal["approve", "reject", "abort", "resume", "return"]


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)


class Problem(Model):
    detail: str = Field(description="A plain sentence.")


class Done(Model):
    ok: Literal[True] = True


class SessionInfo(Model):
    name: str | None
    role: Role | None = Field(description="Null if not signed in.")
    may_read: bool
    can_sign_in: bool = Field(description="Whether there is a users file.")
    hint: str = Field(description="How to become an operator, if there is no users file.")


class Equipment(Model):
    id: str = Field(description="Its element in the diagram. A bus has its section's.")
    kind: Kind
    name: str
    section: str = Field(description="The name of its section. Empty for a switch.")


class NetworkInfo(Model):
    name: str
    layouts: list[Layout] = Field(description="The first is the default.")
    legend: str = Field(description="HTML.")
    equipment: list[Equipment]
    feeders: list[str] = Field(description="The breakers that can have a mode of their own.")


class Fact(Model):
    label: str
    value: str


class Tag(Model):
    name: str
    id: str
    kind: Kind
    note: str


class Details(Equipment):
    state: str = Field(description="A switch is open, closed, moving, bad or stale; all else is live or dark.")
    flags: list[str] = Field(description="What is abnormal, such as `locked out`, `failed` or `suspected fault`.")
    feeder: str | None = Field(description="The breaker, or else the source, that supplies it now.")
    customers: int | None = Field(description="In its section.")
    load_kw: float | None = Field(description="In its section, as modelled.")
    loading_percent: float | None = Field(description="Estimated by power flow.")
    ratings: list[Fact]
    readings: list[Fact]
    tags: list[Tag] = Field(description="Its own, or those of its section.")
    remote: bool = Field(description="A switch that takes commands.")
    is_breaker: bool


class Status(Model):
    mode: Mode
    feeder_modes: dict[str, Mode]
    restoration_blocked: bool
    field: Literal["ok", "degraded", "lost"] = Field(description="Whether all, some or no positions are known.")
    devices_stale: int
    customers: int
    customers_dark: int = Field(description="Normally supplied and dark now, for any reason.")
    load_dark_kw: float
    off_normal: list[str] = Field(description="The switches that are not in their normal position.")


class PlanStep(Model):
    device: str
    id: str
    action: Literal["open", "close"]
    purpose: Purpose
    load_kw: float = Field(description="Picked up; negative if interrupted.")
    customers: int
    margin: str = Field(description="The tightest limit after the step, as a sentence. May be empty.")
    by_hand: bool
    status: StepStatus
    reason: str = Field(default="", description="Why it failed or was refused.")


class Plan(Model):
    text: str = Field(description="To be quoted back on approval.")
    task: Task
    solver: str | None
    seconds: float | None
    steps: list[PlanStep]


class DarkSection(Model):
    section: str
    id: str
    load_kw: float
    customers: int
    reason: str = Field(description="faulted, no path or limit.")
    detail: str


class Evidence(Model):
    breakers: list[str] = Field(description="That locked out.")
    sources: list[str] = Field(description="That lost their supply.")
    indicators_set: list[str]
    indicators_clear: list[str] = Field(description="Those round the suspect sections that saw no fault current.")
    suspect: list[str]
    suspect_ids: list[str]


class Incident(Model):
    number: int
    stage: Stage
    task: Task
    began: datetime
    cause: str
    message: str = Field(description="The last conclusion, such as why it has stopped.")
    evidence: Evidence
    customers_interrupted: int
    customers_dark: int
    plan: Plan | None = Field(description="The latest, which stays once it has been carried out or stopped.")
    dark: list[DarkSection] = Field(description="What that plan leaves dark.")
    follow_up: list[PlanStep] = Field(description="For a crew.")
    actions: list[Action] = Field(description="Those allowed now.")


class Alarm(Model):
    id: str
    level: Literal["warning", "error"]
    message: str
    since: datetime
    standing: bool = Field(description="A condition, listed while it holds; otherwise an event, until acknowledged.")
    device: str | None = None
    incident: int | None = None
    acknowledged_by: str | None = None


class Simulation(Model):
    faults: list[str] = Field(description="The permanent faults that stand.")
    switches: dict[str, SwitchBehaviour] = Field(description="Those that misbehave.")


class LoggedEvent(Model):
    seq: int
    time: datetime
    event: str
    level: str
    incident: int | None
    device: str | None
    action: str | None
    message: str
    bookkeeping: bool = Field(description="A timeline reads better without it.")
    details: dict[str, Any]


class State(Model):
    boot: str = Field(description="Changes when the controller restarts.")
    version: int
    look: CssClasses = Field(description="The class attribute of each element of the diagram, by its id.")
    status: Status
    incidents: list[Incident]
    tags: list[Tag]
    alarms: list[Alarm]
    simulation: Simulation | None = Field(description="Null unless the site has a simulated plant that answers.")


class IncidentSummary(Model):
    incident: int
    is_open: bool
    began: datetime
    counted_until: datetime
    customers_interrupted: int
    customers_restored: int
    customer_minutes: float
    energy_not_supplied_kwh: float


class PreviewStep(Model):
    device: str
    action: Literal["open", "close"]
    customers_dark: int
    look: CssClasses = Field(description="Changes from the live look, once this step and all before it are done.")


class Preview(Model):
    plan: str
    steps: list[PreviewStep] = Field(description="One for each step of the plan.")


class Frame(Model):
    time: datetime
    event: str
    message: str
    device: str | None
    customers_dark: int
    look: CssClasses = Field(description="Changes from the frame before. The first is whole.")


class Replay(Model):
    incident: int
    frames: list[Frame]


class EventPage(Model):
    events: list[LoggedEvent] = Field(description="Newest first.")
    next_before: int | None = Field(description="Give it as `before` for the next page. Null on the last.")
