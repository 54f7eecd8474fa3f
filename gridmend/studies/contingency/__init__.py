"""The contingency study: plans every fault, and gives the reliability indices with and without FLISR."""

from gridmend.studies.contingency.study import ContingencyStudy, study_contingency

__all__ = ["ContingencyStudy", "study_contingency"]
