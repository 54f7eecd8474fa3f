"""The one-line diagram: a network laid out once as SVG, whose state is shown by CSS classes."""

from gridmend.reporting.diagram.condition import Condition
from gridmend.reporting.diagram.css_classes import CssClasses, css_classes
from gridmend.reporting.diagram.diagram import Diagram
from gridmend.reporting.diagram.style import STYLE, legend

__all__ = ["STYLE", "Condition", "CssClasses", "Diagram", "css_classes", "legend"]
