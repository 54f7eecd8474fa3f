"""Presents results to people: incident reports, replays, the one-line diagram, and HTML pages with charts."""
