"""Runs in the background, with progress and Cancel."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from uuid import uuid4

import streamlit as st
from streamlit.runtime.scriptrunner import RerunException

from dashboard.components import show
from dashboard.components.access import visitor
from dashboard.server.policy import policy
from dashboard.server.pool import Job, Watcher
from dashboard.server.runs import POOL
from dashboard.server.workers import WorkerDied
from engine.problems import InputError
from engine.study.result import Result
from engine.study.scenario import Scenario

# A run this short replaces the old figures directly, with no progress bar in between.
_PATIENCE_S = 1.2


@contextmanager
def only_wanted_runs() -> Iterator[None]:
    """Around a page: drops the visitor's runs for tabs and pages that they have left."""
    before = st.session_state.pop("watching", set())
    now = st.session_state["watching"] = set()
    try:
        yield
    except RerunException:
        now |= before  # the page was cut short, so we cannot tell yet
        raise
    finally:
        for watcher in before - now:
            POOL.leave(watcher)


def solved(scenario: Scenario, place: str) -> Result | None:
    """The result; or None, after showing why there is none yet."""
    results = all_solved([scenario], place)
    return results[0] if results else None


def all_solved(scenarios: Sequence[Scenario], place: str) -> list[Result] | None:
    """The same for several scenarios, under one progress bar. `place` names its spot."""
    keys = [scenario.key for scenario in scenarios]
    cancelled: dict[str, list[str]] = st.session_state.setdefault("cancelled", {})
    if cancelled.get(place) == keys:
        st.info("Cancelled. Change a setting, or run it again.")
        st.button("Run again", key=f"again-{place}", on_click=lambda: cancelled.update({place: []}))
        return None
    cancelled.pop(place, None)

    session = st.session_state.setdefault("session", uuid4().hex)
    # On one's own machine each tab has a share. In public, only a network address earns one.
    unnamed = (st.context.ip_address or "proxy") if policy().demo else session
    watcher = Watcher(visitor() or unnamed, f"{session}/{place}")
    st.session_state.setdefault("watching", set()).add(watcher)
    jobs = POOL.watch(scenarios, watcher)
    give_up = time.monotonic() + _PATIENCE_S
    if not all(job.done.wait(max(give_up - time.monotonic(), 0)) for job in jobs):
        _progress(scenarios, watcher, place)
        return None
    for job in jobs:
        if job.result is None:
            _failure(job, place)
            return None
    return [job.result for job in jobs if job.result]


@st.fragment(run_every=0.4)
def _progress(scenarios: Sequence[Scenario], watcher: Watcher, place: str) -> None:
    jobs = POOL.watch(scenarios, watcher)
    waiting = [job for job in jobs if not job.done.is_set()]
    if not waiting:
        st.rerun()
    done = len(jobs) - len(waiting) + sum(job.progress.state[0] for job in waiting)
    with st.container(border=True):
        show.text(f"{waiting[0].progress.state[1]}…")
        st.progress(min(done / len(jobs), 1.0))
        if st.button("Cancel", key=f"cancel-{place}"):
            st.session_state["cancelled"][place] = [job.key for job in jobs]
            POOL.leave(watcher)
            st.rerun()


def _failure(job: Job, place: str) -> None:
    if isinstance(job.error, InputError):
        show.problems(job.error.problems)
        return
    if isinstance(job.error, WorkerDied):
        lost = "Its process ended, perhaps for lack of memory. Nothing else was lost."
        show.problems([lost], "This run was interrupted")
    else:
        show.problems(["The server's log has the details."], "Netcase failed on this scenario")
    st.button("Try again", key=f"again-{place}", on_click=POOL.forget, args=(job.key,))
