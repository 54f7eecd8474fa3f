"""Generates instances of the forest problem as NetworkX graphs. Import each family from its own module."""
