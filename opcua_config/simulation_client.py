"""A client for a simulated plant's methods, which inject faults and repair them."""

import json
from typing import Any

from asyncua import ua

from opcua_config import plant_names as names
from opcua_config.endpoint import Endpoint
from opcua_config.errors import WrongPlantError
from opcua_config.plant_names import SIMULATION, member_id
from opcua_config.security.options import Connection
from opcua_config.session import THE_PLANT, Session, as_connection
from plant_models.errors import NetworkError


class SimulationClient:
    """Each call makes its own short connection. An unknown name raises NetworkError, in the plant's own words."""

    def __init__(self, url: str | Connection, timeout_s: float = 5.0) -> None:
        self._connection = as_connection(url)
        Endpoint.parse(self._connection.url)
        self._timeout_s = timeout_s

    async def inject_fault(self, name: str, permanent: bool = True) -> None:
        await self._call(names.INJECT_FAULT if permanent else names.INJECT_PASSING_FAULT, name)

    async def repair(self, name: str) -> None:
        await self._call(names.REPAIR, name)

    async def set_switch_behaviour(self, device: str, behaviour: str) -> None:
        await self._call(names.SET_SWITCH_BEHAVIOUR, device, behaviour)

    async def disturbances(self) -> dict[str, Any]:
        """`faults` lists what awaits a repair, and `switches` gives the behaviour of each that is not healthy."""
        (troubles,) = await self._call(names.GET_TROUBLES)
        return json.loads(troubles.Value)

    async def _call(self, method: str, *arguments: str) -> list[ua.Variant]:
        session = Session(self._connection, THE_PLANT, self._timeout_s)
        try:
            await session.open()
            request = ua.CallMethodRequest(
                session.plant_node(SIMULATION),
                session.plant_node(member_id(SIMULATION, method)),
                [ua.Variant(text, ua.VariantType.String) for text in arguments],
            )
            with session.reaching():
                (result,) = await session.services.call([request])
        finally:
            await session.close()
        if result.InputArgumentDiagnosticInfos:
            raise NetworkError(result.InputArgumentDiagnosticInfos[0].AdditionalInfo)
        if not result.StatusCode.is_good():
            raise WrongPlantError(f"the plant at {session.url} refused {method} ({result.StatusCode.name})")
        return result.OutputArguments or []
