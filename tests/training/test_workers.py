"""Wherever the jobs run, the voice has the same bytes."""

import socket
import subprocess
import sys

import pytest
from click.testing import CliRunner

import unitsel
from unitsel.cli import cli
from unitsel.parallel.pool import start_workers
from unitsel.parallel.workers import Workers

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def three_takes(copy_takes, tmp_path_factory):
    """The corpus, and the voice that one process builds of it."""
    folder = tmp_path_factory.mktemp("three")
    copy_takes(folder / "corpus", 3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("unitsel.training.hmms._BATCH", 1)  # so that the order of sums matters
        unitsel.build(folder / "corpus", folder / "one.voice", jobs=1)
        yield folder / "corpus", folder / "one.voice"


def run(*arguments):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stderr


def test_three_takes_and_eight_jobs(three_takes, tmp_path):
    corpus, expected = three_takes
    assert "thin coverage" in run("build", corpus, "-o", tmp_path / "x", "--jobs", 8)
    assert (tmp_path / "x").read_bytes() == expected.read_bytes()
    assert unitsel.load(expected).say("Three takes can say anything.").samples.std() > 0.01


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("unitsel.parallel.cluster.WAIT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        workers = start_workers(None, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(unitsel.UnitselError, match="no Dask scheduler answers"), workers:
            pass


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and its two worker processes."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **LOOPBACK) as scheduler:
        address = scheduler.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--nthreads", "1"]
        workers = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=120)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker(three_takes, cluster, tmp_path, monkeypatch):
    (corpus, expected), (address, workers), real = three_takes, cluster, Workers.counted

    def kill_midway(self, items, total, label):
        if label == "Fitting models":  # both workers now hold long jobs
            workers[0].kill()
        return real(self, items, total, label)

    monkeypatch.setattr(Workers, "counted", kill_midway)
    assert "Using 2 workers" in run("build", corpus, "-o", tmp_path / "x", "--scheduler", address)
    assert workers[0].poll() is not None
    assert (tmp_path / "x").read_bytes() == expected.read_bytes()

    (tmp_path / "list").write_text("a|Hello there.\nb|Goodbye.")
    batch = ["say", "-v", expected, "--batch", tmp_path / "list", "-d"]
    run(*batch, tmp_path / "here")
    assert "Using 1 workers" in run(*batch, tmp_path / "there", "--scheduler", address)
    for name in ("a.wav", "b.wav"):
        assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
