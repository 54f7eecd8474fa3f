"""Results as JUnit XML, for a CI server."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gridmend.files.text import printable
from gridmend.verification.bench.report import Result

_NOT_XML = re.compile("[\ufffe\uffff]")  # all that `printable` lets through and XML 1.0 forbids


def junit_xml(site_name: str, results: Sequence[Result]) -> str:
    """A scenario that was played and failed is a failure. One that could not be played is an error."""
    root = Element("testsuites")
    suite = SubElement(
        root,
        "testsuite",
        name=printable(site_name),
        tests=str(len(results)),
        failures=str(sum(result.outcome is not None and not result.passed for result in results)),
        errors=str(sum(result.outcome is None for result in results)),
        skipped="0",
        time=f"{sum(result.elapsed_s for result in results):.3f}",
    )
    suite.extend([_case(result) for result in results])
    indent(root)
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], tostring(root, "utf-8", xml_declaration=True).decode())


def _case(result: Result) -> Element:
    name = printable(str(result.path))
    case = Element("testcase", classname="gridmend.bench", name=name, time=f"{result.elapsed_s:.3f}")
    properties = SubElement(case, "properties")
    for number, operation in enumerate(result.operations, 1):
        if operation.operated_s is not None:
            name = printable(f"operated_s {number} {operation.action} {operation.device}")
            SubElement(properties, "property", name=name, value=f"{operation.operated_s:.3f}")
    if not result.passed:
        reasons = [printable(reason) for reason in result.reasons]
        SubElement(case, "failure" if result.outcome else "error", message=reasons[0]).text = "\n".join(reasons)
    SubElement(case, "system-out").text = str(result)
    return case
