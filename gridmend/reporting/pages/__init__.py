"""The parts of a self-contained HTML report: escaping templates, a base page, and charts as inline SVG."""

from gridmend.reporting.pages.charts import Axis, Series, bar_chart, line_chart
from gridmend.reporting.pages.rendering import render

__all__ = ["Axis", "Series", "bar_chart", "line_chart", "render"]
