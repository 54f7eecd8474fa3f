"""Reads and checks a site's files, which describe its network, its field devices and its controller's settings.

`files` loads one, `template` writes a new one, and `commissioning` checks its points.
`links` makes its field client, with the protocols in `protocols`.
"""
