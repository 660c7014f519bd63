"""The server's one pool of runs, and the work that it does before the first visitor comes."""

import logging
import os
import threading

from dashboard.server.openings import opening_scenarios
from dashboard.server.policy import policy
from dashboard.server.pool import Pool, Watcher
from dashboard.server.workers import Workers
from engine.store import cache

_CORES = os.cpu_count() or 1
_PREPARING_AT_ONCE = min(_CORES, 4)
_WORKERS = Workers()
# One more worker than cores, so that a quick run need not wait behind others' long ones.
POOL = Pool(
    _WORKERS.solve, _CORES + 1, policy().runs_per_visitor, policy().longest_run_s, cache.recall
)


def prepare_behind() -> None:
    """Compiles and solves every opening example, and then keeps workers ready."""
    if policy().prepares:
        threading.Thread(target=_prepare, daemon=True).start()


def _prepare() -> None:
    waiting, lock = opening_scenarios(), threading.Lock()

    def take_turns(watcher: Watcher) -> None:
        while True:
            with lock:
                scenario = next(waiting, None)
            if scenario is None:
                return
            # Asking again keeps the run from being taken for abandoned.
            while not POOL.watch([scenario], watcher)[0].done.wait(10):
                pass

    lanes = [
        threading.Thread(target=take_turns, args=(Watcher(f"server {lane}", ""),), daemon=True)
        for lane in range(_PREPARING_AT_ONCE)
    ]
    for lane in lanes:
        lane.start()
    for lane in lanes:
        lane.join()
    _WORKERS.warm_up(_PREPARING_AT_ONCE)
    logging.getLogger("netcase").info("The opening examples are ready")
