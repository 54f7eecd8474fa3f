"""The report of an incident, as one self-contained, printable HTML file."""

from gridmend.reporting.incident.document import incident_report

__all__ = ["incident_report"]
