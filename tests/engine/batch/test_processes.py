import os
import time

import psutil
import pytest

from engine.batch.processes import Processes
from tests.engine.batch.deaths import die_while_answering

pytestmark = pytest.mark.slow  # each test starts processes


def test_a_worker_that_dies_halfway_through_its_answer_loses_only_that_task():
    """The standard process pool waits for the other half for ever."""
    with Processes(1) as workers:
        lost, waiting = workers.submit(die_while_answering), workers.submit(pow, 2, 10)
        with pytest.raises(ChildProcessError):
            lost.result()
        assert waiting.result() == 1024


def test_a_worker_that_dies_between_tasks_loses_none():
    """Another takes its place."""
    with Processes(1) as workers:
        first = psutil.Process(workers.submit(os.getpid).result())
        first.kill()
        while first.status() != psutil.STATUS_ZOMBIE or first.num_threads() > 1:
            time.sleep(0.01)
        assert workers.submit(os.getpid).result() != first.pid


def test_shutting_down_ends_runs_in_progress():
    """Ctrl+C relies on it."""
    with Processes(1) as workers:
        pid = workers.submit(os.getpid).result()
        endless, waiting = workers.submit(time.sleep, 86_400), workers.submit(os.getpid)
        while not endless.running():
            time.sleep(0.01)
    assert isinstance(endless.exception(), ChildProcessError)
    assert waiting.cancelled()
    assert not psutil.pid_exists(pid)
