"""Builds a voice in a process of its own, so that recording can go on.

The server runs this module as a program. That reports on standard output, in lines of JSON: its
progress, each take that it doubts, and any error.
"""

import asyncio
import json
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypedDict, TypeVar

from unitsel.errors import UnitselError
from unitsel.formats.corpus import WHOLE_CORPUS, CorpusOptions, Problem
from unitsel.parallel.pool import start_workers
from unitsel.parallel.workers import Workers
from unitsel.recording.folder import LAYOUT, Notes
from unitsel.training.build import build_voice, open_corpus
from unitsel.training.checks.scan import scan

T = TypeVar("T")

_NICENESS = 10  # so that the build does not make the browser drop samples


class Progress(TypedDict):
    """How far a build is. `total` is 0 in a stage of unknown length."""

    stage: str
    done: int
    total: int


async def build_in_background(
    corpus: Path,
    voice: Path,
    notes: Notes,
    jobs: int | None,
    on_progress: Callable[[Progress], None],
) -> dict[str, str]:
    """Build a voice and write its file. Returns what is wrong with each doubted take, by id."""
    arguments = (str(corpus), str(voice), notes.language, notes.lexicon, str(jobs or 0))
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", __name__, *arguments),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is for the server
    )
    assert process.stdin and process.stdout
    doubts = {}
    try:
        async for line in process.stdout:
            match json.loads(line):
                case {"doubt": take_id, "reason": reason}:
                    doubts[take_id] = reason
                case {"error": message}:
                    raise UnitselError(message)
                case progress:
                    on_progress(progress)
        await process.wait()
    finally:
        process.stdin.close()  # which stops a build that is still running
        await process.wait()
    if process.returncode:
        raise UnitselError("the build stopped early. Look in the terminal, or give fewer --jobs.")
    return doubts


# The rest runs in the build's own process.


def _report(**event: object) -> None:
    print(json.dumps(event), flush=True)


class _ReportingWorkers(Workers):
    """Wraps workers, so that their progress goes to the server and not to a progress bar."""

    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self._workers = workers

    def start(self, job: Callable[[], T]) -> Callable[[], T]:
        return self._workers.start(job)

    def counted(self, items: Iterable[T], total: int, label: str) -> Iterator[T]:
        if label:
            _report(stage=label, done=0, total=total)
        for done, item in enumerate(items, 1):
            if label:
                _report(stage=label, done=done, total=total)
            yield item


class _DoubtReporter(logging.Handler):
    """Reports each `Problem` with a take that the build logs, unless it is an `accepted` one."""

    def __init__(self, accepted: Iterable[Problem]) -> None:
        super().__init__()
        self._accepted = set(accepted)

    def emit(self, record: logging.LogRecord) -> None:
        problems = {each for each in record.args or () if isinstance(each, Problem)}
        for problem in problems - self._accepted:
            if problem.id != WHOLE_CORPUS:
                _report(doubt=problem.id, reason=problem.reason)


def _main(folder: str, voice: str, language_code: str, lexicon: str, jobs: str) -> None:
    """An empty `lexicon` means none, and 0 `jobs` means one for each core."""
    choices = CorpusOptions(LAYOUT, lexicon=Path(lexicon) if lexicon else None)
    corpus, language = open_corpus(Path(folder), language_code, choices)
    with start_workers(int(jobs) or None) as workers:
        # A scan warns of clipping and noise, which the speaker was told of and chose to keep.
        accepted = scan(corpus, language, workers).warnings
        logging.getLogger("unitsel").addHandler(_DoubtReporter(accepted))
        data = build_voice(corpus, language, _ReportingWorkers(workers), credit="")
    _report(stage="Writing the voice", done=0, total=0)
    data.save(Path(voice))


def _exit_with_server() -> None:
    """Exit when standard input closes, which it does even if the server is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    os.nice(_NICENESS)
    threading.Thread(target=_exit_with_server, daemon=True).start()
    try:
        _main(*sys.argv[1:])
    except UnitselError as error:
        _report(error=str(error))
