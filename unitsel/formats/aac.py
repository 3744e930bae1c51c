"""AAC, bare or in MP4. libsndfile has neither, so FFmpeg writes them, through PyAV."""

from collections.abc import Iterable, Iterator
from typing import Any

import av

from unitsel.arrays import Floats

_BITS_PER_SAMPLE = 3  # 48 kbit/s at 16 kHz
_MAX_BIT_RATE = 96_000  # a round bound, ample for one channel of speech
# An MP4 has its index at the end, or else one for each fragment, here of half a second.
_FRAGMENTS = {"movflags": "empty_moov+default_base_moof", "frag_duration": "500000"}


def encode_aac(
    sink: Any, chunks: Iterable[Floats], rate: int, container: str, *, can_seek: bool
) -> Iterator[None]:
    """Write "ADTS" or "MP4" to a file-like `sink`. It yields after each chunk, and at the end."""
    options = {"flush_packets": "1"}
    if container == "MP4" and not can_seek:
        options |= _FRAGMENTS
    with av.open(sink, "w", "ipod" if container == "MP4" else "adts", options) as output:
        stream = output.add_stream("aac", rate, layout="mono")
        stream.bit_rate = min(_BITS_PER_SAMPLE * rate, _MAX_BIT_RATE)
        written = 0
        for chunk in filter(len, chunks):
            frame = av.AudioFrame.from_ndarray(chunk.astype("f4")[None], "fltp", "mono")
            frame.sample_rate, frame.pts = rate, written
            written += len(chunk)
            output.mux(stream.encode(frame))
            yield
        output.mux(stream.encode(None))
    yield
