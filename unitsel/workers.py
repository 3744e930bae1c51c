"""Runs independent jobs here, in other processes or on a cluster, with the same results."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from unitsel.errors import UnitselError

T = TypeVar("T")
R = TypeVar("R")

# A product spread over threads is summed in another order, and would give other bits.
ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class Workers:
    def __init__(self, executor: Executor | None = None, *, progress: bool = False) -> None:
        self._executor = executor
        self._progress = progress

    def start(self, job: Callable[[], R]) -> Callable[[], R]:
        """Begin a job, and return the function that waits for its result."""
        return job if self._executor is None else partial(_result, self._executor.submit(job))

    def map(
        self, function: Callable[[T], R], items: Sequence[T], label: str, *, batch: int = 1
    ) -> Iterator[R]:
        """The results in order. Items travel `batch` at a time."""
        waits = [self.start(partial(_apply, function, part)) for part in batches(items, batch)]
        waits.reverse()  # so that each result is let go of once it is handed on
        results = (result for _ in range(len(waits)) for result in waits.pop()())
        return self.counted(results, len(items), label)

    def require_shared(self, *paths: Path) -> None:
        """Fail now if the jobs would not find a file that is here."""
        for path in paths:
            if os.access(path, os.R_OK) and not self.start(partial(os.access, path, os.R_OK))():
                raise UnitselError("the workers cannot see this. Mount it here for them too.", path)

    def counted(self, items: Iterable[T], total: int, label: str) -> Iterator[T]:
        """Show a bar on a terminal, and one line in a log."""
        if self._progress and label and sys.stderr.isatty():
            from tqdm import tqdm

            items = tqdm(items, label, total, leave=False)
        elif self._progress and label:
            print(f"{label}...", file=sys.stderr)
        return iter(items)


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
        from unitsel.cluster import cluster_at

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


def batches(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _apply(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    return [function(item) for item in items]


def _result(future: Future[R]) -> R:
    return future.result()


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
