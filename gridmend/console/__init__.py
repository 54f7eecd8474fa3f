"""The operator's console: a JSON API and a stream of changes over HTTP, and the page that uses them.

`server` runs it, as `gridmend.access.console_options` says.
"""
