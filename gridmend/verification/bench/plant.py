"""The bench's plant, through which the controller also reaches the real devices' fault indicators."""

from plant_models.signals import IndicatorService, Signal
from plant_models.simulation import HybridPlant


class BenchPlant(HybridPlant):
    """Polls and resets go to a real device only if the bench uses that device's own indicator."""

    async def poll(self, device: str) -> bool:
        field = self._service(device, Signal.FAULT_PASSED)
        return field is not None and await field.poll(device)

    async def reset_indicator(self, device: str) -> bool:
        field = self._service(device, Signal.FAULT_PASSED, Signal.PROTECTION_TRIP)
        return field is not None and await field.reset_indicator(device)

    def _service(self, device: str, *signals: Signal) -> IndicatorService | None:
        is_real = any(signal in self._real.get(device, ()) for signal in signals)
        return self._field if is_real and isinstance(self._field, IndicatorService) else None
