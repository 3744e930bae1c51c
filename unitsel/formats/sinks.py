"""The file-like objects that libsndfile and FFmpeg write encoded sound into."""

import io
from typing import IO


class FileSink:
    """Writes to a real file. An encoder's callbacks cannot raise, so `check` raises for them."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.tell = file, file.tell
        self._error: OSError | None = None

    def write(self, data: bytes) -> int:
        try:
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            self._error = error
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self.tell() if self._error else self._file.seek(offset, whence)

    def check(self) -> None:
        if self._error:
            raise self._error


class StreamSink:
    """Collects bytes for a stream. A rewrite of bytes that have already been taken is dropped."""

    def __init__(self) -> None:
        self._waiting = bytearray()
        self._taken = self._place = 0

    def write(self, data: bytes) -> int:
        start = self._place - self._taken
        if start >= 0:
            self._waiting[start : start + len(data)] = data
        self._place += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        end = self._taken + len(self._waiting)
        self._place = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._place, io.SEEK_END: end}[whence]
        return self._place

    def tell(self) -> int:
        return self._place

    def take(self) -> bytes:
        """The bytes that were written since the last call."""
        data, self._waiting = bytes(self._waiting), bytearray()
        self._taken += len(data)
        return data


Sink = FileSink | StreamSink
