"""Loads a site file and all that it names, and reports the mistakes in them together."""

import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from blocks.flisr import Settings
from blocks.site import Logic
from field_links.points import PointMap
from gridmend.access.console_options import ConsoleOptions
from gridmend.controller.site.model import ConsoleTable, EndpointTable, ServerTable, SiteFile
from gridmend.controller.site.point_list import read_point_list
from gridmend.controller.site.protocols import protocol_of
from gridmend.files.toml_files import FieldError, TomlError, read_toml
from opcua_config.endpoint import ANY_LOOPBACK_PORT, normal_url
from opcua_config.security.options import Connection, Security
from plant_models import Network, Switch, SwitchKind
from plant_models.addresses import parse_address
from plant_models.documents import read_bytes
from plant_models.errors import InputError, unknown_name
from plant_models.files import is_built_in, load_network


@dataclass(frozen=True)
class Site:
    path: Path
    network: Network
    settings: Settings
    state: Path
    connections: Mapping[str, Connection]
    simulated: str | None  # the endpoint that serves the devices which the point list does not name
    point_map: PointMap
    server: Connection
    certificates: Path | None = None
    users: Path | None = None
    retention_days: float | None = None
    monitoring: tuple[str, int] | None = None
    logic: Logic | None = None
    console: ConsoleOptions | None = None

    @classmethod
    def simulated_at(cls, url: str, network: Network, settings: Settings, server_url: str = ANY_LOOPBACK_PORT) -> Self:
        """A site with no file, whose whole field is one `gridmend plant`."""
        plant = {"plant": Connection(url)}
        return cls(Path(), network, settings, Path("state"), plant, "plant", PointMap(), Connection(server_url))

    @property
    def unlisted_switches(self) -> list[str]:
        """The remote switches that no endpoint serves. The bench simulates them, but the controller cannot run."""
        served = set(self.point_map.devices)
        return [] if self.simulated else [s.name for s in self.network.switches if s.remote and s.name not in served]


def load_site(path: str | Path) -> Site:
    loader = _Loader(Path(path))
    try:
        file = read_toml(loader.path, SiteFile, loader.check)
    except TomlError as error:
        raise TomlError("\n".join([str(error), *loader.point_list_mistakes])) from error
    if loader.point_list_mistakes:
        raise InputError("\n".join(loader.point_list_mistakes))
    return loader.site(file)


class _Loader:
    """`check` loads the files that a site names and yields their mistakes. `site` then builds on what was loaded."""

    def __init__(self, path: Path) -> None:
        self.path, self._folder = path, path.parent
        self.point_list_mistakes: list[str] = []
        self._passwords: dict[str, str] = {}
        self._address_parsers: dict[str, Callable[[str], Hashable]] = {}
        self._point_map = PointMap()
        self._logic: Logic | None = None

    def check(self, file: SiteFile) -> Iterator[FieldError]:
        yield from self._check_addresses(file)
        for name, endpoint in file.endpoints.items():
            yield from self._read_password(name, endpoint)
        for name in [name for name, endpoint in file.endpoints.items() if endpoint.simulated][1:]:
            yield FieldError(("endpoints", name, "simulated"), "only one endpoint can be the simulated plant")
        spec = file.network if is_built_in(file.network) else self._folder / file.network
        try:
            self._network = load_network(spec, file.load_scale)
        except InputError as error:
            yield FieldError(("network",), str(error))
            return
        switches = {switch.name: switch for switch in self._network.switches}
        breakers = [name for name, switch in switches.items() if switch.kind is SwitchKind.BREAKER]
        for table, kind, known in (("devices", "switch", list(switches)), ("feeders", "breaker", breakers)):
            unknown = (name for name in getattr(file, table) if name not in known)
            yield from (FieldError((table, name), str(unknown_name(kind, name, known))) for name in unknown)
        if file.logic is not None:
            from gridmend.controller.site.logic import LogicPlan  # Most sites need no file readers and no compiler.

            plan = LogicPlan(file.logic, self._folder)
            yield from plan.check(self._network)
            self._logic = plan.build
        if file.points is not None:
            try:
                parsers = {name: self._address_parsers.get(name, str) for name in file.endpoints}
                self._point_map = read_point_list(self._folder / file.points, self._network, parsers)
            except InputError as error:
                self.point_list_mistakes.append(str(error))

    def site(self, file: SiteFile) -> Site:
        certificates = self._folder / file.certificates

        def security(table: ServerTable) -> Security:
            return Security(table.security, certificates, table.allow_unsecured)

        switches = tuple(self._configured(switch, file) for switch in self._network.switches)
        return Site(
            path=self.path,
            network=self._network.model_copy(update={"switches": switches}),
            settings=Settings(**dict(file.controller), limits=file.limits, feeder_modes=file.feeders),
            state=self._folder / file.state,
            connections={
                name: Connection(
                    table.url, security(table), table.username, self._passwords.get(name), table.delay_s, table.polls
                )
                for name, table in file.endpoints.items()
            },
            simulated=next((name for name, table in file.endpoints.items() if table.simulated), None),
            point_map=self._point_map,
            server=Connection(file.server.url, security(file.server)),
            certificates=certificates,
            users=None if file.users is None else self._folder / file.users,
            retention_days=file.retention_days,
            monitoring=None if file.monitoring is None else parse_address(file.monitoring.listen),
            logic=self._logic,
            console=None if file.console is None else self._console(file.console),
        )

    def _console(self, table: ConsoleTable) -> ConsoleOptions:
        certificate, key = (self._folder / name if name else None for name in (table.tls_certificate, table.tls_key))
        hosts = tuple(table.allowed_hosts)
        return ConsoleOptions(parse_address(table.listen), certificate, key, hosts, table.allow_unsecured)

    def _configured(self, switch: Switch, file: SiteFile) -> Switch:
        """A device in the point list can do no more than its points allow, whatever the site says."""
        if switch.name in file.devices:
            switch = switch.model_copy(update=file.devices[switch.name].model_dump(exclude_none=True))
        return self._point_map.restrict(switch) if self._point_map.roles(switch.name) else switch

    def _check_addresses(self, file: SiteFile) -> Iterator[FieldError]:
        tables = {("server",): file.server} | {("endpoints", name): table for name, table in file.endpoints.items()}
        for place, table in tables.items():
            try:
                if "@" in table.url:
                    raise InputError("must not hold a name or password; use username and password_env")
                if isinstance(table, EndpointTable):
                    self._address_parsers[place[-1]] = (protocol := protocol_of(table.url)).parse_address
                    protocol.parse_url(table.url)
                else:
                    normal_url(table.url)
            except ValueError as error:
                yield FieldError((*place, "url"), str(error))
        if file.monitoring is not None:
            try:
                parse_address(file.monitoring.listen)
            except InputError as error:
                yield FieldError(("monitoring", "listen"), str(error))
        if file.console is not None:
            place = ("console", "listen")
            try:
                options, place = self._console(file.console), ("console",)
                options.check_form()
            except InputError as error:
                yield FieldError(place, str(error))

    def _read_password(self, name: str, endpoint: EndpointTable) -> Iterator[FieldError]:
        """No message repeats the key's value, in case somebody has put the password itself there."""
        if endpoint.password_env is not None:
            self._passwords[name] = os.environ.get(endpoint.password_env, "")
            if not self._passwords[name]:
                yield FieldError(("endpoints", name, "password_env"), "that environment variable is empty or not set")
        elif endpoint.password_file is not None:
            place = ("endpoints", name, "password_file")
            try:
                content = read_bytes(self._folder / os.path.expandvars(endpoint.password_file))
                self._passwords[name] = content.decode("utf-8-sig").rstrip("\r\n")
            except InputError as error:
                yield FieldError(place, str(error))
            except UnicodeDecodeError:
                yield FieldError(place, "that file is not UTF-8 text")
            else:
                yield from () if self._passwords[name] else [FieldError(place, "that file is empty")]
