"""`gridmend study contingency` gives one answer wherever it runs, whatever is killed. The cluster is on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pytest
from distributed import Client
from typer.testing import CliRunner

from gridmend import save_network
from gridmend.cli import app
from gridmend.studies.engine import Execution, Runner, StudyError, cluster
from plant_models.errors import InputError
from plant_models.generators import random_network
from tests.gridmend.studies.works import Multiples, wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# Loaded by a Dask worker, which then has finished two tasks and is running a third when it dies.
DIE_IN_THE_THIRD_TASK = """
import os, signal
from distributed import WorkerPlugin

class Death(WorkerPlugin):
    begun = 0

    def transition(self, key, start, finish, **_):
        self.begun += finish == "executing"
        if self.begun == 3:
            open("dying", "w").close()
            os.kill(os.getpid(), signal.SIGKILL)

async def dask_setup(worker):
    await worker.plugin_add(Death(), name="death")
"""

# The real command, but it saves after every task and dies after the fifth.
DIE_AFTER_FIVE_TASKS = """
import os, signal
from gridmend.cli import main
from gridmend.cli.study import common
from gridmend.studies.engine import checkpoint

checkpoint._SAVE_EVERY_S = 0
common._ProgressBar.show = lambda self, label, done, total: done == 5 and os.kill(os.getpid(), signal.SIGKILL)
main()
"""


@dataclass
class Dask:
    folder: Path
    stack: ExitStack

    def start_scheduler(self):
        card = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def start_worker(self, threads, *options):
        return self._start("worker", self.address, "--no-nanny", "--nthreads", str(threads), *options)

    def _start(self, *arguments):
        places = {"PYTHONPATH": str(Path(__file__).parents[3]), "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = self.stack.enter_context(subprocess.Popen(command, cwd=self.folder, env=os.environ | places))
        self.stack.callback(process.kill)
        return process


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    path = tmp_path_factory.mktemp("network") / "network.json"
    save_network(random_network(3).with_load_scale(1.3), path)
    return ["study", "contingency", str(path), "--pairs", "5", "--json"]


@pytest.fixture(scope="module")
def in_one_process(command, tmp_path_factory):
    answer, _ = study(command, tmp_path_factory.mktemp("one"))
    assert any(plan["unserved_kw"] for plan in answer["json"]["plans"]) and "report.html" in answer
    return answer


def study(command, folder, *options):
    """All that the command prints and writes, but for measured times, and then its standard error."""
    done = CliRunner().invoke(app, [*command, "--output", str(folder), *options], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    answer = {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}
    assert answer.pop("study.json") == done.stdout
    return answer | {"json": json.loads(done.stdout, object_hook=lambda each: each | {"seconds": None})}, done.stderr


def test_a_killed_study_resumes_on_two_workers_with_the_same_answer(command, in_one_process, tmp_path):
    killed = subprocess.run([sys.executable, "-c", DIE_AFTER_FIVE_TASKS, *command, "--output", tmp_path], timeout=180)
    assert killed.returncode == -signal.SIGKILL
    answer, notes = study(command, tmp_path, "--workers", "2")
    assert "resuming, with 5 of" in notes
    assert answer == in_one_process


def test_the_life_of_a_cluster(command, in_one_process, tmp_path, monkeypatch):
    """One test, because each Dask process takes seconds to start."""
    with ExitStack() as stack:
        dask = Dask(tmp_path, stack)
        dask.start_scheduler()
        execution = Execution(scheduler=dask.address)
        with monkeypatch.context() as patch, pytest.raises(StudyError, match="has had no workers"):
            patch.setattr(cluster, "FIRST_WORKER_TIMEOUT_S", 0)
            stack.enter_context(Runner(execution))

        (tmp_path / "death.py").write_text(DIE_IN_THE_THIRD_TASK)
        victim, survivor = dask.start_worker(1, "--preload", "death.py"), dask.start_worker(2, "--name", "survivor")
        watcher = stack.enter_context(Client(dask.address, set_as_default=False))
        watcher.wait_for_workers(2, timeout=120)
        # The survivor is kept busy until then, or on a loaded machine it might leave the victim no third task.
        chores = watcher.map(wait_until, [(tmp_path / "dying").exists] * 2, workers=["survivor"], pure=False)
        wait_until(lambda: sum(map(len, watcher.processing().values())) == len(chores))
        assert study(command, tmp_path / "out", "--scheduler", dask.address)[0] == in_one_process
        assert (victim.wait(timeout=10), survivor.poll()) == (-signal.SIGKILL, None)

        work, tasks = Multiples(tmp_path / "diary"), range(200)
        with Runner(execution) as runner:
            assert runner.map("Multiplying", work, tasks) == work.expected(tasks)
            assert work.entries().count("prepared") <= 2  # once for each thread
            with pytest.raises(StudyError, match='task "raise" failed: KeyError'):
                runner.map("Failing", work, ["raise"])

        with monkeypatch.context() as patch, pytest.raises(StudyError, match=r"has gridmend .*, but this is 99\.0"):
            patch.setattr(cluster, "code_version", lambda: "99.0")
            stack.enter_context(Runner(execution))

        with Runner(execution) as runner:
            watcher.run(exec, "import sys; sys.modules['gridmend.studies.engine.identity'] = None")
            with pytest.raises(StudyError, match=r"a worker on .* cannot import gridmend"):
                runner.map("Multiplying", work, [1])
            watcher.close()
            dask.scheduler.kill()
            with pytest.raises(StudyError, match="the cluster failed"):
                runner.map("Multiplying", work, [2])


def test_a_scheduler_that_cannot_be_used_is_a_plain_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf, ExitStack() as stack:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(StudyError, match="no Dask scheduler can be reached"):
            stack.enter_context(Runner(Execution(scheduler=address)))
        with pytest.raises(InputError, match="is not a scheduler's address"):
            stack.enter_context(Runner(Execution(scheduler=f"http://{address}")))
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match="`cluster` extra"):
            stack.enter_context(Runner(Execution(scheduler=address)))
