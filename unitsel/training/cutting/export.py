"""Writes takes as id.wav and id.txt, side by side in one folder."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.formats.corpus import Problem, Take
from unitsel.formats.corpus.files import name_key
from unitsel.storage.files import replacing
from unitsel.training.takes import Audio


def check_empty(folder: Path) -> None:
    """Refuse a folder in use: an earlier cut's takes, perhaps corrected, would mix with the new."""
    if folder.is_file() or any(not path.name.startswith(".") for path in folder.glob("*")):
        raise UnitselError("is already in use. Name a new or an empty folder.", folder)


def write_takes(takes: Sequence[Take], folder: Path) -> tuple[dict[str, Take], list[Problem]]:
    """Write the takes. Returns them by their file names, and those that could not be read."""
    written, problems, used = {}, [], set[str]()
    for take in takes:
        try:
            samples, rate = Audio(take.audio, take.stretch).read()
        except UnitselError as error:
            problems.append(Problem(take.id, str(error)))
            continue
        name = re.sub(r"[/\\:]", "-", take.id).lstrip(".")
        while not name or name_key(name) in used:
            name += "_"
        used.add(name_key(name))
        # A lossy codec overshoots full scale, which would clip in 16 bits.
        pcm = to_pcm16(samples / max(float(np.abs(samples).max(initial=0)), 1))
        with replacing(folder / f"{name}.wav", durable=False) as file:
            soundfile.write(file, pcm, rate, format="WAV")
        with replacing(folder / f"{name}.txt", durable=False) as file:
            file.write(f"{take.text}\n".encode())
        written[name] = take
    return written, problems
