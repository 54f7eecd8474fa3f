"""The management protocol with which 4diac IDE deploys and monitors, and boot files, which hold the same requests.

A `Manager` carries requests out on one device. They reach it from a file, by `build_boot_file`, or from
the network, by a `ManagementServer`.
"""

from runtime.management.boot import build_boot_file
from runtime.management.manager import Manager
from runtime.management.server import ManagementServer

__all__ = ["ManagementServer", "Manager", "build_boot_file"]
