"""`say --batch`: a sound file for each row of a list."""

import logging
from functools import lru_cache, partial
from pathlib import Path

from unitsel.api import Request, Voice, load
from unitsel.catalog import find_voice
from unitsel.errors import UnitselError
from unitsel.formats.output import AUDIO_FORMATS, output_rate
from unitsel.formats.sentences import read_sentences
from unitsel.parallel.pool import start_workers
from unitsel.storage.files import check_writable

_ROWS_WORTH_A_PROCESS = 300  # starting one takes as long as speaking a hundred sentences
_ROWS_PER_JOB = 16  # one row is too little work to be worth sending to a process

log = logging.getLogger(__name__)


def speak_batch(
    voice: str | None,
    list_file: Path,
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    sound_format: str,
    request: Request,
) -> None:
    """Speak each row into `folder`. A row that fails is reported, and does not stop the others."""
    rows = read_sentences(list_file)
    path = find_voice(voice).resolve()
    modified_ns = path.stat().st_mtime_ns
    speaker = _load_cached(path, modified_ns)
    request["sample_rate"] = output_rate(sound_format, speaker.sample_rate, request["sample_rate"])
    speaker.stream("", **request)  # a wrong option or lexicon fails now, and not on every row
    suffix = AUDIO_FORMATS[sound_format].suffixes[0]
    needed = [path]  # as absolute paths, since a worker may have another working folder
    if lexicon := request.get("lexicon"):
        request["lexicon"] = Path(lexicon).resolve()
        needed.append(Path(lexicon).resolve())
    job = partial(_speak_row, path, modified_ns, folder.resolve(), suffix, request)
    if jobs is None and scheduler is None and len(rows) < _ROWS_WORTH_A_PROCESS:
        jobs = 1
    with start_workers(jobs, progress=True, scheduler=scheduler) as workers:
        first_id, _ = rows[0]
        check_writable(folder / f"{first_id}{suffix}")
        workers.require_shared(*needed, folder.resolve())
        errors = workers.map(job, rows, "Speaking", batch=_ROWS_PER_JOB)
        failures = [error for error in errors if error]
    for failure in failures:
        log.warning("%s", failure)
    if failures:
        raise UnitselError(
            f"{len(failures)} of {len(rows)} rows were not spoken. Mend them.", list_file
        )


@lru_cache(maxsize=1)
def _load_cached(path: Path, modified_ns: int) -> Voice:
    """Each worker loads the voice once, and again if its file has changed."""
    return load(path)


def _speak_row(
    voice: Path, modified_ns: int, folder: Path, suffix: str, request: Request, row: tuple[str, str]
) -> str:
    """Returns the error, or "" if there was none."""
    name, text = row
    try:
        _load_cached(voice, modified_ns).say(text, **request).save(folder / f"{name}{suffix}")
    except UnitselError as error:
        return f"{name}: {error}"
    return ""
