"""Makes the field client for a site, for a point list, or for a simulated plant alone."""

from collections.abc import Iterable, Mapping
from functools import partial

from blocks.flisr import Settings
from field_links import FieldClient, FieldEndpoint, PointMap
from field_links.callbacks import OnConnection
from field_links.decoding import unlisted_readings
from gridmend.controller.site.files import Site
from gridmend.controller.site.protocols import protocol_of
from gridmend.files.text import listed
from opcua_config.mapping.plant import plant_points
from opcua_config.security.options import Connection
from opcua_config.session import THE_PLANT, as_connection
from plant_models import Network
from plant_models.errors import InputError
from plant_models.signals import Reading


def site_client(site: Site, on_connection: OnConnection) -> FieldClient:
    """The simulated endpoint, if there is one, serves every device that the site's point list leaves out."""
    if obstacle := missing_points(site):
        raise InputError(f"{site.path}: {obstacle}")
    points, timeout_s = site.point_map, write_timeout_s(site.settings)
    if site.simulated is not None:
        points = PointMap([*plant_points(site.network, site.simulated, but=set(points.devices)), *points.points])
    assumed = unlisted_readings(site.network, points)
    return field_client(points, site.connections, on_connection, timeout_s, site.simulated, assumed)


def plant_client(
    network: Network, plant: str | Connection, on_connection: OnConnection | None = None, timeout_s: float = 5.0
) -> FieldClient:
    points = PointMap(plant_points(network, "plant"))
    return field_client(points, {"plant": as_connection(plant)}, on_connection, timeout_s, simulated="plant")


def field_client(
    points: PointMap,
    connections: Mapping[str, Connection],
    on_connection: OnConnection | None = None,
    timeout_s: float = 5.0,
    simulated: str | None = None,
    assumed: Iterable[Reading] = (),
) -> FieldClient:
    """Each endpoint that has points gets the link that its URL calls for. `timeout_s` bounds requests and silence."""
    endpoints = {}
    for name in points.endpoints:
        connection, subject = connections[name], THE_PLANT if name == simulated else f"endpoint {name!r}"
        protocol = protocol_of(connection.url)
        url = protocol.parse_url(connection.url)
        new_link = partial(protocol.new_link, connection, subject, timeout_s, points.on(name))
        delay_s = connection.report_delay_s
        endpoints[name] = FieldEndpoint(subject, url, new_link, delay_s, connection.polls, name == simulated)
    return FieldClient(points, endpoints, on_connection, timeout_s, assumed)


def write_timeout_s(settings: Settings) -> float:
    """A write expires well before the executor stops waiting for it, so none can act after it has been given up."""
    return settings.command_timeout_s / 2


def missing_points(site: Site) -> str | None:
    """Why the controller cannot run on this site, if some remote switch has no points."""
    if not (names := site.unlisted_switches):
        return None
    return (
        f"there are no points for {listed(names)}; list their points, set remote = false for each in [devices], "
        "or add an endpoint with simulated = true"
    )
