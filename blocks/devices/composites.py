"""The device blocks, each a composite of smaller ones.

Substation:  FieldIO ──────────────────────▶ link
Switch:      FieldIO ◀──▶ Operation ◀──────▶ link
Breaker:     FieldIO ───▶ LockoutDetector ─▶ link, and all that a Switch has
"""

from blocks.devices.field_io import FieldBus, FieldIO, Operation
from blocks.devices.link import DeviceLink
from blocks.devices.lockout import LockoutDetector
from blocks.standard import E_RDELAY
from runtime import CompositeBlock, Network, Plug


class _FieldDevice(CompositeBlock):
    link = Plug(DeviceLink)

    def __init__(self, bus: FieldBus, device: str, command_timeout_s: float = 0.0) -> None:
        self._io = FieldIO(bus, device)
        self._command_timeout_s = command_timeout_s

    def build(self, network: Network) -> None:
        io = network.add("IO", self._io, TIMEOUT=self._command_timeout_s)
        network.connect(io.IND, self.link.REPORT)
        network.connect((io, "STATUS"), (self, "link.STATUS"))
        network.connect((io, "READINGS"), (self, "link.READINGS"))
        network.connect(io.MEASURED, self.link.MEASURED)
        network.connect((io, "MEASUREMENTS"), (self, "link.MEASUREMENTS"))


class Substation(_FieldDevice):
    """An infeed. It reports whether it has supply and how much it delivers, and takes no commands."""


class Switch(_FieldDevice):
    """A load-break switch or disconnector."""

    def build(self, network: Network) -> None:
        super().build(network)
        io, operation = self._io, network.add("Operation", Operation())
        network.connect(self.link.OPERATE, operation.OPERATE)
        network.connect((self, "link.CLOSE"), (operation, "CLOSE"))
        network.connect(operation.SEND, io.SEND)
        network.connect((operation, "COMMAND"), (io, "CLOSE"))
        network.connect(io.IND, operation.IND)
        network.connect((io, "STATUS"), (operation, "STATUS"))
        network.connect(io.ACCEPTED, self.link.ACCEPTED)
        network.connect(operation.DONE, io.SETTLED)
        network.connect(operation.DONE, self.link.DONE)
        network.connect(io.ERROR, operation.ERROR)
        network.connect(operation.FAILED, self.link.FAILED)
        network.connect((io, "FAILURE"), (self, "link.FAILURE"))
        network.connect((io, "REASON"), (self, "link.REASON"))


class Breaker(Switch):
    """A switch that also trips by itself."""

    def __init__(self, bus: FieldBus, device: str, command_timeout_s: float, detector: LockoutDetector) -> None:
        super().__init__(bus, device, command_timeout_s)
        self._detector = detector

    def build(self, network: Network) -> None:
        super().build(network)
        io, detector = self._io, network.add("Lockout", self._detector)
        timer = network.add("LockoutTimer", E_RDELAY())
        network.connect(detector.WAIT, timer.START)
        network.connect((detector, "DT"), (timer, "DT"))
        network.connect(timer.EO, detector.WAITED)
        network.connect(self.link.OPERATE, detector.OPERATE)
        network.connect((self, "link.CLOSE"), (detector, "CLOSE"))
        network.connect(io.ERROR, detector.ERROR)
        network.connect(io.IND, detector.IND)
        network.connect(detector.CHANGED, self.link.PROTECTED)
        for port in ("STATUS", "READINGS"):
            network.connect((io, port), (detector, port))
        for port in ("PROTECTION", "CYCLE"):
            network.connect((detector, port), (self, f"link.{port}"))
