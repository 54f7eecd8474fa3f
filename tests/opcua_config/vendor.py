"""A server with whatever nodes a test gives it, which records each write and call and enforces its stated limits."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import UTC, datetime, timedelta

from asyncua import Server, ua
from asyncua.common.utils import ServiceError

from field_links import MappedPoint, PointMap, Role
from field_links.options import parse_options
from gridmend.controller.site.links import field_client
from opcua_config.mapping.address import Address
from opcua_config.security import Connection
from opcua_config.session import Limit
from tests.opcua_config.rig import Recorder

URI = "urn:test:vendor"


def point(device, role, target, options="", endpoint="rtu"):
    """`target` is a string identifier, or what follows the namespace in an address."""
    role = Role(role)
    parsed, mistakes = parse_options(options, role, Address.parse)
    assert not mistakes
    address = Address.parse(f"nsu={URI};{target if target[0] == '/' or '=' in target else f's={target}'}")
    return MappedPoint(device, role, endpoint, address, parsed)


@asynccontextmanager
async def linked(points, timeout_s=5.0, report_delay_s=0.0, polls=False, **urls):
    """A field with `.seen`, which records its readings, and `.told`, what it said of its connections."""
    told = []
    connections = {name: Connection(url, report_delay_s=report_delay_s, polls=polls) for name, url in urls.items()}
    async with field_client(PointMap(points), connections, lambda *news: told.append(news), timeout_s) as field:
        field.seen, field.told = Recorder(field), told
        yield field


class Vendor:
    """Each keyword is a variable under `Objects/Bay 1`, as (type name, first value)."""

    def __init__(self, extra_namespaces=0, most_items=None, **variables):
        self._extra_namespaces, self._most_items, self._variables = extra_namespaces, most_items, variables
        self.received = []  # (name, type name, value) of a write; (name, type name, value...) of a call
        self.answers = {}  # a status name by node, in place of Good
        self.next_answers = []  # the same, for the next writes to any node
        self.nodes, self._types = {}, {}

    async def __aenter__(self):
        self.server = Server()
        await self.server.init()
        self.server.disable_clock()  # which would take a second to stop
        self.server.set_endpoint("opc.tcp://127.0.0.1:0")
        self.server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        for number in range(self._extra_namespaces):
            await self.server.register_namespace(f"urn:test:other{number}")
        self.index = await self.server.register_namespace(URI)
        self.bay = await self.server.nodes.objects.add_object(*self._names("Bay 1"))
        for name, (type_name, value) in self._variables.items():
            await self.add_variable(name, type_name, value)
        self._record_writes()
        if self._most_items:
            await self._limit_requests()
        self._exit = AsyncExitStack()
        await self._exit.enter_async_context(self.server)
        self.url = f"opc.tcp://127.0.0.1:{self.server.bserver.port}"
        return self

    async def __aexit__(self, *exception):
        await self._exit.aclose()

    async def add_variable(self, name, type_name, value, data_type=None, identifier=None):
        node_id, browse_name = self._names(name)
        node_id = node_id if identifier is None else ua.NodeId(identifier, self.index)
        variant = ua.Variant(value, ua.VariantType[type_name])
        self._types[name] = variant.VariantType
        self.nodes[name] = await self.bay.add_variable(node_id, browse_name, variant, datatype=data_type)
        await self.nodes[name].set_writable()
        if isinstance(value, list):
            await self.nodes[name].write_value_rank(ua.ValueRank.OneDimension)

    async def add_subtype(self, name, parent):
        return (await self.server.get_node(parent).add_data_type(*self._names(name))).nodeid

    async def add_method(self, name, *data_types, returns=None):
        async def called(_, *arguments):
            self.received.append((name, *(part for each in arguments for part in (each.VariantType.name, each.Value))))
            if name in self.answers:
                return ua.StatusCode(getattr(ua.StatusCodes, self.answers[name]))
            return [] if returns is None else [ua.Variant(returns)]

        arguments = [ua.Argument(Name="value", DataType=data_type, ValueRank=-1) for data_type in data_types]
        self.nodes[name] = await self.bay.add_method(*self._names(name), called, arguments, [])

    async def show(self, status="Good", age_s=0.0, **values):
        """Change those variables at one instant. With an `age_s` of None they have no timestamp."""
        now = None if age_s is None else datetime.now(UTC) - timedelta(seconds=age_s)
        code = ua.StatusCode(getattr(ua.StatusCodes, status) if isinstance(status, str) else status)
        for name, value in values.items():
            variant = ua.Variant(value, self._types[name])
            await self.server.write_attribute_value(self.nodes[name].nodeid, ua.DataValue(variant, code, now))

    def revise_subscriptions(self, interval_ms, keep_alive_count=None, modify="ignored"):
        """`modify` is what becomes of ModifySubscription: applied, ignored, refused, or echoed and not applied."""
        service = self.server.iserver.subscription_service
        create, ignore = service.create_subscription, service.modify_subscription

        def revised(asked, *others, **named):
            asked.RequestedPublishingInterval = interval_ms
            asked.RequestedMaxKeepAliveCount = keep_alive_count or asked.RequestedMaxKeepAliveCount
            return create(asked, *others, **named)

        def modified(asked):
            if modify == "refused":
                raise ServiceError(ua.StatusCodes.BadServiceUnsupported)
            if modify == "applied":
                granted = service.subscriptions[asked.SubscriptionId].data
                granted.RevisedMaxKeepAliveCount = asked.RequestedMaxKeepAliveCount
            result = ignore(asked)
            if modify == "echoed":
                result.RevisedMaxKeepAliveCount = asked.RequestedMaxKeepAliveCount
            return result

        service.create_subscription, service.modify_subscription = revised, modified

    @asynccontextmanager
    async def beating(self, name):
        async def beat():
            while True:
                await self.show(**{name: await self.nodes[name].read_value() + 1})
                await asyncio.sleep(0.02)

        task = asyncio.create_task(beat())
        try:
            yield
        finally:
            task.cancel()
            await asyncio.wait([task])

    def _names(self, name):
        return ua.NodeId(name, self.index), ua.QualifiedName(name, self.index)

    def _record_writes(self):
        service = self.server.iserver.attribute_service
        write = service.write

        async def recorded(parameters, user):
            item = parameters.NodesToWrite[0]
            if item.NodeId.NamespaceIndex == self.index and item.AttributeId == ua.AttributeIds.Value:
                name, variant = item.NodeId.Identifier, item.Value.Value
                self.received.append((name, variant.VariantType.name, variant.Value))
                if self.next_answers:
                    return [ua.StatusCode(getattr(ua.StatusCodes, self.next_answers.pop(0)))]
                if name in self.answers:
                    return [ua.StatusCode(getattr(ua.StatusCodes, self.answers[name]))]
            return await write(parameters, user)

        service.write = recorded

    async def _limit_requests(self):
        for limit in Limit:
            stated = ua.DataValue(ua.Variant(self._most_items, ua.VariantType.UInt32))
            await self.server.write_attribute_value(ua.NodeId(limit.value), stated)
        inner = self.server.iserver
        self._limit(inner.attribute_service, "read", lambda request: request.NodesToRead)
        self._limit(inner.view_service, "translate_browsepaths_to_nodeids", lambda request: request)
        self._limit(inner.subscription_service, "create_monitored_items", lambda request: request.ItemsToCreate)

    def _limit(self, service, name, items_of):
        serve = getattr(service, name)

        def limited(request):
            if len(items_of(request)) > self._most_items:
                raise ServiceError(ua.StatusCodes.BadTooManyOperations)
            return serve(request)

        setattr(service, name, limited)
