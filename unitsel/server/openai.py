"""OpenAI's speech endpoint. Its errors are put in OpenAI's form by guard.py."""

import base64
import json
import logging
from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing
from functools import cache

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import Receive, Scope, Send

from unitsel.formats.output import encode, output_rate
from unitsel.server.fields import get_choice, get_field, parse_json_object
from unitsel.server.limits import RequestError
from unitsel.server.service import Service, Work
from unitsel.synthesis.delivery import LIMITS

log = logging.getLogger(__name__)

_STOCK_VOICES = (  # OpenAI's own
    *("alloy", "ash", "ballad", "cedar", "coral", "echo", "fable"),
    *("marin", "nova", "onyx", "sage", "shimmer", "verse"),
)
_MEDIA_TYPES = {
    "mp3": "audio/mpeg",
    "opus": "audio/ogg",
    "aac": "audio/aac",
    "flac": "audio/flac",
    "wav": "audio/wav",
    "pcm": "audio/pcm",
}
_PCM_RATE_HZ = 24_000  # fixed by OpenAI, since raw PCM has no header
_MODEL = "tts-1"


async def speech(service: Service, request: Request) -> Response:
    """Speak a text, and stream the sound a sentence at a time."""
    fields = parse_json_object(await request.body())
    text = get_field(fields, "input", str)
    service.limits.check_text(len(text), "input")
    if isinstance(fields.get("voice"), dict):
        fields["voice"] = get_field(fields["voice"], "id", str)
    served = service.voices.choose(get_field(fields, "voice", str, ""), stock=_STOCK_VOICES)
    sound_format = get_choice(fields, "response_format", list(_MEDIA_TYPES))
    as_events = get_choice(fields, "stream_format", ["audio", "sse"]) == "sse"
    speed = get_field(fields, "speed", float, 1.0)
    slowest, fastest = LIMITS["rate"]
    if not slowest <= speed <= fastest:
        raise RequestError(f"`speed` must be from {slowest:g} to {fastest:g}.", field="speed")
    if get_field(fields, "instructions", str, ""):
        _warn_once_of_instructions()
    rate = (
        _PCM_RATE_HZ
        if sound_format == "pcm"
        else output_rate(sound_format, served.voice.sample_rate)
    )

    def parts() -> Work[bytes]:
        sentences = service.sentences(served, text, rate=speed, sample_rate=rate)
        sound = encode((sentence.samples for sentence in sentences), rate, sound_format)
        yield from _server_sent_events(sound) if as_events else sound

    media_type = "text/event-stream" if as_events else _MEDIA_TYPES[sound_format]
    return _LateStatusResponse(service.iterate(parts()), media_type)


async def models(_service: Service, _: Request) -> Response:
    """Clients ask for this list to test their connection. Any model's name is taken."""
    model = {"id": _MODEL, "object": "model", "created": 0, "owned_by": "unitsel"}
    return JSONResponse({"object": "list", "data": [model]})


async def audio_models(_service: Service, _: Request) -> Response:
    """The models, for Open WebUI's menu. OpenAI itself has no such route."""
    return JSONResponse({"models": [{"id": _MODEL}]})


async def audio_voices(service: Service, _: Request) -> Response:
    """The voices, for Open WebUI's menu. OpenAI itself has no such route."""
    return JSONResponse({"voices": [{"id": v.name, "name": v.name} for v in service.voices]})


class _LateStatusResponse(Response):
    """A stream that sends its status after its first part is made, so bad text still gets a 400."""

    def __init__(self, parts: AsyncGenerator[bytes, None], media_type: str) -> None:
        self._parts = parts
        self.raw_headers = [(b"content-type", media_type.encode())]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._parts) as parts:
            part = await anext(parts, b"")
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            while part:
                await send({"type": "http.response.body", "body": part, "more_body": True})
                part = await anext(parts, b"")
        await send({"type": "http.response.body"})


def _server_sent_events(sound: Iterable[bytes]) -> Work[bytes]:
    def event(**fields: object) -> bytes:
        return f"data: {json.dumps(fields)}\n\n".encode()

    for part in sound:
        yield event(type="speech.audio.delta", audio=base64.b64encode(part).decode())
    no_tokens = {"input_tokens": 0, "output_tokens": 0, "total_tokens": 0}
    yield event(type="speech.audio.done", usage=no_tokens)


@cache
def _warn_once_of_instructions() -> None:
    log.warning("A client sent `instructions`. As with tts-1, they do not change the speech.")
