"""What one request may ask for, and the error with which a request is refused."""

from dataclasses import dataclass

from unitsel.errors import UnitselError
from unitsel.utterance import Seconds

_BYTES_PER_CHARACTER = 16  # a character takes up to 12 when it is escaped
_MIN_BODY_BYTES = 256 * 1024  # room for a file of bans, whatever the limit on text is
_SLOWEST_CHARACTERS_PER_SECOND = 4  # about a quarter of the usual speaking rate
_MIN_SOUND_SECONDS = 60
_IDLE_CONNECTIONS = 256  # a round bound on those that are open with no request under way


class RequestError(UnitselError):
    """A refused request. Any other `UnitselError` is reported with the status 400.

    `code` and `field` are for the protocols whose errors have them.
    """

    def __init__(
        self, message: str, status: int = 400, *, code: str | None = None, field: str | None = None
    ) -> None:
        super().__init__(message)
        self.status, self.code, self.field = status, code, field


@dataclass(frozen=True)
class Limits:
    """The limits of a server. Those on bytes, sound and connections follow from the fields."""

    max_characters: int = 5000
    max_requests: int = 64  # that are being spoken or are waiting for a thread
    timeout: Seconds = 30.0  # for a client that neither sends nor reads

    @property
    def max_body_bytes(self) -> int:
        return max(_BYTES_PER_CHARACTER * self.max_characters, _MIN_BODY_BYTES)

    @property
    def max_sound_seconds(self) -> Seconds:
        """The longest sound that the server will hold in memory for one request."""
        return max(self.max_characters / _SLOWEST_CHARACTERS_PER_SECOND, _MIN_SOUND_SECONDS)

    @property
    def max_connections(self) -> int:
        return self.max_requests + _IDLE_CONNECTIONS

    def check_text(self, characters: int, field: str | None = None) -> None:
        if characters > self.max_characters:
            raise RequestError(
                f"the text is over the limit of {self.max_characters:,} characters. "
                "Send it in parts.",
                413,
                code="text_too_long",
                field=field,
            )

    def check_body(self, size_bytes: int) -> None:
        if size_bytes > self.max_body_bytes:
            raise RequestError(
                f"the request is over the limit of {self.max_body_bytes:,} bytes. Send less text.",
                413,
                code="request_too_large",
            )


def check_duration(seconds: Seconds, limit: Seconds) -> None:
    if seconds > limit:
        raise RequestError(
            f"the sound would be over the limit of {limit:g} seconds. Send the text in parts.",
            413,
            code="sound_too_long",
        )
