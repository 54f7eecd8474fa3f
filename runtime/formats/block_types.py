"""Block type files: basic, simple and composite blocks, and those that declare only an interface."""

from runtime.adapter import AdapterPort
from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.composite import CompositeBlock
from runtime.errors import WiringError
from runtime.formats.declarations import identifier
from runtime.formats.diagram import Diagram, connections
from runtime.formats.inner_blocks import BlockWithInnerBlocks, count_of, read_inner_blocks
from runtime.formats.interfaces import read_ports
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.wiring import NetworkTemplate
from runtime.formats.xml_tree import Element
from runtime.names import identifier_of
from runtime.network import Network
from runtime.ports import Port


class InterfaceOnly(Block):
    """A service block whose file gives only its interface. It can be drawn, but not run."""

    _file: str

    def _check_complete(self) -> None:
        raise WiringError(f"{self} cannot run: {self._file} gives only its interface, and it is not built in")


class FileComposite(CompositeBlock):
    _template: NetworkTemplate
    _inner_block_count: int

    def build(self, network: Network) -> None:
        self._template.build(network, self)


def has_behaviour(root: Element) -> bool:
    """Whether the file says what the block does, in a language that can be run."""
    if any(algorithm.first("ST") is None for algorithm in root.select("*/Algorithm")):
        return False
    return root.first("BasicFB/ECC/ECTransition", "SimpleFB/Algorithm", "FBNetwork/*/Connection") is not None


def read_block_type(root: Element, library: TypeLookup) -> type[Block]:
    name, ports = identifier(root), read_ports(root, library)
    body = root.first("BasicFB", "SimpleFB", "FBNetwork")
    namespace: dict[str, object] = {**ports, "__doc__": root.get("Comment")}
    if body is None:
        return type(name, (InterfaceOnly,), namespace | {"_file": root.file})
    if body.tag == "FBNetwork":
        template = _inner_network(body, ports, library)
        namespace |= {"_template": template, "_inner_block_count": template.block_count}
        return type(name, (FileComposite,), namespace)
    from runtime.formats.algorithms import Algorithms  # Not at the top: only these need the compiler.
    from runtime.formats.charts import ChartReader

    inner = read_inner_blocks(body, ports, library)
    reader = ChartReader(ports, Algorithms(body, ports, library, {key: block.type for key, block in inner.items()}))
    if inner:
        namespace |= {"_inner_blocks": inner, "_inner_block_count": count_of(inner)}
    return type(name, (BlockWithInnerBlocks if inner else BasicBlock,), namespace | {"chart": reader.read(body)})


def _inner_network(body: Element, ports: dict[str, Port], library: TypeLookup) -> NetworkTemplate:
    adapters = {identifier_of(key).upper() for key, port in ports.items() if isinstance(port, AdapterPort)}
    diagram = Diagram(library)
    diagram.add_instances(body, "", skip=lambda name: name.upper() in adapters)  # Some files list them as blocks.
    for connection in connections(body):
        diagram.connect(connection, lambda text: diagram.end(text, ""))
    return NetworkTemplate.of_all(diagram)
