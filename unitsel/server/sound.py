"""Sound files that are made in memory."""

import io
from collections.abc import Sequence

import soundfile

from unitsel.arrays import Int16s


def encode_file(pieces: Sequence[Int16s], rate: int, container: str = "WAV") -> bytes:
    """The pieces as one 16-bit mono file. Unlike a stream's, its header has the true length."""
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate, 1, "PCM_16", format=container) as sound:
        for piece in pieces:
            sound.write(piece)
    return file.getvalue()
