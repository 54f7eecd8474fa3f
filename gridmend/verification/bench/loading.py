"""Loads a site and its scenario files, and refuses any action that its real devices cannot perform."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from blocks.flisr import Settings
from field_links import Role
from gridmend.controller.site.files import Site, load_site
from gridmend.files.toml_files import FieldError, TomlError, read_toml
from gridmend.verification.scenarios import Scenario, actions
from gridmend.verification.scenarios.files import wrong_names
from plant_models.errors import InputError
from plant_models.grid import Grid
from plant_models.network import SwitchKind

_SIMULATED_ONLY = (
    actions.SwitchBehaviour
    | actions.Indicator
    | actions.DeviceFlag
    | actions.ByHand
    | actions.PointFailure
    | actions.SlowReports
)


@dataclass(frozen=True)
class BenchTest:
    """A scenario that is known to fit its site."""

    site: Site
    path: Path
    scenario: Scenario

    @property
    def settings(self) -> Settings:
        """The site's settings, overridden by the scenario's. The mode is always the scenario's."""
        setup, site = self.scenario.controller, self.site.settings
        changes = {name: getattr(setup, name) for name in setup.model_fields_set - {"start_s"} | {"mode"}}
        return replace(site, feeder_modes={}, **changes)


def load_tests(site_path: str | Path, scenario_paths: Iterable[str | Path]) -> list[BenchTest]:
    """Raises InputError with the mistakes of every scenario file."""
    site = load_site(Path(site_path))
    if not site.point_map.devices:
        raise InputError(f"{site_path}: no point list names a device, so none is real; use `gridmend scenario`")
    tests, errors = [], []
    for path in map(Path, scenario_paths):
        try:
            tests.append(BenchTest(site, path, read_toml(path, Scenario, partial(_mistakes, site))))
        except TomlError as error:
            errors.append(str(error))
    if errors:
        raise TomlError("\n".join(errors))
    return tests


def _mistakes(site: Site, scenario: Scenario) -> Iterator[FieldError]:
    real = site.point_map.devices
    yield from wrong_names(scenario, Grid(scenario.fitted(site.network)))
    if scenario.has_equipment:
        yield FieldError(("equipment",), "equipment keys and 'plc' describe a simulated site; use `gridmend scenario`")
    for name in scenario.devices:
        if name in real:
            yield FieldError(("devices", name), f"{name} is a real device; describe it in the site file")
    for index, action in enumerate(scenario.timeline):
        place = ("timeline", index, "do")
        if isinstance(action, _SIMULATED_ONLY) and action.on in real:
            yield FieldError(place, f"{action.do!r} can only be simulated, and {action.on} is a real device")
        elif isinstance(action, actions.Link):
            yield FieldError(place, "'link' cannot cut the links to real devices; use 'stale' on simulated ones")
        elif isinstance(action, actions.Fault) and action.do != "repair":
            for breaker in _untrippable_breakers(site):
                yield FieldError(place, f"the real breaker {breaker} cannot trip without a 'test-fault' point")


def _untrippable_breakers(site: Site) -> Iterator[str]:
    """Every real breaker needs a test input, since switching can put any of them in front of a fault."""
    for switch in site.network.switches:
        is_real_breaker = switch.kind is SwitchKind.BREAKER and switch.name in site.point_map.devices
        if is_real_breaker and Role.TEST_FAULT not in site.point_map.test_inputs(switch.name):
            yield switch.name
