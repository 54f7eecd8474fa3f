"""Reading and writing users' files: tables, TOML, and names that must stay plain text."""
