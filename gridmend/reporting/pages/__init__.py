"""What any self-contained HTML report needs: a safe template environment, a base page, and charts as inline SVG."""

from gridmend.reporting.pages.axes import Axis
from gridmend.reporting.pages.charts import Series, bar_chart, line_chart
from gridmend.reporting.pages.rendering import render

__all__ = ["Axis", "Series", "bar_chart", "line_chart", "render"]
