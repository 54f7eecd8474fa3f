"""Puts a site's endpoints together as one field link."""

from collections.abc import Callable, Mapping
from contextlib import AbstractAsyncContextManager

from blocks.flisr import Settings
from gridmend.controller.site.files import Site
from gridmend.files.text import listed
from opcua_config import FieldClient
from opcua_config.mapping import MappedField
from plant_models import Network
from plant_models.errors import InputError
from plant_models.signals import CommandError, FieldLink, IndicatorService, Quality, Reading, Signal, normal_position


class JoinedLink:
    """Each device is heard and commanded through its own link, or else through the default one."""

    def __init__(self, default_link: FieldLink, links: Mapping[str, FieldLink]) -> None:
        self._default, self._links = default_link, links

    def listen(self, listener: Callable[[Reading], None]) -> None:
        def from_link(link: FieldLink) -> Callable[[Reading], None]:
            return lambda reading: listener(reading) if self._link_of(reading.device) is link else None

        for link in dict.fromkeys([self._default, *self._links.values()]):
            link.listen(from_link(link))

    async def operate(self, device: str, close: bool) -> None:
        await self._link_of(device).operate(device, close)

    async def poll(self, device: str) -> bool:
        link = self._link_of(device)
        return isinstance(link, IndicatorService) and await link.poll(device)

    async def reset_indicator(self, device: str) -> bool:
        link = self._link_of(device)
        return isinstance(link, IndicatorService) and await link.reset_indicator(device)

    def _link_of(self, device: str) -> FieldLink:
        return self._links.get(device, self._default)


class Untelemetered:
    """Hand-operated switches with no points are taken to be in their normal position, and such sources to be live."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def listen(self, listener: Callable[[Reading], None]) -> None:
        for switch in self._network.switches:
            listener(Reading(switch.name, Signal.POSITION, normal_position(switch), Quality.ASSUMED))
        for source in self._network.sources:
            listener(Reading(source.name, Signal.BUS_SIDE_LIVE, True, Quality.ASSUMED))

    async def operate(self, device: str, close: bool) -> None:
        raise CommandError(f"{device} has no points")


def field_link(
    site: Site, on_connection: Callable[[bool, str], None]
) -> tuple[FieldLink, list[AbstractAsyncContextManager[object]]]:
    """The link, and the clients that have to be entered before it works."""
    if obstacle := missing_points(site):
        raise InputError(f"{site.path}: {obstacle}")
    timeout_s = write_timeout_s(site.settings)
    clients: list[AbstractAsyncContextManager[object]] = []
    rest: FieldLink
    if site.simulated is None:
        rest = Untelemetered(site.network)
    else:
        clients.append(rest := FieldClient(site.network, site.connections[site.simulated], on_connection, timeout_s))
    if not site.point_map.devices:
        return rest, clients
    clients.append(mapped := MappedField(site.point_map, site.connections, on_connection, timeout_s))
    return JoinedLink(rest, dict.fromkeys(site.point_map.devices, mapped)), clients


def write_timeout_s(settings: Settings) -> float:
    """A write expires well before the executor stops waiting for it, so none can act after it has been given up."""
    return settings.command_timeout_s / 2


def missing_points(site: Site) -> str | None:
    if not (names := site.unlisted_switches):
        return None
    return (
        f"there are no points for {listed(names)}; list their points, set remote = false for each in [devices], "
        "or add an endpoint with simulated = true"
    )
