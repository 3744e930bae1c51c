"""Starts the executor: a pool of local processes, or a connection to a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from unitsel.errors import UnitselError
from unitsel.parallel.workers import ONE_THREAD, Workers


@contextmanager
def start_workers(
    jobs: int | None, *, progress: bool = False, scheduler: str | None = None
) -> Iterator[Workers]:
    """`jobs` processes, None being one for each core; or else the workers of a Dask `scheduler`."""
    import loky
    from threadpoolctl import threadpool_limits

    if jobs is not None and jobs < 1:
        raise UnitselError(f"jobs is {jobs}. Give 1 or more.")
    if scheduler is not None:
        from unitsel.parallel.cluster import cluster_at

        if jobs is not None:
            raise UnitselError("a scheduler has its own workers. Leave out the number of jobs.")
        with threadpool_limits(1), cluster_at(scheduler) as cluster:
            yield Workers(cluster, progress=progress)
        return
    count = min(jobs or loky.cpu_count(), 4 * loky.cpu_count())
    with threadpool_limits(1):
        if count == 1:
            yield Workers(progress=progress)
            return
        executor = loky.ProcessPoolExecutor(
            count, initializer=_follow_parent, initargs=(os.getpid(),), env=ONE_THREAD
        )
        try:
            yield Workers(executor, progress=progress)
        except BrokenExecutor as error:
            raise UnitselError(
                "a worker process died, perhaps for lack of memory. Run again with fewer --jobs."
            ) from error
        finally:
            executor.shutdown(kill_workers=sys.exception() is not None)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
