"""Runs scenarios in real time against a site's real devices, with the rest simulated: hardware in the loop."""

from gridmend.verification.bench.junit import junit_xml
from gridmend.verification.bench.loading import BenchTest, load_tests
from gridmend.verification.bench.report import Result, json_report, text_report
from gridmend.verification.bench.running import NotArmed, run_test

__all__ = ["BenchTest", "NotArmed", "Result", "json_report", "junit_xml", "load_tests", "run_test", "text_report"]
