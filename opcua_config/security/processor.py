"""Applies a server's access control to each request of one connection.

Left to itself, asyncua gives a session to an unsecured channel on a server that offers none, validates only the
certificate that a request claims, and hands a live session to any channel that names its token, which is a counter.
It also lets any session change or delete the subscriptions of another.
"""

import asyncio
import struct

from asyncua import ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import Buffer, ServiceError
from asyncua.server.internal_server import InternalServer
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.ua_binary import Primitives, struct_from_binary

from opcua_config.security.access_control import CALLER, AccessControl, Caller


def _requests(*names: str) -> set[ua.NodeId]:
    return {ua.NodeId(getattr(ObjectIds, f"{name}Request_Encoding_DefaultBinary")) for name in names}


_CREATE, _ACTIVATE = _requests("CreateSession"), _requests("ActivateSession")
_REGISTER = _requests("RegisterServer", "RegisterServer2")
_ON_ONE_SUBSCRIPTION = _requests(
    "ModifySubscription",
    "Republish",
    "CreateMonitoredItems",
    "ModifyMonitoredItems",
    "DeleteMonitoredItems",
    "SetMonitoringMode",
)
_ON_SUBSCRIPTIONS = _requests("DeleteSubscriptions", "TransferSubscriptions")
_SET_PUBLISHING_MODE = _requests("SetPublishingMode")


def _subscriptions_named(typeid: ua.NodeId, body: Buffer) -> list[int]:
    """The ids of the subscriptions that a request acts on. In all but SetPublishingMode they are its first field."""
    if typeid in _ON_ONE_SUBSCRIPTION:
        return [Primitives.UInt32.unpack(body.copy())]
    if typeid in _ON_SUBSCRIPTIONS:
        return list(struct_from_binary(ua.DeleteSubscriptionsParameters, body.copy()).SubscriptionIds or ())
    if typeid in _SET_PUBLISHING_MODE:
        return list(struct_from_binary(ua.SetPublishingModeParameters, body.copy()).SubscriptionIds or ())
    return []


class AccessProcessor(UaProcessor):
    """A channel that is not admitted has no session, and so can ask only for endpoints and servers."""

    def __init__(
        self, server: InternalServer, transport: asyncio.BaseTransport, limits: TransportLimits, access: AccessControl
    ) -> None:
        super().__init__(server, transport, limits)
        self._access = access
        self._caller = Caller(self.name[0] if self.name else "an unknown address")

    async def process(self, header: ua.Header, body: Buffer) -> bool:
        try:
            return await super().process(header, body)
        except Exception:
            self._transport.close()  # asyncua would log the error, and go on with a half-made channel.
            raise

    async def _process_message(
        self, typeid: ua.NodeId, requesthdr: ua.RequestHeader, seqhdr: ua.SequenceHeader, body: Buffer
    ) -> object:
        if not self._connection.is_open():
            raise ServiceError(StatusCodes.BadSecureChannelIdInvalid)
        if typeid in _REGISTER:
            raise ServiceError(StatusCodes.BadServiceUnsupported)
        if any(map(self._is_anothers, _subscriptions_named(typeid, body))):
            raise ServiceError(StatusCodes.BadSubscriptionIdInvalid)
        caller = self._caller
        if typeid in _CREATE:
            client = struct_from_binary(ua.CreateSessionParameters, body.copy()).ClientDescription
            self._access.admit(caller.address, self._connection.security_policy.peer_certificate, client.ApplicationUri)
        elif typeid in _ACTIVATE:
            caller = await self._identify(struct_from_binary(ua.ActivateSessionParameters, body.copy()))
        CALLER.set(caller)
        result = await super()._process_message(typeid, requesthdr, seqhdr, body)
        self._caller = caller  # only once asyncua has accepted the activation too
        return result

    def _is_anothers(self, subscription_id: int) -> bool:
        subscription = self.iserver.subscription_service.subscriptions.get(subscription_id)
        return subscription is not None and (self.session is None or subscription.session_id != self.session.session_id)

    async def _identify(self, request: ua.ActivateSessionParameters) -> Caller:
        if self.session is None:
            raise ServiceError(StatusCodes.BadSessionIdInvalid)
        token = request.UserIdentityToken
        if not isinstance(token, ua.UserNameIdentityToken):
            return Caller(self._caller.address)
        if not self._access.takes_passwords:
            raise ServiceError(StatusCodes.BadIdentityTokenRejected)
        try:
            name, password = self.iserver.decrypt_user_token(self.session, token)
        except (ValueError, AttributeError, struct.error):
            raise ServiceError(StatusCodes.BadIdentityTokenInvalid) from None  # the cause may quote the password
        return await self._access.sign_in(self._caller.address, name or "", password or "")
