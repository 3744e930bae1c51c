"""`say --batch`: a sound file for each row of a list."""

import logging
from functools import lru_cache, partial
from pathlib import Path

from unitsel.api import Request, Voice, load
from unitsel.catalog import find_voice
from unitsel.errors import UnitselError
from unitsel.formats.output import FORMATS, rate_for
from unitsel.formats.sentences import read_sentences
from unitsel.parallel.pool import start_workers
from unitsel.storage.files import check_writable

_ROWS_WORTH_A_PROCESS = 300  # starting one takes as long as speaking a hundred sentences

log = logging.getLogger(__name__)


def speak_batch(
    voice: str | None,
    listing: Path,
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    form: str,
    how: Request,
) -> None:
    """A row that cannot be spoken is reported, and does not stop the others."""
    rows = read_sentences(listing)
    path = find_voice(voice).resolve()
    speaker = _opened(path, path.stat().st_mtime_ns)
    how["sample_rate"] = rate_for(form, speaker.sample_rate, how["sample_rate"])
    speaker.stream("", **how)  # a wrong option or lexicon fails now, and not on every row
    suffix = FORMATS[form].suffixes[0]
    needed = [path]
    if lexicon := how.get("lexicon"):
        how["lexicon"] = Path(lexicon).resolve()
        needed.append(Path(lexicon).resolve())
    job = partial(_speak_row, path, path.stat().st_mtime_ns, folder.resolve(), suffix, how)
    if jobs is None and scheduler is None and len(rows) < _ROWS_WORTH_A_PROCESS:
        jobs = 1
    with start_workers(jobs, progress=True, scheduler=scheduler) as workers:
        check_writable(folder / f"{rows[0][0]}{suffix}")
        workers.require_shared(*needed, folder.resolve())
        failures = [failure for failure in workers.map(job, rows, "Speaking", batch=16) if failure]
    for failure in failures:
        log.warning("%s", failure)
    if failures:
        raise UnitselError(
            f"{len(failures)} of {len(rows)} rows were not spoken. Mend them.", listing
        )


@lru_cache(maxsize=1)
def _opened(path: Path, modified_ns: int) -> Voice:
    return load(path)


def _speak_row(
    voice: Path, modified_ns: int, folder: Path, suffix: str, how: Request, row: tuple[str, str]
) -> str:
    name, text = row
    try:
        _opened(voice, modified_ns).say(text, **how).save(folder / f"{name}{suffix}")
    except UnitselError as error:
        return f"{name}: {error}"
    return ""
