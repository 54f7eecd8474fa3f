"""The site file's model, from which its JSON Schema is made too."""

from dataclasses import MISSING, fields
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveFloat, create_model, model_validator

from blocks.flisr import Mode, Settings
from opcua_config.endpoint import ANY_LOOPBACK_PORT
from opcua_config.security.options import Policy
from plant_models.network import Name
from solvers.restoration import SOLVER_NAMES, Limits

USUAL_REPORT_DELAY_S = 10.0
MAX_REPORT_DELAY_S = 3600.0

Text = Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00]*$")]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _controller_keys() -> dict[str, Any]:
    """The plain fields of `Settings`, with its defaults, so that the two cannot drift apart."""
    special = {"solver": Literal[SOLVER_NAMES]}
    plain = (one for one in fields(Settings) if one.default is not MISSING)
    return {
        one.name: (special.get(one.name, PositiveFloat if one.type is float else one.type), one.default)
        for one in plain
    }


ControllerTable: Any = create_model("ControllerTable", __base__=Table, **_controller_keys())


class DeviceTable(Table):
    """How a switch differs from the network's own description of it."""

    remote: bool | None = None
    has_indicator: bool | None = None
    has_lockout_signal: bool | None = None


class ServerTable(Table):
    url: Text
    security: Policy = Policy.BASIC256SHA256
    allow_unsecured: bool = Field(default=False, description='Needed for security = "none" off loopback.')


class EndpointTable(ServerTable):
    username: Text | None = None
    password_env: Text | None = Field(default=None, description="The environment variable that holds the password.")
    password_file: Text | None = Field(default=None, description="The file that holds the password.")
    simulated: bool = Field(
        default=False, description="A `gridmend plant`, which serves every device not in the point list."
    )
    report_delay_s: float | None = Field(
        default=None,
        ge=0,
        le=MAX_REPORT_DELAY_S,
        description="The longest that a change in the field takes to be reported: 10 by default, and 0 if simulated.",
    )
    polls: bool = Field(default=False, description="A read with a maxAge of 0 makes this gateway ask the device.")

    @property
    def delay_s(self) -> float:
        if self.report_delay_s is not None:
            return self.report_delay_s
        return 0.0 if self.simulated else USUAL_REPORT_DELAY_S

    @model_validator(mode="after")
    def _has_one_password(self) -> Self:
        if (self.password_env is not None) + (self.password_file is not None) != (self.username is not None):
            raise ValueError("a username goes with one of password_env and password_file")
        return self


class MonitoringTable(Table):
    listen: Text = Field(description="HOST:PORT for /health and /metrics.")


class ConsoleTable(Table):
    listen: Text = Field(description="HOST:PORT for the operator's console.")
    tls_certificate: Text | None = Field(default=None, description="A PEM file, with any intermediates after it.")
    tls_key: Text | None = Field(default=None, description="Its key, as PEM with no password.")
    allowed_hosts: list[Text] = Field(default_factory=list, description="The names that browsers use for it.")
    allow_unsecured: bool = Field(default=False, description="Needed off loopback without both users and TLS.")


class BlockTable(Table):
    type: Text
    parameters: dict[Text, bool | int | float | str] = Field(default_factory=dict)


class LogicTable(Table):
    """The site's own function blocks."""

    types: list[Text] = Field(default_factory=list, description="Folders of 4diac type files.")
    python: list[Text] = Field(default_factory=list, description="Python files whose block classes can be named.")
    file: Text | None = Field(default=None, description="A .sys or .sub file with a network drawn in 4diac IDE.")
    application: Text | None = Field(default=None, description="Which application of that .sys file.")
    blocks: dict[Text, BlockTable] = Field(default_factory=dict)
    connections: list[Text] = Field(default_factory=list, description='Each is "Block.OUTPUT -> Block.INPUT".')


class SiteFile(Table):
    """A gridmend site. Paths are relative to the site file."""

    format_version: Literal[1] = 1
    network: Text = Field(description="A network file, sample, or pandapower:<name>.")
    load_scale: NonNegativeFloat = 1.0
    state: Text = Field(default="state", description="The folder for the journal.")
    retention_days: PositiveFloat | None = None
    points: Text | None = Field(default=None, description="The point list, as CSV or xlsx.")
    certificates: Text = Field(default="pki", description="The folder for our own certificate and the trust list.")
    users: Text | None = Field(default=None, description="Who may sign in to the controller's server and console.")
    controller: ControllerTable = ControllerTable()
    limits: Limits = Limits()
    feeders: dict[Name, Mode] = Field(default_factory=dict, description="A mode for each feeder, by its breaker.")
    devices: dict[Name, DeviceTable] = Field(default_factory=dict)
    endpoints: dict[Name, EndpointTable] = Field(min_length=1)
    server: ServerTable = ServerTable(url=ANY_LOOPBACK_PORT, security=Policy.NONE)
    monitoring: MonitoringTable | None = None
    console: ConsoleTable | None = None
    logic: LogicTable | None = None
