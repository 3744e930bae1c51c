"""A Dask cluster as the executor of `Workers`."""

import logging
import os
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeVar

from unitsel.errors import UnitselError, missing_extra
from unitsel.parallel.workers import ONE_THREAD

R = TypeVar("R")

WAIT_SECONDS = 30  # for the scheduler to answer, and then for its first worker

log = logging.getLogger(__name__)


@contextmanager
def cluster_at(address: str) -> Iterator[Executor]:
    """The scheduler gives the jobs of a worker that dies to the others."""
    try:
        dask, distributed = map(import_module, ("dask", "distributed"))
    except ImportError as error:
        raise missing_extra("--scheduler", "dask") from error
    try:
        client = distributed.Client(address, timeout=WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UnitselError(
            f"no Dask scheduler answers there ({error}). Give the address that "
            "`dask scheduler` prints.",
            address,
        ) from error
    # The jobs carry their data, which Dask would otherwise warn of.
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "4GB"}):
        _check_workers(client, address)
        try:
            yield _Cluster(client.get_executor(pure=False))
        except (CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError) as e:
            raise UnitselError(
                "the scheduler went away, or a job killed every worker that ran it. "
                "See their logs, and run again.",
                address,
            ) from e


class _Cluster(Executor):
    """Jobs and results travel as plain pickles, so that they are what a local process gets."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        outer: Future[R] = Future()

        def hand_on(inner: Future[bytes]) -> None:
            try:
                outer.set_result(pickle.loads(inner.result()))
            except BaseException as error:
                outer.set_exception(error)

        job = pickle.dumps(partial(fn, *args, **kwargs), pickle.HIGHEST_PROTOCOL)
        self._executor.submit(_run, job).add_done_callback(hand_on)
        return outer


def _run(job: bytes) -> bytes:
    from threadpoolctl import threadpool_limits

    os.environ.update(ONE_THREAD)  # for the libraries that are not loaded yet
    function = pickle.loads(job)
    threadpool_limits(1)  # and never lifted: another thread's job may be under way
    return pickle.dumps(function(), pickle.HIGHEST_PROTOCOL)


def _check_workers(client: Any, address: str) -> None:
    def installed() -> str:  # local, so that it is sent whole to a worker that lacks unitsel
        try:
            return version("unitsel")
        except PackageNotFoundError:
            return "none"

    try:
        client.wait_for_workers(1, timeout=WAIT_SECONDS)
    except TimeoutError as error:
        raise UnitselError(f"has no workers. Start some: dask worker {address}", address) from error
    versions = client.run(installed)
    for worker, theirs in versions.items():
        if theirs != installed():
            raise UnitselError(
                f"this worker's unitsel is {theirs}, not {installed()}. Install the same.", worker
            )
    log.info("Using %d workers of %s.", len(versions), address)
