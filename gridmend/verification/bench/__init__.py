"""The hardware-in-the-loop bench: scenarios in real time, with a site's listed devices real and the rest simulated."""

from gridmend.verification.bench.fitting import BenchTest, load_tests
from gridmend.verification.bench.junit import junit_xml
from gridmend.verification.bench.report import Result, json_report, text_report
from gridmend.verification.bench.running import NotArmed, run_test

__all__ = ["BenchTest", "NotArmed", "Result", "json_report", "junit_xml", "load_tests", "run_test", "text_report"]
