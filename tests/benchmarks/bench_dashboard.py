import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import psutil

import engine
from dashboard.components.navigation import studies_with_pages
from tests.benchmarks.light_client import LightClient
from tests.benchmarks.release import released_source
from tests.browser.driver import PATIENCE_MS, Visitor, chromium, serving

TITLE = "the dashboard"
VISITORS = 20
READY_AFTER_S = 120
LONG_RUN = "/fttcab?v=1&data=helsinki&iterations=100000&homes_per_cabinet=50"


@contextmanager
def fresh_server(env=None, **how):
    with (
        tempfile.TemporaryDirectory() as home,
        serving(env={"NETCASE_HOME": home, **(env or {})}, **how) as base,
    ):
        yield base


def processor_s():
    """Of the servers that this process has started, with their workers."""
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))


def crowd(base):
    """Each visitor has the page open, and then all ask for a scenario of their own at once."""
    clients = [LightClient(base) for _ in range(VISITORS)]
    with ThreadPoolExecutor(VISITORS) as visitors:
        first = [f"/saidi?v=1&seed={100 + index % 4}" for index in range(VISITORS)]
        list(visitors.map(LightClient.open, clients, first))
        budgets = [160_000 + 10_000 * index for index in range(VISITORS)]
        before_s = processor_s()
        links = [f"/saidi?v=1&budget_eur={budget}" for budget in budgets]
        seconds, verdicts = zip(*visitors.map(LightClient.open, clients, links), strict=True)
    floor_s = (processor_s() - before_s) / psutil.cpu_count()
    for client in clients:
        client.close()
    return np.percentile(seconds, 95), floor_s, dict(zip(budgets, verdicts, strict=True))


def first_visits(report, base):
    """In a real browser, from a click in a page that is open to the verdict."""
    seconds = {}
    with chromium() as browser:
        for study in studies_with_pages():
            visitor = Visitor(browser, base).open("/")
            link = visitor.page.get_by_test_id("stMain").locator(f'a[href$="{study.name}"]').first
            started = time.perf_counter()
            link.click()
            visitor.verdict.wait_for(timeout=PATIENCE_MS)
            seconds[study.name] = time.perf_counter() - started
            visitor.close()
    slowest = max(seconds, key=seconds.get)
    report.figure(
        f"From a click to the verdict in Chromium, {READY_AFTER_S} s after the very first start",
        f"median {statistics.median(seconds.values()):.1f} s; "
        f"slowest {seconds[slowest]:.1f} s (`{slowest}`)",
    )


def beside_long_runs(report, base):
    busy = [LightClient(base) for _ in range(2)]
    for seed, client in enumerate(busy):
        client.open(f"{LONG_RUN}&seed={seed}", wait=False)
    time.sleep(5)
    for what, link in (("a solved page", "/saidi"), ("a new run", "/saidi?v=1&budget_eur=77000")):
        with closing(LightClient(base)) as client:
            report.figure(
                f"While two long runs fill the cores: {what}", f"{client.open(link)[0]:.1f} s"
            )
    for client in busy:
        client.close()


def run(report):
    with (
        tempfile.TemporaryDirectory() as kernels,
        fresh_server({"NUMBA_CACHE_DIR": kernels}) as base,
    ):
        time.sleep(READY_AFTER_S)
        first_visits(report, base)
        with closing(LightClient(base)) as client:
            links = [f"/saidi?v=1&budget_eur={100_000 + 10_000 * step}" for step in range(5)]
            median_s = statistics.median(client.open(link)[0] for link in links)
        report.figure(
            "Oberrhein, from a new budget to its verdict; median of five", f"{median_s:.2f} s"
        )
        slow_s, floor_s, verdicts = crowd(base)
        beside_long_runs(report, base)
    wrong = sum(
        text != engine.run("saidi", budget_eur=eur).verdict for eur, text in verdicts.items()
    )

    old = released_source()
    command = (sys.executable, "-m", "dashboard.cli")
    with fresh_server({"PYTHONPATH": str(old)}, command=command, cwd=old) as base:
        released_s = crowd(base)[0]
    report.lead(
        f"When {VISITORS} visitors ask for new plans at once, 95% have theirs within "
        f"{slow_s / floor_s:.2f} times the floor, which is the time that the cores need for all "
        "of that work."
    )
    report.figure(
        f"{VISITORS} visitors at once, each with a new scenario: 95th percentile", f"{slow_s:.1f} s"
    )
    report.limit("A crowd waits for the processor, so only more cores shorten its wait.")
    report.aside("Release 1.0", f"{released_s:.1f} s, or {released_s / slow_s:.1f} times as long")
    report.figure("Visitors who saw a verdict other than their own scenario's", str(wrong))
    report.note(
        "The floor is the server's summed processor time over the cores. All but the first row "
        "come from light clients, which speak Streamlit's protocol and draw nothing."
    )
