"""Showing what happened: incident reports, replays, the one-line diagram, and the parts of an HTML page."""
