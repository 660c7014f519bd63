import os
import statistics
import tempfile
import time

import numpy as np

import engine
from dashboard.components.navigation import studies_with_pages
from tests.browser.driver import PATIENCE_MS, Visitor, chromium, serving

TITLE = "the dashboard in a browser"
SESSIONS = 20
# Timed inside the page, so that twenty can be timed at once from one thread.
_STOPWATCH = """() => {
    const verdict = () => document.querySelector('.nc-verdict')?.innerText;
    const before = verdict();
    window.waited = null;
    document.addEventListener('keydown', () => {
        const started = performance.now();
        const watch = new MutationObserver(() => {
            if (verdict() && verdict() !== before) {
                window.waited = (performance.now() - started) / 1000;
                watch.disconnect();
            }
        });
        watch.observe(document.body, {subtree: true, childList: true, characterData: true});
    }, {once: true, capture: true});
}"""


def move_budget(visitor):
    visitor.page.evaluate(_STOPWATCH)
    visitor.page.get_by_role("slider", name="Budget").press("PageDown")


def waited(visitor):
    return visitor.page.wait_for_function(
        "window.waited", polling=100, timeout=300_000
    ).json_value()


def first_start(browser):
    with tempfile.TemporaryDirectory() as empty:
        started = time.perf_counter()
        with serving(env={"NUMBA_CACHE_DIR": empty}) as base:
            visitor = Visitor(browser, base).open("/", wait=False)
            visitor.page.get_by_text("I analyse networks").wait_for()
            seconds = time.perf_counter() - started
            visitor.close()
    return seconds


def opening(browser, base, study):
    """Seconds from a click in the navigation to the first sign of work, and to the verdict."""
    visitor = Visitor(browser, base).open("/")
    started = time.perf_counter()
    visitor.page.get_by_test_id("stMain").get_by_role("link", name=study.title).first.click()
    visitor.page.locator("[data-testid=stProgress], .nc-verdict").first.wait_for()
    sign_s = time.perf_counter() - started
    visitor.verdict.wait_for(timeout=PATIENCE_MS)
    verdict_s = time.perf_counter() - started
    visitor.close()
    return sign_s, verdict_s


def openings(browser, report):
    """Two servers with no results: the first compiles the kernels, and the second finds them."""
    seconds = []
    with tempfile.TemporaryDirectory() as kernels:
        for _ in range(2):
            with (
                tempfile.TemporaryDirectory() as home,
                serving(env={"NUMBA_CACHE_DIR": kernels, "NETCASE_HOME": home}) as base,
            ):
                seconds.append([opening(browser, base, study) for study in studies_with_pages()])
    for study, (_, first_s), (sign_s, verdict_s) in zip(
        studies_with_pages(), *seconds, strict=True
    ):
        progress = f", progress after {sign_s:.1f} s" if verdict_s > sign_s + 0.3 else ""
        report.figure(
            f"`{study.name}`, from a click on the home page to the verdict",
            f"{verdict_s:.1f} s{progress}; {first_s:.0f} s the very first time",
            "3 s, or progress and 15 s",
            sign_s <= 3 and verdict_s <= 15,
        )


def crowd(browser, base):
    """Each session has a budget of its own, so that each must see figures of its own."""
    visitors = []
    for index in range(SESSIONS):
        visitors.append(Visitor(browser, base, 900, 500))
        # Twenty maps drawn in software would measure this machine's lack of a graphics card.
        visitors[-1].context.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")
        visitors[-1].open(f"/saidi?v=1&budget_eur={160_000 + 10_000 * index}&seed={index + 1}")
    for visitor in visitors:
        move_budget(visitor)
    seconds, wrong = [waited(visitor) for visitor in visitors], 0
    for index, visitor in enumerate(visitors):
        budget = visitor.settle().page.url.partition("budget_eur=")[2].partition("&")[0]
        own = engine.run("saidi", budget_eur=budget or 250_000, seed=index + 1)
        wrong += visitor.verdict.inner_text() != own.verdict or bool(visitor.problems())
        visitor.close()
    return seconds, wrong


def run(report):
    engine.run("saidi")  # compiles the kernels
    with chromium() as browser:
        seconds = first_start(browser)
        what = "From the command to the home page, with no compiled kernels"
        report.figure(what, f"{seconds:.1f} s", "about 5 s", seconds <= 5.5)
        openings(browser, report)
        with serving(env={"NETCASE_HOME": os.environ["NETCASE_HOME"]}) as base:
            visitor, times = Visitor(browser, base).open("/saidi"), []
            for _ in range(5):
                move_budget(visitor)
                times.append(waited(visitor))
                visitor.settle()
            visitor.close()
            median = statistics.median(times)
            what = "Oberrhein, budget slider to new verdict, median of five uncached runs"
            report.figure(what, f"{median:.2f} s", "about 1 s", median <= 1.2)

            times, wrong = crowd(browser, base)
            report.figure(
                f"{SESSIONS} sessions move that slider at once, each to a scenario of its own",
                f"median {np.median(times):.1f} s, "
                f"95th percentile {np.percentile(times, 95):.1f} s",
            )
            what = "Sessions with an error, or with figures other than their own scenario's"
            report.figure(what, str(wrong), "0", wrong == 0)
    report.note(
        "Chromium runs on the same cores as the server. The twenty sessions receive their maps "
        "but do not draw them. The very first time after installing, a study's kernels are "
        "compiled behind a progress bar; the target is judged without that."
    )
