"""Where a batch's tasks run: on this machine's cores, or on a Dask cluster."""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from engine.batch.processes import Processes
from engine.problems import ClusterError, InputError


@contextmanager
def executor(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it can run at once."""
    if scheduler:
        with _cluster(scheduler) as (cluster, threads):
            yield cluster, jobs or threads
        return
    workers = jobs or os.cpu_count() or 1
    with Processes(workers) as processes:
        yield processes, workers


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the extra 'cluster' of Netcase installed.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}.") from error
    with _without_logs(), client:
        try:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 1)
        except Exception as error:
            if client.status == "running":
                raise
            raise ClusterError(
                f"The Dask scheduler at {address} no longer answers. The finished runs are kept: "
                "start it again and give the same command."
            ) from error


@contextmanager
def _without_logs() -> Iterator[None]:
    """A client that loses its scheduler logs tracebacks from its own thread, at any moment and
    through several loggers. We say in one sentence what happened."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
