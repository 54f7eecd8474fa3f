"""Decides who may act on a controller: the users file, the console's security options, and refused attempts."""
