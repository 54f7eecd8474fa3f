"""An IEC 61499 function block runtime on asyncio. It knows nothing of grids.

Declare block types with ports (BasicBlock, ServiceBlock, CompositeBlock), add and connect them in a Resource, and run
its Device on a RealClock or a VirtualClock. The dispatch loop is in `scheduler.py`. The execution semantics are
in docs/blocks/runtime.md.

The subpackages serve 4diac's files and tools: `formats` (XML), `st` (Structured Text), `iec` (literals and standard
functions), `management` (boot files and the management port) and `drawing` (SVG).
"""

from runtime.adapter import Adapter, Plug, Socket, SocketArray
from runtime.alarms import Alarm, log_alarm
from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.chart import ANY_STATE, Action, Chart, State, Transition
from runtime.clock import Cancellable, Clock, RealClock
from runtime.composite import CompositeBlock
from runtime.datatypes import (
    ANY,
    ANY_BIT,
    ANY_ELEMENTARY,
    ANY_INT,
    ANY_MAGNITUDE,
    ANY_NUM,
    ANY_REAL,
    ANY_STRING,
    BOOL,
    BYTE,
    CHAR,
    DATE,
    DINT,
    DT,
    DWORD,
    INT,
    LINT,
    LREAL,
    LWORD,
    REAL,
    SINT,
    STRING,
    TIME,
    TOD,
    UDINT,
    UINT,
    ULINT,
    UNSET,
    USINT,
    WORD,
    WSTRING,
    ArrayType,
    Elementary,
    Variant,
)
from runtime.device import Device
from runtime.errors import (
    DeadlockError,
    EndlessChartError,
    EventsDroppedError,
    LifecycleError,
    RunawayChainError,
    UnsetError,
    WiringError,
)
from runtime.network import Network
from runtime.observation import Reading, Snapshot, Watcher, snapshot
from runtime.pins import EventPin
from runtime.ports import DataIn, DataOut, EventIn, EventOut, Var
from runtime.resource import Resource
from runtime.service import ServiceBlock, on
from runtime.virtual_clock import VirtualClock

__all__ = [
    "ANY",
    "ANY_BIT",
    "ANY_ELEMENTARY",
    "ANY_INT",
    "ANY_MAGNITUDE",
    "ANY_NUM",
    "ANY_REAL",
    "ANY_STATE",
    "ANY_STRING",
    "BOOL",
    "BYTE",
    "CHAR",
    "DATE",
    "DINT",
    "DT",
    "DWORD",
    "INT",
    "LINT",
    "LREAL",
    "LWORD",
    "REAL",
    "SINT",
    "STRING",
    "TIME",
    "TOD",
    "UDINT",
    "UINT",
    "ULINT",
    "UNSET",
    "USINT",
    "WORD",
    "WSTRING",
    "Action",
    "Adapter",
    "Alarm",
    "ArrayType",
    "BasicBlock",
    "Block",
    "Cancellable",
    "Chart",
    "Clock",
    "CompositeBlock",
    "DataIn",
    "DataOut",
    "DeadlockError",
    "Device",
    "Elementary",
    "EndlessChartError",
    "EventIn",
    "EventOut",
    "EventPin",
    "EventsDroppedError",
    "LifecycleError",
    "Network",
    "Plug",
    "Reading",
    "RealClock",
    "Resource",
    "RunawayChainError",
    "ServiceBlock",
    "Snapshot",
    "Socket",
    "SocketArray",
    "State",
    "Transition",
    "UnsetError",
    "Var",
    "Variant",
    "VirtualClock",
    "Watcher",
    "WiringError",
    "log_alarm",
    "on",
    "snapshot",
]
