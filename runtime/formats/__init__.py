"""Reads and writes the XML files of IEC 61499-2, in the form that Eclipse 4diac uses.

Types are read through `runtime.library.TypeLibrary`. `system.build_system` builds a system file into a device, and
`networks.build_file` one application into a network. `export.project_files` writes a project for the IDE.
"""
