"""The controller's types as a NodeSet2 file, exported from the same nodes that its server builds."""

from xml.etree import ElementTree

from asyncua import ua
from asyncua.common.xmlexporter import XmlExporter
from asyncua.server.server import Server
from asyncua.ua.object_ids import ObjectIds

from opcua_config.address_space import AddressSpaceBuilder
from opcua_config.model import NAMESPACE_INDEX, status
from opcua_config.operator_types import CONTROLLER_NAMESPACE, controller_types

_MODEL = {"ModelUri": CONTROLLER_NAMESPACE, "Version": "1.0.0", "PublicationDate": "2026-12-21T00:00:00Z"}
_REQUIRED_MODEL = {
    "ModelUri": "http://opcfoundation.org/UA/",
    "Version": "1.04",
    "PublicationDate": "2019-05-01T00:00:00Z",
}


async def controller_nodeset() -> bytes:
    server = Server()  # never started
    await server.init()
    await server.register_namespace(CONTROLLER_NAMESPACE)
    space = server.iserver.aspace
    AddressSpaceBuilder(space).add_types(controller_types(lambda method: _not_executable))
    node_ids = space.keys()
    exporter = XmlExporter(server, export_values=True)
    await exporter.build_etree([server.get_node(one) for one in node_ids if one.NamespaceIndex == NAMESPACE_INDEX])
    root = exporter.etree.getroot()
    assert root is not None
    for type_id in root.iter("uax:TypeId"):  # asyncua writes the data type's id, where its XML encoding's belongs.
        type_id[0].text = f"i={ObjectIds.Argument_Encoding_DefaultXml}"
    models = ElementTree.Element("Models")
    ElementTree.SubElement(ElementTree.SubElement(models, "Model", _MODEL), "RequiredModel", _REQUIRED_MODEL)
    root.insert(1, models)  # after the namespaces, as the schema has it
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


async def _not_executable(*arguments: object) -> ua.CallMethodResult:
    return ua.CallMethodResult(status("BadNotExecutable"))
