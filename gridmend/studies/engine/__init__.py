"""Runs a study's tasks in this process, on worker processes or on a Dask cluster, and resumes after an interruption."""

from gridmend.studies.engine.runner import Execution, Runner
from gridmend.studies.engine.work import StudyError, Work

__all__ = ["Execution", "Runner", "StudyError", "Work"]
