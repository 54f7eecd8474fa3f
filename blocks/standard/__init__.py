"""Blocks from Annex A of IEC 61499-1."""

from blocks.standard.delay import E_DELAY

__all__ = ["E_DELAY"]
