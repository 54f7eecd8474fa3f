"""Builds a simulated site from a scenario's equipment keys: relays, indicators, endpoints and a point list."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args

from field_links.points import INDICATORS, READINGS, MappedPoint, PointMap, Role
from gridmend.verification.scenarios.encoding import options_for
from gridmend.verification.scenarios.equipment import DEFAULT_ENDPOINT, EndpointSetup, OptionalPoint, SiteEquipment
from gridmend.verification.scenarios.expectations import Record
from gridmend.verification.scenarios.model import Scenario
from plant_models.network import Network, Switch, SwitchKind
from plant_models.signals import MEASUREMENTS, Signal
from plant_models.simulation import Equipment, PlantTimings, RecloseStyle, Relay
from plant_models.simulation.indicators import INDICATOR_SIGNALS

_Keys = dict[str, Any]

_DEFAULTS: _Keys = {
    "trip_s": PlantTimings.trip_s,
    "dead_times_s": (PlantTimings.dead_time_s,),
    "reclaim_s": PlantTimings.reclaim_s,
    "recloser": "basic",
    "position": "double",
    "indicator": "self-resetting",
    "direction": "none",
    "points": tuple(point for point in get_args(OptionalPoint) if point != "protection-trip"),
    "endpoint": DEFAULT_ENDPOINT,
    "report_delay_s": 0.0,
    "timestamps": True,
}
_POSITIONS = {"double": (Role.DOUBLE_POINT,), "single": (Role.POSITION,), "contacts": (Role.CONTACT_A, Role.CONTACT_B)}
_DIRECTIONS = {"none": INDICATORS[:1], "both": INDICATORS[1:], "forward": (Role.FAULT_FORWARD,)}
_PAIR = (Role.LOCKOUT, Role.RECLOSING)
_RECLOSER_ROLES = {"pair": _PAIR, "pair-with-gap": _PAIR, "lockout-only": _PAIR[:1], "none": ()}
_STYLES = {style.value: style for style in RecloseStyle} | {"pair-with-gap": RecloseStyle.GAP_BEFORE_LOCKOUT}
_OF_BREAKERS = (Role.OPENINGS, Role.PROTECTION_TRIP)
_OF_SOURCES = (Role.BUS_LIVE, Role.LOAD_SHEDDING, Role.CURRENT, Role.POWER, Role.REACTIVE, Role.VOLTAGE)
_DELAY_KEYS = {
    Signal.POSITION: "position_delay_s",
    Signal.BUS_SIDE_LIVE: "voltage_delay_s",
    Signal.FAR_SIDE_LIVE: "voltage_delay_s",
    **dict.fromkeys(INDICATOR_SIGNALS, "indicator_delay_s"),
    **dict.fromkeys(MEASUREMENTS, "measurement_delay_s"),
}


@dataclass(frozen=True)
class SimulatedSite:
    network: Network  # each switch has only the features that its points allow
    timings: PlantTimings
    equipment: Equipment
    point_map: PointMap
    endpoints: dict[str, EndpointSetup]  # those with points, and with every default filled in

    @property
    def slowest_s(self) -> float:
        """The longest that the equipment can take to trip, reclose and report it. A run may be silent for so long."""
        relays, declared = self.equipment.relays.values(), self.endpoints.values()
        cycles_s = [relay.trip_s + max(sum(relay.dead_times_s), relay.reclaim_s) for relay in relays]
        delays_s = [*self.equipment.report_delays_s.values(), *(each.report_delay_s or 0 for each in declared)]
        delays_s += [each.heartbeat_s or 0 for each in declared]
        return max(cycles_s, default=0.0) + 2 * max(delays_s, default=0.0)


def simulated_site(scenario: Scenario, network: Network) -> SimulatedSite:
    """`network` already has the scenario's changes to its switches."""
    site = scenario.equipment or SiteEquipment()
    usual = _DEFAULTS | _given(site)
    keys = {name: usual | _given(change) for name, change in scenario.devices.items()}
    roles = {switch.name: _switch_roles(switch, keys.get(switch.name, usual)) for switch in network.switches}
    for source in network.sources:
        roles[source.name] = [role for role in _OF_SOURCES if role in keys.get(source.name, usual)["points"]]

    points, signals, delays_s = [], {}, {}
    for device, device_roles in roles.items():
        own = keys.get(device, usual)
        own_codes, own_states = bool(own.get("vendor_codes")), own["recloser"] == "vendor"
        points += [_point(device, role, own["endpoint"], own_codes, own_states) for role in device_roles]
        signals[device] = tuple(dict.fromkeys(READINGS[role] for role in device_roles if role in READINGS))
        for signal in signals[device]:
            if delay_s := own.get(_DELAY_KEYS.get(signal, "state_delay_s")):
                delays_s[device, signal] = delay_s

    endpoints = {}
    for name in dict.fromkeys(point.endpoint for point in points):
        own = usual | _given(scenario.endpoints.get(name, EndpointSetup()))
        endpoints[name] = setup = EndpointSetup(**{key: own.get(key) for key in EndpointSetup.model_fields})
        if setup.heartbeat_s:
            device = next(point.device for point in points if point.endpoint == name)
            beat = _point(device, Role.HEARTBEAT, name, False, False)
            points.append(replace(beat, options=replace(beat.options, timeout_s=setup.heartbeat_s)))

    breakers = (switch.name for switch in network.switches if switch.kind is SwitchKind.BREAKER)
    equipment = Equipment(
        relays={name: _relay(keys.get(name, usual)) for name in breakers},
        latching=frozenset(name for name in roles if keys.get(name, usual)["indicator"].startswith("latching")),
        back_feed=site.back_feed,
        signals=signals,
        supervised=frozenset(point.device for point in points if endpoints[point.endpoint].heartbeat_s),
        report_delays_s=delays_s,
    )
    point_map = PointMap(points)
    switches = tuple(map(point_map.restrict, network.switches))
    timings = PlantTimings(reconnect_s=site.reconnect_s or PlantTimings.reconnect_s)
    return SimulatedSite(network.model_copy(update={"switches": switches}), timings, equipment, point_map, endpoints)


def _given(table: Record) -> _Keys:
    return {key: value for key, value in vars(table).items() if value is not None}


@cache
def _point(device: str, role: Role, endpoint: str, own_codes: bool, own_states: bool) -> MappedPoint:
    return MappedPoint(device, role, endpoint, f"{device}.{role}", options_for(role, own_codes, own_states))


def _switch_roles(switch: Switch, keys: _Keys) -> list[Role]:
    if keys["position"] == "none":
        return []
    is_breaker = switch.kind is SwitchKind.BREAKER
    absent = (Role.LOAD_SHEDDING, *(() if is_breaker else _OF_BREAKERS))
    roles = [
        *_POSITIONS[keys["position"]],
        *(Role(name) for name in dict.fromkeys(keys["points"]) if name not in absent),
    ]
    if switch.has_indicator and keys["indicator"] != "none":
        roles += _DIRECTIONS[keys["direction"]]
        roles += [Role.FAULT_RESET] * (keys["indicator"] == "latching-with-reset")
    if is_breaker and switch.has_lockout_signal:
        roles += _RECLOSER_ROLES.get(keys["recloser"], (Role.RECLOSE_STATE,))
    return roles + [Role.COMMAND] * switch.remote


def _relay(keys: _Keys) -> Relay:
    style, locks_out = _STYLES.get(keys["recloser"], RecloseStyle.BASIC), bool(keys.get("locks_out_on_opening"))
    return Relay(keys["trip_s"], keys["dead_times_s"], keys["reclaim_s"], style, locks_out, keys.get("trip_signal_s"))
