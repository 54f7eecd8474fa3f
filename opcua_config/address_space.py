"""Turns a tree of objects into asyncua's nodes, in time that is linear in their number.

asyncua's AddNodes service scans all of a parent's references for each new child, and gives every node its own copy of
a dozen constant attributes. So the nodes are made here, and share whatever never changes.
"""

from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cache
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue, NodeData
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from opcua_config.model import NAMESPACE_INDEX, Member, Method, Object, ObjectType, Property, Variable
from opcua_config.node_ids import standard_id
from opcua_config.publisher import data_value


class _ArgumentList(Member):
    """A property that the standard names."""


class AddressSpaceBuilder:
    def __init__(self, space: AddressSpace) -> None:
        self._space = space
        self._built_at = datetime.now(UTC)
        self._links: dict[tuple[ua.NodeId, int, bool], ua.ReferenceDescription] = {}
        # Shared within one server only, since asyncua stores that server's subscription callbacks in them.
        self._common_attributes = cache(_common_attributes)
        self._variable_attributes = cache(_variable_attributes)
        self._names = cache(_names)
        self._constant = cache(_attribute)
        self.writable: dict[ua.NodeId, Variable] = {}

    def add_objects(self, objects: Iterable[Object]) -> None:
        for item in objects:
            self._add_object(self._space[standard_id(ObjectIds.ObjectsFolder)], item, ObjectIds.Organizes)

    def add_types(self, types: Iterable[ObjectType]) -> None:
        mandatory = self._space[standard_id(ObjectIds.ModellingRule_Mandatory)]
        for item in types:
            supertype = self._space[standard_id(item.supertype)]
            node = self._add_node(supertype, item, ObjectIds.HasSubtype, ua.NodeClass.ObjectType, None)
            node.attributes[AttributeIds.IsAbstract] = self._constant(False, ua.VariantType.Boolean)
            self._add_members(node, item.members)
            for member in item.members:
                declared = self._space[member.node_id]
                declared.references.append(self._shared_link(mandatory, ObjectIds.HasModellingRule, True))

    def _add_object(self, parent: NodeData, item: Object, relation: int) -> None:
        definition = item.definition.node_id if item.definition else standard_id(ObjectIds.BaseObjectType)
        node = self._add_node(parent, item, relation, ua.NodeClass.Object, definition)
        node.attributes[AttributeIds.EventNotifier] = self._constant(0, ua.VariantType.Byte)
        self._add_members(node, item.members)

    def _add_members(self, node: NodeData, members: Iterable[Object | Variable | Method]) -> None:
        for member in members:
            match member:
                case Object():
                    self._add_object(node, member, ObjectIds.HasComponent)
                case Property():
                    self._add_variable(node, member, ObjectIds.HasProperty, ObjectIds.PropertyType)
                case Variable():
                    self._add_variable(node, member, ObjectIds.HasComponent, ObjectIds.BaseDataVariableType)
                case Method():
                    self._add_method(node, member)

    def _add_variable(self, parent: NodeData, variable: Variable, relation: int, definition: int) -> None:
        node = self._add_node(parent, variable, relation, ua.NodeClass.Variable, standard_id(definition))
        writable = variable.on_write is not None
        node.attributes |= self._variable_attributes(variable.variant_type.value, ua.ValueRank.Scalar, writable)
        value = data_value(variable, variable.changed_at or self._built_at)
        node.attributes[AttributeIds.Value] = AttributeValue(value)
        if writable:
            self.writable[node.nodeid] = variable

    def _add_method(self, parent: NodeData, method: Method) -> None:
        node = self._add_node(parent, method, ObjectIds.HasComponent, ua.NodeClass.Method, None)
        node.call = method.call
        for attribute in (AttributeIds.Executable, AttributeIds.UserExecutable):
            node.attributes[attribute] = self._constant(True, ua.VariantType.Boolean)
        for name, arguments in (("InputArguments", method.arguments), ("OutputArguments", method.outputs)):
            if arguments:
                self._add_arguments(node, _ArgumentList(f"{method.identifier}.{name}", name), arguments)

    def _add_arguments(self, method: NodeData, member: Member, arguments: list[ua.Argument]) -> None:
        definition, mandatory = standard_id(ObjectIds.PropertyType), standard_id(ObjectIds.ModellingRule_Mandatory)
        node = self._add_node(method, member, ObjectIds.HasProperty, ua.NodeClass.Variable, definition)
        node.attributes |= self._variable_attributes(ObjectIds.Argument, ua.ValueRank.OneDimension, False)
        node.attributes[AttributeIds.Value] = _attribute(arguments, ua.VariantType.ExtensionObject)
        node.references.append(self._shared_link(self._space[mandatory], ObjectIds.HasModellingRule, True))

    def _add_node(
        self, parent: NodeData, member: Member, relation: int, node_class: ua.NodeClass, definition: ua.NodeId | None
    ) -> NodeData:
        node = NodeData(member.node_id)
        name_index = 0 if isinstance(member, _ArgumentList) else NAMESPACE_INDEX
        node.attributes = {
            AttributeIds.NodeId: _attribute(node.nodeid, ua.VariantType.NodeId),
            **self._names(member.name, name_index),
            **self._common_attributes(node_class),
        }
        if definition is not None:
            node.references.append(self._shared_link(self._space[definition], ObjectIds.HasTypeDefinition, True))
        node.references.append(self._shared_link(parent, relation, False))
        parent.references.append(_link(node, relation, True))
        self._space[node.nodeid] = node
        return node

    def _shared_link(self, target: NodeData, relation: int, forward: bool) -> ua.ReferenceDescription:
        key = (target.nodeid, relation, forward)
        if key not in self._links:
            self._links[key] = _link(target, relation, forward)
        return self._links[key]


def _link(target: NodeData, relation: int, forward: bool) -> ua.ReferenceDescription:
    def read(attribute: AttributeIds) -> Any:
        value = target.attributes[attribute].value
        return value and value.Value and value.Value.Value

    has_type = standard_id(ObjectIds.HasTypeDefinition)
    definitions = (link.NodeId for link in target.references if link.IsForward and link.ReferenceTypeId == has_type)
    return ua.ReferenceDescription(
        ReferenceTypeId=standard_id(relation),
        IsForward=forward,
        NodeId=target.nodeid,
        BrowseName=read(AttributeIds.BrowseName),
        DisplayName=read(AttributeIds.DisplayName),
        NodeClass=read(AttributeIds.NodeClass),
        TypeDefinition=next(definitions, standard_id(ObjectIds.Null)),
    )


def _names(name: str, name_index: int) -> dict[AttributeIds, AttributeValue]:
    return {
        AttributeIds.BrowseName: _attribute(ua.QualifiedName(name, name_index), ua.VariantType.QualifiedName),
        AttributeIds.DisplayName: _attribute(ua.LocalizedText(name), ua.VariantType.LocalizedText),
    }


def _common_attributes(node_class: ua.NodeClass) -> dict[AttributeIds, AttributeValue]:
    return {
        AttributeIds.Description: _attribute(ua.LocalizedText(), ua.VariantType.LocalizedText),
        AttributeIds.NodeClass: _attribute(node_class, ua.VariantType.Int32),
        AttributeIds.WriteMask: _attribute(0, ua.VariantType.UInt32),
        AttributeIds.UserWriteMask: _attribute(0, ua.VariantType.UInt32),
    }


def _variable_attributes(data_type: int, rank: int, writable: bool) -> dict[AttributeIds, AttributeValue]:
    access = ua.AccessLevel.CurrentRead.mask | (ua.AccessLevel.CurrentWrite.mask if writable else 0)
    return {
        AttributeIds.DataType: _attribute(standard_id(data_type), ua.VariantType.NodeId),
        AttributeIds.ValueRank: _attribute(rank, ua.VariantType.Int32),
        AttributeIds.ArrayDimensions: AttributeValue(
            ua.DataValue(ua.Variant(None, ua.VariantType.UInt32, is_array=True))
        ),
        AttributeIds.AccessLevel: _attribute(access, ua.VariantType.Byte),
        AttributeIds.UserAccessLevel: _attribute(access, ua.VariantType.Byte),
        AttributeIds.MinimumSamplingInterval: _attribute(0.0, ua.VariantType.Double),
        AttributeIds.Historizing: _attribute(False, ua.VariantType.Boolean),
    }


def _attribute(value: object, variant_type: ua.VariantType) -> AttributeValue:
    return AttributeValue(ua.DataValue(ua.Variant(value, variant_type)))
