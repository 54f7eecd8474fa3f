"""The placement study: which switches to automate next, and how much each improves reliability."""

from gridmend.studies.placement.study import PlacementStudy, study_placement

__all__ = ["PlacementStudy", "study_placement"]
