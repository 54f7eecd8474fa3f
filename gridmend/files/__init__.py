"""Reads and writes users' files: tables, TOML, atomic writes, and the escaping of names."""
