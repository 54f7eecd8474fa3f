"""Turns pandapower networks into gridmend's. What is left out or approximated is named in `Network.notes`.

Importing this package is quick; pandapower itself is imported by the first call that needs it.
"""

from plant_models.pandapower_import.convert import from_pandapower
from plant_models.pandapower_import.reading import from_document, from_name

__all__ = ["from_document", "from_name", "from_pandapower"]
