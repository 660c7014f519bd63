"""Runs in real worker processes."""

import time

import psutil
import pytest

import engine
from dashboard.server import runs, workers
from dashboard.server.pool import Pool, Watcher
from dashboard.server.workers import WorkerDied, Workers
from engine import api
from engine.catalogue import studies, study_named
from engine.store import cache
from engine.study.progress import Progress
from tests.engine.fibre.village import village

ANN, BOB = Watcher("ann", "page"), Watcher("bob", "page")


def scenario(study, data=None, analysis="", **values):
    return api.prepare(study_named(study), data, values, analysis=analysis)


def endless(seed=0):
    """Left alone, this takes many minutes."""
    return scenario("fttcab", "helsinki", iterations=100_000, homes_per_cabinet=50, seed=seed)


def started(job):
    while job.progress.state[0] == 0:
        assert not job.done.wait(0.02), job.error
    return job


@pytest.fixture(scope="module")
def shared():
    made = Workers()
    yield made
    for worker in made._idle:
        worker.kill()


def test_a_worker_gives_the_same_result_and_the_same_refusal(shared):
    """Also for more data sets than it keeps, and for one that it has dropped."""
    for seed in (0, 1, 2, 3, 4, 4, 0):
        case = scenario("ftth-migration", village(seed=seed))
        assert shared.solve(case, Progress()).kpis == engine.run("ftth-migration", case.data).kpis
    with pytest.raises(engine.InputError, match="no cabinet 'X'"):
        shared.solve(scenario("fttcab", village(), banned_cabinets=["X"]), Progress())


def test_killing_a_worker_loses_its_own_run_and_nothing_else(shared):
    """The other run goes on, Cancel ends it, and the next run gets a worker."""
    pool = Pool(shared.solve, 2, 1)
    shared.warm_up(1)
    doomed = shared._idle[-1].process.pid
    lost = started(pool.watch([endless()], ANN)[0])
    other = started(pool.watch([endless(1)], BOB)[0])
    psutil.Process(doomed).kill()
    assert lost.done.wait(60) and isinstance(lost.error, WorkerDied)
    assert not other.done.is_set()
    pool.leave(BOB)
    assert other.done.wait(60) and (other.result, other.error) == (None, None)
    (job,) = pool.watch([scenario("ftth-dnpv")], ANN)
    assert job.done.wait(120) and job.result.feasible


def test_a_run_that_ignores_cancel_is_killed(shared, monkeypatch):
    """Here its process is frozen."""
    monkeypatch.setattr(workers, "_PATIENCE_S", 0.2)
    pool = Pool(shared.solve, 1, 1)
    shared.warm_up(1)
    frozen = psutil.Process(shared._idle[-1].process.pid)
    job = started(pool.watch([endless()], ANN)[0])
    frozen.suspend()
    pool.leave(ANN)
    assert job.done.wait(60) and not frozen.is_running()


def test_a_kept_result_needs_no_worker():
    """So it arrives while every worker is busy."""
    case = scenario("ftth-dnpv", wacc_pct=6.25)
    result = engine.run("ftth-dnpv", wacc_pct=6.25)
    cache.keep(case, type(result)(**vars(result) | {"seconds": 9}))
    (job,) = Pool(lambda *_: time.sleep(60), 0, 1, recall=cache.recall).watch([case], ANN)
    assert job.done.is_set() and job.result.kpis == result.kpis


def test_the_server_prepares_every_study(monkeypatch):
    """A visitor then finds each opening example finished."""
    solved = []

    def note(case, _):
        solved.append(case.study.name)
        return engine.Result(
            status="evaluated", verdict="", study="", version="", data={}, params={}, seconds=0
        )

    monkeypatch.setattr(runs, "POOL", Pool(note, 2, 1))
    monkeypatch.setattr(runs._WORKERS, "warm_up", lambda count: None)
    runs._prepare()
    assert set(solved) == set(studies())
    assert all(job.done.is_set() for job in runs.POOL.watch(list(runs.opening_scenarios()), ANN))
