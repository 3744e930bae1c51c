"""What one request may ask for, and how it is told no."""

from dataclasses import dataclass

from unitsel.errors import UnitselError
from unitsel.utterance import Seconds


class Refusal(UnitselError):
    """A bad request, with what the protocols need to report it. Any other `UnitselError` is 400."""

    def __init__(
        self, message: str, status: int = 400, *, code: str | None = None, field: str | None = None
    ) -> None:
        super().__init__(message)
        self.status, self.code, self.field = status, code, field


@dataclass(frozen=True)
class Limits:
    characters: int = 5000
    queue: int = 64  # requests that are being spoken or wait for their turn
    patience: Seconds = 30.0  # with a client that neither sends nor reads

    @property
    def body_bytes(self) -> int:
        return max(256 * 1024, 16 * self.characters)  # a character takes up to 12 when escaped

    @property
    def seconds(self) -> Seconds:
        """Of an answer that is held whole: four times as long as the longest text should take."""
        return max(self.characters / 4, 60)

    @property
    def connections(self) -> int:
        return self.queue + 256

    def check_text(self, text_length: int, field: str | None = None) -> None:
        if text_length > self.characters:
            raise Refusal(
                f"the text is over the limit of {self.characters:,} characters. Send it in parts.",
                413,
                code="text_too_long",
                field=field,
            )

    def check_body(self, size: int) -> None:
        if size > self.body_bytes:
            raise Refusal(
                f"the request is over the limit of {self.body_bytes:,} bytes. Send less text.",
                413,
                code="request_too_large",
            )


def check_seconds(seconds: Seconds, most: Seconds) -> None:
    if seconds > most:
        raise Refusal(
            f"the sound would be over the limit of {most:g} seconds. Send the text in parts.",
            413,
            code="sound_too_long",
        )
