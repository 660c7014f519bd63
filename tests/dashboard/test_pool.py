import threading
import time
from types import SimpleNamespace

import pytest

from dashboard.server import pool as jobs
from dashboard.server.pool import Pool, Watcher
from engine import api
from engine.catalogue import study_named
from engine.study.runner import solve

ANN, BOB = Watcher("ann", "page"), Watcher("bob", "page")


class Gate:
    """Work that goes on until the test lets it end."""

    def __init__(self):
        self.started, self.open = [], threading.Event()

    def __call__(self, scenario, progress):
        self.started.append(scenario.key)
        progress.start_clock(1e9)
        while not self.open.wait(0.005):
            progress.check()
        return SimpleNamespace(tables={})

    def wait_for(self, *keys):
        for _ in range(4000):
            if set(keys) <= set(self.started):
                return
            time.sleep(0.005)
        pytest.fail(f"only {self.started} started")


@pytest.fixture
def gate():
    yield (made := Gate())
    made.open.set()


def cases(*keys):
    return [SimpleNamespace(key=key) for key in keys]


def test_equal_requests_share_one_run_that_outlives_one_cancel(gate):
    """And its result serves the next request."""
    pool = Pool(gate, 2, 2)
    (job,) = pool.watch(cases("a"), ANN)
    assert pool.watch(cases("a"), BOB) == [job]
    pool.leave(ANN)
    gate.open.set()
    assert job.done.wait(20) and job.result
    assert pool.watch(cases("a"), ANN) == [job]
    assert gate.started == ["a"]


def test_a_moved_slider_drops_the_run_that_it_outdates(gate):
    """With one worker, the new run can start only if the old one has stopped."""
    pool = Pool(gate, 1, 1)
    (old,) = pool.watch(cases("a"), ANN)
    gate.wait_for("a")
    pool.watch(cases("b"), ANN)
    gate.wait_for("b")
    assert old.done.is_set() and old.result is None


def test_one_visitor_cannot_take_every_worker(gate):
    """Bob's run starts while Ann's wait."""
    pool = Pool(gate, 3, 1)
    pool.watch(cases("a1", "a2", "a3"), ANN)
    pool.watch(cases("b"), BOB)
    gate.wait_for("a1", "b")
    assert sorted(gate.started) == ["a1", "b"]


def test_a_run_that_ignores_the_servers_limit_is_stopped(gate, monkeypatch):
    """The visitor is told why."""
    monkeypatch.setattr(jobs, "_GRACE_S", 0)
    (job,) = Pool(gate, 1, 1, longest_s=0.01).watch(cases("a"), ANN)
    assert job.done.wait(20)
    assert "stops a run after" in str(job.error)


def test_a_real_search_stops_when_cancelled_and_says_when_it_hit_the_limit():
    """Left alone, this search would run for hours."""
    values = {"max_moved_openings": 50, "restarts": 10_000, "time_limit_s": 86_400}
    endless = api.prepare(study_named("saidi"), "tno-alliander", values)
    pool = Pool(solve, 1, 1)
    (job,) = pool.watch([endless], ANN)
    while job.progress.state[0] == 0 and not job.done.wait(0.01):
        pass
    pool.leave(ANN)
    assert job.done.wait(120) and job.result is None

    (job,) = Pool(solve, 1, 1, longest_s=0.2).watch([endless], ANN)
    assert job.done.wait(120)
    assert (job.result.status, job.result.hit_time_limit) == ("best_found", True)
    assert "time limit of 0.2 s" in job.result.warnings[-1]
