"""Reading and writing scenario files, and checking their names against the network."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import tomli_w

from gridmend.files.toml_files import FieldError, read_toml
from gridmend.files.toml_lines import Place
from gridmend.journal.narration import EVENTS
from gridmend.verification.scenarios import actions
from gridmend.verification.scenarios.equipment import RELAY_KEYS, SOURCE_KEYS
from gridmend.verification.scenarios.expectations import Expectations
from gridmend.verification.scenarios.model import Scenario
from plant_models.errors import NetworkError, unknown_name
from plant_models.files import is_built_in, load_network
from plant_models.grid import Grid
from plant_models.network import Network

_Use = tuple[Place, str, Callable[[Grid, str], object]]  # a name, and the look-up that raises if it is wrong


def load_scenario(path: str | Path) -> tuple[Scenario, Network]:
    """Read the scenario file at `path`. A network file that it names is looked for beside it.

    Returns
    -------
    The scenario and its network, as `run_scenario` takes them.

    Raises
    ------
    InputError
        With each mistake in the file and its line.

    Examples
    --------
    >>> import gridmend, pathlib
    >>> _ = pathlib.Path("quiet.toml").write_text("format_version = 1")
    >>> gridmend.run_scenario(*gridmend.load_scenario("quiet.toml")).passed
    True
    """
    path, networks = Path(path), []

    def check(scenario: Scenario) -> Iterator[FieldError]:
        spec = scenario.network
        try:
            networks.append(load_network(spec if is_built_in(spec) else path.parent / spec))
        except NetworkError as error:
            yield FieldError(("network",), str(error))
        else:
            yield from wrong_names(scenario, Grid(scenario.fitted(networks[0])))

    return read_toml(path, Scenario, check), networks[0]


def scenario_toml(scenario: Scenario) -> str:
    """Return the text of a file that loads as `scenario`. Values that are the default are left out.

    Examples
    --------
    >>> import gridmend
    >>> gridmend.scenario_toml(gridmend.Scenario(load_scale=1.2)).splitlines()
    ['format_version = 1', 'load_scale = 1.2']
    """
    document = scenario.model_dump(exclude_defaults=True, exclude_none=True)
    return tomli_w.dumps({"format_version": scenario.format_version} | document)


def wrong_names(scenario: Scenario, grid: Grid) -> Iterator[FieldError]:
    for place, name, look_up in _names(scenario):
        try:
            look_up(grid, name)
        except NetworkError as error:
            yield FieldError(place, str(error))


def _names(scenario: Scenario) -> Iterator[_Use]:
    endpoint = partial(_one_of, "endpoint", lambda _: scenario.endpoint_names)
    if scenario.equipment and scenario.equipment.endpoint:
        yield ("equipment", "endpoint"), scenario.equipment.endpoint, endpoint
    for name, change in scenario.devices.items():
        keys = {key for key, value in change if value is not None}
        look_up = _breaker if keys & RELAY_KEYS else _device if keys and keys <= SOURCE_KEYS else Grid.switch
        yield ("devices", name), name, look_up
        if change.endpoint:
            yield ("devices", name, "endpoint"), change.endpoint, endpoint
    yield from _expected_names(("expect",), scenario.expect)
    for index, action in enumerate(scenario.timeline):
        place = ("timeline", index)
        if action.after is not None:
            yield (*place, "after"), action.after, _event
        match action:
            case actions.Check():
                yield from _expected_names(place, action)
            case actions.SetMode(feeder=str(name)) | actions.Load(feeder=str(name)):
                yield (*place, "feeder"), name, _breaker
            case actions.Fault():
                yield (*place, "on"), action.on, Grid.require_faultable
            case actions.SwitchBehaviour(state="fails-to-trip"):
                yield (*place, "on"), action.on, _breaker
            case actions.Tag():
                yield (*place, "on"), action.on, _taggable
            case actions.DeviceFlag(do="load-shedding"):
                yield (*place, "on"), action.on, _source
            case actions.Plc():
                yield (*place, "endpoint"), action.endpoint, endpoint
            case actions.DeviceFlag(do="stale" | "vt-fuse") | actions.PointFailure() | actions.SlowReports():
                yield (*place, "on"), action.on, _device
            case object(on=str(name)):
                yield (*place, "on"), name, Grid.switch


def _expected_names(place: Place, expected: Expectations) -> Iterator[_Use]:
    for key, look_up in (("open", Grid.switch), ("closed", Grid.switch), ("dark", Grid.section_of)):
        yield from (((*place, key, i), name, look_up) for i, name in enumerate(getattr(expected, key) or ()))
    for key in ("commands", "commands_in_any_order", "no_commands"):
        for index, command in enumerate(getattr(expected, key) or ()):
            yield (*place, key, index), command.partition(" ")[2], Grid.switch
    yield from (((*place, "no_events", index), name, _event) for index, name in enumerate(expected.no_events))
    for index, pattern in enumerate(expected.events):
        yield (*place, "events", index, "event"), pattern.event, _event
        if pattern.device is not None:
            yield (*place, "events", index, "device"), pattern.device, _device


def _one_of(kind: str, known: Callable[[Grid], list[str]], grid: Grid, name: str) -> None:
    if name not in known(grid):
        raise unknown_name(kind, name, known(grid))


_event = partial(_one_of, "event", lambda _: sorted(EVENTS))
_source = partial(_one_of, "source", lambda grid: [*grid.source_index])
_device = partial(_one_of, "switch or source", lambda grid: [*grid.switch_index, *grid.source_index])
_breaker = partial(_one_of, "breaker", lambda grid: [n for n, i in grid.switch_index.items() if grid.is_breaker[i]])
_taggable = partial(
    _one_of, "switch, line, transformer or bus", lambda grid: [*grid.switch_index, *grid.branch_index, *grid.bus_index]
)
