"""The one-line diagram: a network drawn once as SVG, and the classes that show its state."""

from gridmend.reporting.diagram.condition import Condition
from gridmend.reporting.diagram.looks import Look, look
from gridmend.reporting.diagram.picture import Diagram
from gridmend.reporting.diagram.style import STYLE, legend

__all__ = ["STYLE", "Condition", "Diagram", "Look", "legend", "look"]
