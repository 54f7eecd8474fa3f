"""Algorithms that decide how to switch a network, as pure functions with no I/O.

`forest` solves the graph problem, `restoration` plans the switching after a fault, and `pickup` that after a blackout.
"""
