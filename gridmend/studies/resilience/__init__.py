"""The resilience study: the fraction of demand served against the number of failures in a graph."""

from gridmend.studies.resilience.design import ResilienceDesign
from gridmend.studies.resilience.study import ResilienceStudy, study_resilience

__all__ = ["ResilienceDesign", "ResilienceStudy", "study_resilience"]
