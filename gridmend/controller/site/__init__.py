"""A site: the network, its field devices and how the controller is to treat them, as files that an engineer edits.

`files` loads one, `template` writes a new one, `commissioning` checks its points and `links` connects to its field.
"""
