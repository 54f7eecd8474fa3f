"""The report of an incident: one printable HTML file that needs nothing else."""

from gridmend.reporting.incident.document import incident_report

__all__ = ["incident_report"]
