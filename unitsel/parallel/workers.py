"""An ordered map over any executor, with a progress bar."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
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


def batches(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _apply(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    return [function(item) for item in items]


def _result(future: Future[R]) -> R:
    return future.result()
