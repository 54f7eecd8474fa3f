"""Runs a controller as a process, with its OPC UA server, monitoring and console, for a site or for a demo."""
