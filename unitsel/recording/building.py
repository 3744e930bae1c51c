"""A build in a process of its own, so that recording goes on.

Run as a program, this builds a voice, and reports on standard output in lines of JSON.
"""

import asyncio
import json
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from unitsel.errors import UnitselError
from unitsel.formats.corpus import WHOLE_CORPUS, Choices, Problem
from unitsel.parallel.pool import start_workers
from unitsel.parallel.workers import Workers
from unitsel.recording.folder import LAYOUT, Notes
from unitsel.training.build import build_voice, open_corpus
from unitsel.training.checks.scan import scan

T = TypeVar("T")

_NICENESS = 10  # the browser's sound comes first


async def build(
    corpus: Path, voice: Path, notes: Notes, jobs: int | None, show: Callable[[Any], None]
) -> dict[str, str]:
    """Give what is wrong with each doubted take. `show` is told of the progress."""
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
                case {"doubt": name, "reason": reason}:
                    doubts[name] = reason
                case {"error": message}:
                    raise UnitselError(message)
                case progress:
                    show(progress)
        await process.wait()
    finally:
        process.stdin.close()
        await process.wait()
    if process.returncode:
        raise UnitselError("the build stopped early. Look in the terminal, or give fewer --jobs.")
    return doubts


def _report(**event: object) -> None:
    print(json.dumps(event), flush=True)


class _Reporting(Workers):
    """The same workers, with their progress reported in place of drawn."""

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


class _Doubts(logging.Handler):
    """Reports each take that the build names, but for flaws that the speaker chose to keep."""

    def __init__(self, accepted: Iterable[Problem]) -> None:
        super().__init__()
        self._accepted = set(accepted)

    def emit(self, record: logging.LogRecord) -> None:
        problems = {each for each in record.args or () if isinstance(each, Problem)}
        for problem in problems - self._accepted:
            if problem.id != WHOLE_CORPUS:
                _report(doubt=problem.id, reason=problem.reason)


def _main(folder: str, voice: str, code: str, lexicon: str, jobs: str) -> None:
    choices = Choices(LAYOUT, lexicon=Path(lexicon) if lexicon else None)
    corpus, language = open_corpus(Path(folder), code, choices)
    with start_workers(int(jobs) or None) as workers:
        accepted = scan(corpus, language, workers).warnings
        logging.getLogger("unitsel").addHandler(_Doubts(accepted))
        data = build_voice(corpus, language, _Reporting(workers), credit="")
    _report(stage="Writing the voice", done=0, total=0)
    data.save(Path(voice))


def _follow_server() -> None:
    """Standard input closes when the server stops, even if it is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    os.nice(_NICENESS)
    threading.Thread(target=_follow_server, daemon=True).start()
    try:
        _main(*sys.argv[1:])
    except UnitselError as error:
        _report(error=str(error))
