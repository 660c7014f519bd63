"""Independent pieces of one run on several cores, with the same result as on one.

Threads suffice, since the compiled kernels and HiGHS release the interpreter's lock.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from engine.study.progress import Progress

Piece = TypeVar("Piece")
Answer = TypeVar("Answer")

_threads = min(os.cpu_count() or 1, 8)


def use_threads(count: int) -> None:
    """For a process that shares the cores with others like it, as a batch's workers do."""
    global _threads
    _threads = count


def in_parallel(
    work: Callable[[Piece, Progress], Answer], pieces: Sequence[Piece], progress: Progress
) -> list[Answer]:
    """The answer for each piece, in their order. No piece may read what another one writes."""
    if _threads == 1 or len(pieces) < 2:
        share = 1 / max(len(pieces), 1)
        return [
            work(piece, progress.part(done * share, (done + 1) * share))
            for done, piece in enumerate(pieces)
        ]
    pool = ThreadPoolExecutor(_threads)
    try:
        futures = [pool.submit(work, piece, progress.silent()) for piece in pieces]
        answers = []
        for future in futures:
            answers.append(future.result())
            progress.update(len(answers) / len(pieces))
        return answers
    finally:
        pool.shutdown(cancel_futures=True)
