"""Reads, generates and draws the graphs that the forest solvers work on. Only `drawing` imports matplotlib."""
