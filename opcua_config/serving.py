"""Starts and stops a server: claims the port, builds the address space, and stops without waiting for clients."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace

from asyncua import ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.address_space import AddressSpace, AttributeService
from asyncua.server.server import Server
from asyncua.ua.attribute_ids import AttributeIds

from opcua_config.address_space import AddressSpaceBuilder
from opcua_config.endpoint import Endpoint
from opcua_config.late_writes import WriteExpiryServer
from opcua_config.model import Object, ObjectType, Variable, status
from opcua_config.publisher import Publisher
from opcua_config.security.access_control import AccessControl, Users
from opcua_config.security.options import Security
from opcua_config.security.policies import offered_types


class ObjectServer:
    """Serves a tree of objects for the length of an `async with` block. Inside it, `url` has the port that is bound."""

    def __init__(self, endpoint: str, security: Security, users: Users | None, is_open_without_users: bool) -> None:
        self._endpoint = Endpoint.parse(endpoint)
        self._access = AccessControl(self._endpoint, security, users, is_open_without_users)
        self._publisher = Publisher()
        self._exit = AsyncExitStack()
        self.url = self._endpoint.url

    async def _serve(self, namespace: str, objects: Sequence[Object], types: Sequence[ObjectType] = ()) -> None:
        async with AsyncExitStack() as stack:

            async def build(server: Server) -> None:
                builder = AddressSpaceBuilder(space := server.iserver.aspace)
                builder.add_types(types)
                publishing = self._publisher.publishing(server.iserver, lambda: builder.add_objects(objects))
                await stack.enter_async_context(publishing)
                server.iserver.attribute_service = _CommandService(space, builder.writable, self._access)

            _, self.url = await stack.enter_async_context(listening(self._endpoint, self._access, namespace, build))
            self._exit = stack.pop_all()

    async def __aexit__(self, *exception: object) -> None:
        await self._exit.aclose()


@asynccontextmanager
async def listening(
    endpoint: Endpoint, access: AccessControl, namespace: str, build: Callable[[Server], Awaitable[None]] | None = None
) -> AsyncIterator[tuple[Server, str]]:
    """Yields a running server and its URL. The port is claimed first, so that a clash is found before a long build."""
    with await endpoint.claim() as claim:
        address, port, *_ = claim.getsockname()
        endpoint = endpoint._replace(port=port)
        server = await _new_server(endpoint, access, namespace)
        server.socket_address = (address, port)
        if build is not None:
            await build(server)
    try:
        try:
            await server.start()
        except OSError as error:
            raise endpoint.cannot_listen(error) from error
        yield server, endpoint.url
    finally:
        await _stop_server(server)


async def _new_server(endpoint: Endpoint, access: AccessControl, namespace: str) -> Server:
    server = WriteExpiryServer(access)
    server.set_server_name(namespace.removeprefix("urn:").replace(":", " "))
    server.set_endpoint(endpoint.url)
    server.set_security_policy(offered_types(access.policy))
    server.set_identity_tokens(
        [ua.AnonymousIdentityToken, *([ua.UserNameIdentityToken] if access.takes_passwords else [])]
    )
    server.allow_remote_admin(False)  # Otherwise anyone who gives the name "admin" may write and delete any node.
    await server.init()
    application_uri = f"{namespace}:server"
    if access.identity is not None:
        server.iserver.certificate, server.iserver.private_key, application_uri = access.identity
    await server.set_application_uri(application_uri)
    await server.register_namespace(namespace)
    return server


async def _stop_server(server: Server) -> None:
    internal = server.iserver
    if internal.time_task is not None:  # asyncua would wait for its clock's next tick, up to a second.
        internal.time_task.cancel()
        internal.time_task = None
    for transport in internal.asyncio_transports:  # A plain close waits for a client that has stopped reading.
        transport.abort()
    await asyncio.sleep(0)
    await server.stop()
    # asyncua keeps a session that has subscriptions, and its tasks, in case the client comes back.
    for session in list(internal._external_sessions.values()):
        await session.close_session()


class _CommandService(AttributeService):
    """Hands each write to a writable variable to its `on_write`, and answers with the outcome."""

    def __init__(self, space: AddressSpace, writable: Mapping[ua.NodeId, Variable], access: AccessControl) -> None:
        super().__init__(space)
        self._writable = writable
        self._access = access

    async def write(self, params: ua.WriteParameters, user: User | None = None) -> list[ua.StatusCode]:
        user = user or User()
        is_own = user.role is UserRole.Admin  # no client has this role
        if not is_own and self._access.authorise("a write") is None:
            return [status("BadUserAccessDenied")] * len(params.NodesToWrite)
        return [await self._write_one(item, params, user) for item in params.NodesToWrite]

    async def _write_one(self, item: ua.WriteValue, params: ua.WriteParameters, user: User) -> ua.StatusCode:
        variable = self._writable.get(item.NodeId) if item.AttributeId == AttributeIds.Value else None
        if variable is None or variable.on_write is None:
            (result,) = await super().write(replace(params, NodesToWrite=[item]), user)
            return result
        variant, quality = item.Value.Value, item.Value.StatusCode
        if variant is None or variant.VariantType != variable.variant_type or variant.is_array:
            return status("BadTypeMismatch")
        if item.IndexRange or (quality is not None and not quality.is_good()):
            return status("BadWriteNotSupported")
        return await variable.on_write(variant.Value)
