"""What can go wrong with a connection. Each message is one line that a user can act on."""

from field_links import LinkError


class OpcUaError(LinkError):
    """The base of this package's errors. One that is also a `ValueError` means bad input."""


class BadEndpointError(OpcUaError, ValueError):
    """Bad input: the URL is malformed, or a server was told to listen on an address that is not this machine's."""


class ListenError(OpcUaError):
    """A server could not have its port: it is in use, or not allowed."""


class UnreachableError(OpcUaError):
    """The server cannot be reached, refuses the session, or is silent."""

    is_outage = True


class WrongPlantError(OpcUaError):
    """The server answers, but is not a plant, or runs another network."""


class WrongMapError(WrongPlantError):
    """A server lacks points of the point list, or they cannot play their roles. The message has a line for each."""


class SecuritySetupError(OpcUaError, ValueError):
    """Bad input: a certificate or key is missing or unusable, or the settings would leave a connection exposed."""


class UntrustedError(UnreachableError):
    """The peer's certificate is refused. `status_name` is the OPC UA status code for the cause."""

    is_outage = False

    def __init__(self, message: str, status_name: str) -> None:
        super().__init__(message)
        self.status_name = status_name


class RefusedError(UnreachableError):
    """The server answers, and refuses our certificate, user name or password."""

    is_outage = False
