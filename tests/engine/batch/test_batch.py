import itertools
import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pandas as pd
import psutil
import pytest

import engine
from engine.batch.plan import plan
from engine.batch.run import run_batch
from engine.batch.sharing import share_budget
from engine.catalogue import study_named
from engine.readers import parts
from tests import small_grid
from tests.browser.driver import free_port, listening
from tests.engine.batch.deaths import work_or_die
from tests.paths import ROOT

pytestmark = pytest.mark.slow  # each test starts processes

GRID = "synthetic-grid:stations=1100,seed=3"
BATCH = ["batch", "saidi", f"--data={GRID}", "--sweep=budget_eur=30000,60000,90000"]
COMMAND = [sys.executable, "-m", "netcase"]


def netcase(*arguments):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True
    )


@contextmanager
def started(*arguments, out):
    """A batch in progress. It is killed at the end, so that a failed test does not wait for it."""
    command = [*COMMAND, *BATCH, *arguments, f"--out={out}"]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as batch:
        try:
            yield batch
        finally:
            batch.kill()


def results(folder):
    return sorted((folder / "results").glob("*.json"))


def content(folder):
    """All that a batch wrote, less the solving times."""
    runs = {path.name: json.loads(path.read_bytes()) | {"seconds": 0} for path in results(folder)}
    return runs, (folder / "summary.csv").read_bytes(), (folder / "curves.csv").read_bytes()


def wait_for_results(folder, amount, batch):
    while len(results(folder)) < amount:
        assert batch.poll() is None, "the batch ended before it could be disturbed"
        time.sleep(0.01)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    ran = netcase(*BATCH, "--jobs=1", "--out", folder)
    assert ran.returncode == 0, ran.stderr
    return folder


def test_a_large_grid_splits_and_each_row_equals_a_single_run(serial):
    """A part is named `data/part`, for the command, for Python and in links."""
    summary = pd.read_csv(serial / "summary.csv", float_precision="round_trip")
    assert len(summary) == 3 * engine.load("saidi", GRID).network.source.sum()
    row = summary.iloc[4]
    single = engine.run("saidi", f"{GRID}/{row.part}", budget_eur=row.budget_eur)
    assert (row.status, row.saidi_after_min) == (single.status, single.kpis["saidi_after_min"])


@pytest.mark.parametrize("name", ["oberrhein", "tno-alliander", GRID])
def test_the_parts_of_a_grid_add_up_to_the_whole(name):
    """Every customer and every fault is in exactly one part, ties included."""
    whole = engine.load("saidi", name)
    pieces = [parts.as_dataset(whole, *part) for part in parts.split(whole).items()]
    assert len(pieces) > 1
    assert sum(p.network.customers.sum() for p in pieces) == whole.network.customers.sum()
    today = {"budget_eur": 0, "max_moved_openings": 0}
    served = [piece for piece in pieces if piece.network.customers.any()]
    total = sum(engine.run("saidi", p, **today).kpis["interruptions_before"] for p in served)
    assert total == pytest.approx(engine.run("saidi", whole, **today).kpis["interruptions_before"])


def test_a_killed_worker_and_a_killed_batch_lose_and_redo_nothing(serial, tmp_path):
    """On local cores, the final folder equals the serial one."""
    with started("--jobs=2", out=tmp_path) as batch:
        wait_for_results(tmp_path, 2, batch)
        workers = psutil.Process(batch.pid).children()
        next(worker for worker in workers if "spawn_main" in " ".join(worker.cmdline())).kill()
        wait_for_results(tmp_path, len(results(tmp_path)) + 5, batch)
        workers = psutil.Process(batch.pid).children()
    _, alive = psutil.wait_procs(workers, timeout=20)
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
    kept = {path: path.stat().st_mtime_ns for path in results(tmp_path)}
    assert len(kept) < len(results(serial))
    assert netcase(*BATCH, "--jobs=2", "--out", tmp_path).returncode == 0
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert content(tmp_path) == content(serial)


@contextmanager
def cluster(folder, workers):
    """Yields its address. Its workers have a folder and a home of their own."""
    port = free_port()
    dask, address = [sys.executable, "-m", "dask"], f"tcp://127.0.0.1:{port}"
    quiet = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    away = {"NETCASE_HOME": str(folder / "elsewhere"), "PYTHONPATH": str(ROOT)}
    with ExitStack() as stack:
        stack.enter_context(
            listening([*dask, "scheduler", f"--port={port}", *quiet], port, away, folder)
        )
        for _ in range(workers):
            own = free_port()
            worker = ["worker", address, "--nthreads=1", "--no-nanny", f"--worker-port={own}"]
            stack.enter_context(listening([*dask, *worker, *quiet], own, away, folder))
        yield address


def kill_one(role):
    alive = (p for p in psutil.Process().children() if p.status() != psutil.STATUS_ZOMBIE)
    next(child for child in alive if role in child.cmdline()).kill()


def test_a_cluster_gives_the_same_even_if_a_worker_dies(serial, tmp_path):
    """Its workers get all that they need by message."""
    out = tmp_path / "out"
    with cluster(tmp_path, 2) as address, started(f"--scheduler={address}", out=out) as batch:
        wait_for_results(out, 3, batch)
        kill_one("worker")
        assert batch.wait() == 0
    assert content(out) == content(serial)


def test_a_lost_scheduler_stops_the_batch_with_advice(tmp_path):
    """No run is blamed for it."""
    out = tmp_path / "out"
    with cluster(tmp_path, 1) as address, started(f"--scheduler={address}", out=out) as batch:
        wait_for_results(out, 3, batch)
        kill_one("scheduler")
        said = batch.communicate()[1]
    assert (batch.returncode, "Traceback" in said) == (1, False), said
    assert "no longer answers" in said
    summary = pd.read_csv(out / "summary.csv")
    assert len(summary) == len(results(out))
    assert "failed" not in set(summary["status"])


def test_a_run_that_kills_every_worker_fails_alone(tmp_path, monkeypatch):
    """As one that runs out of memory does."""
    monkeypatch.setattr("engine.batch.run.work", work_or_die)
    sweep = {"budget_eur": "1000,2000,3000"}
    batch = plan(study_named("saidi"), ["tno-alliander"], {}, sweep, split=False)
    run_batch(batch, tmp_path, lambda done, total: None, jobs=1)
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert list(summary["status"] == "failed") == [False, True, False]
    assert "worker died" in summary["error"][1]


def test_one_failing_run_does_not_stop_the_rest(tmp_path):
    """A pattern finds the data sets; the bad one gets a row with its problem, and status 1."""
    frames = small_grid.tables()
    small_grid.write_csv(tmp_path / "grid-b", frames)
    frames["lines"].loc[0, "to"] = "Nowhere"
    small_grid.write_csv(tmp_path / "grid-a", frames)
    ran = netcase("batch", "saidi", "--data", tmp_path / "grid-*", "--out", tmp_path / "out")
    summary = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert (ran.returncode, list(summary["status"])) == (1, ["failed", "optimal"])
    assert "Nowhere" in summary["error"][0]


def test_bad_settings_are_refused_before_anything_runs(tmp_path):
    """All of them at once, with status 2."""
    ran = netcase(
        "batch",
        "saidi",
        "--data=no-such-*",
        "--sweep=max_series=2,0",
        "--set=x=1",
        "--out",
        tmp_path / "o",
    )
    assert ran.returncode == 2
    assert all(words in ran.stderr for words in ("no-such-*", "not '0'", "no parameter 'x'"))
    assert not (tmp_path / "o").exists()


@pytest.mark.parametrize("seed", range(12))
def test_a_shared_budget_equals_brute_force(seed):
    """On curves that are neither concave nor rising."""
    random = np.random.default_rng(seed)
    costs, gains = random.integers(1, 30, (2, 4, 4))
    costs[:, 0] = gains[:, 0] = 0
    budget = int(random.integers(0, 60))
    cases = np.arange(4)
    picks = [list(pick) for pick in itertools.product(range(4), repeat=4)]
    best = max(gains[cases, pick].sum() for pick in picks if costs[cases, pick].sum() <= budget)
    curves = pd.DataFrame(
        {"result": cases.repeat(4), "cost_eur": costs.ravel(), "gain": gains.ravel()}
    )
    shares = share_budget(curves, "gain", budget)
    assert (shares.optimal, shares.points["gain"].sum()) == (True, best)
    assert shares.points["cost_eur"].sum() <= budget
    assert shares.points["result"].is_unique
