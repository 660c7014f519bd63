import threading

import pytest

from engine.study import parallel
from engine.study.progress import Cancelled, Progress


@pytest.mark.parametrize("threads", [1, 2])
def test_answers_keep_their_order_and_cancel_reaches_each_piece(threads, monkeypatch):
    """On one core and on two."""
    monkeypatch.setattr(parallel, "_threads", threads)
    progress = Progress()
    assert parallel.in_parallel(lambda n, _: n * n, range(5), progress) == [0, 1, 4, 9, 16]
    progress.cancel()
    with pytest.raises(Cancelled):
        parallel.in_parallel(lambda _, own: own.check(), range(5), progress)


def test_pieces_run_at_the_same_time(monkeypatch):
    """Neither piece can pass the barrier alone."""
    monkeypatch.setattr(parallel, "_threads", 2)
    barrier = threading.Barrier(2, timeout=60)
    assert sorted(parallel.in_parallel(lambda *_: barrier.wait(), "ab", Progress())) == [0, 1]
