"""Failure rates, repair and switching times, and which switches are remote: all that a network file does not say."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from gridmend.files.toml_files import FieldError, read_toml
from plant_models import Network, Switch, SwitchKind
from plant_models.errors import InputError, unknown_name
from plant_models.network import Name
from solvers.restoration import Limits

HOURS_A_YEAR = 8760.0

Amount = Annotated[float, Field(ge=0, le=1e6, strict=True)]
Hours = Annotated[float, Field(gt=0, le=HOURS_A_YEAR, strict=True)]
RemoteSet = Literal["network", "breakers", "all", "none"]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class _Kind(_Table):
    failures_per_year: Amount
    repair_h: Hours


class _Lines(_Kind):
    failures_per_km_year: Amount = 0.05
    failures_per_year: Amount = 0.0  # for each line, on top of what its length gives
    repair_h: Hours = 5.0
    missing_length_km: Amount = 1.0  # what a line of no length counts as


class _Transformers(_Kind):
    failures_per_year: Amount = 0.015
    repair_h: Hours = 10.0


class _Buses(_Kind):
    failures_per_year: Amount = 0.001
    repair_h: Hours = 4.0


class _Sources(_Kind):
    failures_per_year: Amount = 0.0
    repair_h: Hours = 2.0


class _Item(_Table):
    """Overrides for one piece of equipment. Either rate replaces both rates of the item's kind."""

    failures_per_km_year: Amount | None = None
    failures_per_year: Amount | None = None
    repair_h: Hours | None = None


class Times(_Table):
    """Switching times. The first two run from the fault; a transfer is the break in supply when live load is moved."""

    flisr_s: Amount = 60.0
    manual_min: Amount = 60.0
    remote_transfer_s: Amount = 10.0
    manual_transfer_min: Amount = 10.0
    momentary_min: Amount = 5.0  # an interruption of this length or less is not sustained

    @model_validator(mode="after")
    def _flisr_comes_first(self) -> Self:
        if self.flisr_s > 60 * self.manual_min:
            raise ValueError(
                f"flisr_s ({self.flisr_s:g} s) must not be longer than manual_min ({self.manual_min:g} min)"
            )
        return self


class _Switches(_Table):
    """`remote` is the rule, and the two lists are its exceptions."""

    remote: RemoteSet = "network"
    automated: tuple[Name, ...] = ()
    manual: tuple[Name, ...] = ()


class Reliability(_Table):
    """The assumptions of a reliability study, as in a reliability file. No default is a measurement.

    Attributes
    ----------
    lines, transformers, buses, sources, equipment
        The failure rate and repair time of each kind of equipment, and of single items by name.
    times, switches, limits, load_factor
        The switching times, which switches are remote, the `Limits`, and the average load as a share of the network's.
    """

    format_version: Literal[1] = 1
    load_factor: Annotated[float, Field(gt=0, le=1, strict=True)] = 1.0
    lines: _Lines = _Lines()
    transformers: _Transformers = _Transformers()
    buses: _Buses = _Buses()
    sources: _Sources = _Sources()
    equipment: dict[Name, _Item] = Field(default_factory=dict)
    times: Times = Times()
    switches: _Switches = _Switches()
    limits: Limits = Limits()

    def with_switches(
        self, remote: RemoteSet | None = None, automated: Iterable[str] = (), manual: Iterable[str] = ()
    ) -> Self:
        """A copy with another rule for which switches are remote, or with more exceptions, which override the old."""
        old, automated, manual = self.switches, tuple(automated), tuple(manual)
        switches = _Switches.model_construct(
            remote=remote or old.remote,
            automated=(*(name for name in old.automated if name not in manual), *automated),
            manual=(*(name for name in old.manual if name not in automated), *manual),
        )
        return self.model_copy(update={"switches": switches})

    def applied_to(self, network: Network) -> Network:
        """The network with `remote` set on each switch as assumed here."""
        if mistakes := list(self.mistakes(network)):
            raise InputError("\n".join(map(str, mistakes)))
        exceptions = dict.fromkeys(self.switches.automated, True) | dict.fromkeys(self.switches.manual, False)

        def assumed(switch: Switch) -> Switch:
            is_breaker = switch.kind is SwitchKind.BREAKER
            rules = {"network": switch.remote, "breakers": switch.remote and is_breaker, "all": True, "none": False}
            remote = exceptions.get(switch.name, rules[self.switches.remote])
            return switch if remote == switch.remote else switch.model_copy(update={"remote": remote})

        return network.model_copy(update={"switches": tuple(map(assumed, network.switches))})

    def mistakes(self, network: Network) -> Iterator[FieldError]:
        """The errors in the names here, checked against the network."""
        lines, switches = {line.name for line in network.lines}, {switch.name for switch in network.switches}
        known = {item.name for item in (*network.branches, *network.buses, *network.sources)}
        for name, item in self.equipment.items():
            if name not in known:
                cause = unknown_name("line, transformer, bus or source", name, sorted(known))
                yield FieldError(("equipment", name), str(cause))
            elif item.failures_per_km_year is not None and name not in lines:
                yield FieldError(("equipment", name, "failures_per_km_year"), "only a line has a length")
        for key in ("automated", "manual"):
            for name in getattr(self.switches, key):
                if name not in switches:
                    yield FieldError(("switches", key), str(unknown_name("switch", name, sorted(switches))))
        for name in sorted({*self.switches.automated} & {*self.switches.manual}):
            yield FieldError(("switches", "manual"), f"{name!r} is given as both automated and manual")


def read_reliability(path: str | Path, network: Network) -> Reliability:
    r"""Read a reliability file.

    Parameters
    ----------
    path, network
        The TOML file, and the network whose equipment it names.

    Returns
    -------
    Reliability

    Raises
    ------
    InputError
        If the file is invalid. The message lists every error with its line.

    Examples
    --------
    >>> import gridmend, pathlib
    >>> _ = pathlib.Path("rates.toml").write_text("format_version = 1\nlines.repair_h = 3.0")
    >>> gridmend.read_reliability("rates.toml", gridmend.load_network("sample")).lines.repair_h
    3.0
    """
    return read_toml(Path(path), Reliability, lambda file: file.mistakes(network))
