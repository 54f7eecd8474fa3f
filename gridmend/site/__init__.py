"""A site: the network, its field devices and how the controller is to treat them, as files that an engineer edits."""
