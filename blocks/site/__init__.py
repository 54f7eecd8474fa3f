"""A site's own interlocking logic. It reads switches through DEVICE_STATE, and can only bar commands, by INTERLOCK."""

from blocks.site.supervisor import Logic, SiteLogic, interface_blocks_of
from blocks.site.terminals import DEVICE_STATE, INTERLOCK

__all__ = ["DEVICE_STATE", "INTERLOCK", "Logic", "SiteLogic", "interface_blocks_of"]
