"""The guide's commands, exactly as written."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from defusedxml import ElementTree

from tests.gridmend.verification.bench_rig import ROOT
from tests.node import node_modules


def test_the_guide_ends_in_a_passing_report(tmp_path):
    guide = (ROOT / "docs/start/first-test.md").read_text()
    script = "".join(re.findall(r"^```sh\n(.*?)^```", guide, re.MULTILINE | re.DOTALL))
    node_modules()  # copied with the examples, so that the guide's `npm install` is quick
    shutil.copytree(ROOT / "examples", tmp_path / "examples", symlinks=True)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with (tmp_path / "output").open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-e", "-c", script],
            cwd=tmp_path,
            env=environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            status = shell.wait(200)
        finally:
            with suppress(ProcessLookupError):  # the guide stops its stand-in, if it gets that far
                os.killpg(shell.pid, signal.SIGKILL)
    assert status == 0, (tmp_path / "output").read_text()
    report = (tmp_path / "my-bench/report.txt").read_text()
    assert report.endswith("1 of 1 scenario passed\n")
    assert "warning" not in report
    assert sorted(re.findall(r"(ROS\d): accepted in .* in position after", report)) == ["ROS1", "ROS2", "ROS3", "ROS4"]
    suite = ElementTree.parse(tmp_path / "my-bench/junit.xml").getroot()[0]
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["1", "0", "0"]
