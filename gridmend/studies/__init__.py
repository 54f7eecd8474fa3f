"""Offline studies: what the controller's planner would do for many faults, and what that is worth.

A new study is a package here, like `contingency`. Its `study.py` has a function `study_<name>`, which hands its tasks
to `engine.Runner` and returns an `output.StudyResult`; its `report.py` and `templates/` make the HTML. Its command is a
module in `gridmend/cli/study/`, registered in the `__init__.py` there. Export the function in `gridmend/__init__.py`.
"""
