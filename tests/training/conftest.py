import shutil

import pytest
import soundfile

from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import read_corpus
from unitsel.text.language import load_language


@pytest.fixture(scope="session")
def english():
    return load_language("en")


@pytest.fixture(scope="session")
def copy_takes(small_corpus):
    """Write the shortest takes side by side as t0.wav, t0.txt and so on. Returns their samples."""
    takes = sorted(read_corpus(small_corpus).takes, key=lambda take: take.audio.stat().st_size)

    def copy_takes(folder, count):
        folder.mkdir(exist_ok=True)
        sounds = [read_audio(take.audio)[0] for take in takes[:count]]
        for n, samples in enumerate(sounds):
            soundfile.write(folder / f"t{n}.wav", samples, 16_000)
            shutil.copy(takes[n].audio.with_suffix(".txt"), folder / f"t{n}.txt")
        return sounds

    return copy_takes
