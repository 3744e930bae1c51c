"""The routes of the recording page. They are no public interface, and may change with the page."""

import asyncio
import logging
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.recording.background_build import Progress, build_in_background
from unitsel.recording.endpointing import Capture
from unitsel.recording.session import RecordingSession
from unitsel.server.fields import get_field, parse_json_object
from unitsel.server.limits import Limits, RequestError
from unitsel.server.routing import guarded_app, static_route
from unitsel.server.service import Service
from unitsel.server.sound import encode_file
from unitsel.server.voices import ServedVoices
from unitsel.utterance import Seconds

T = TypeVar("T")

_MAX_CAPTURE: Seconds = 64.0  # the page stops a take at a minute, and adds a little at each end
_MIN_RATE_HZ, _MAX_RATE_HZ = 8_000, 192_000
_SAMPLE_BYTES = 2
_MAX_TIME: Seconds = 1e6  # a round bound, which keeps out infinity and NaN
_TOO_LONG = f"a take may last {_MAX_CAPTURE:g} seconds. Record a shorter one."

_OWN_FILES = ("record.css", "record.js", "microphone.js", "tap.js", "trial.js", "common.js")
_SERVER_FILES = ("page.css", "icon.svg")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TakeLimits(Limits):
    """The server's limits, with room in a request for the longest take."""

    @property
    def max_body_bytes(self) -> int:
        return round(_MAX_CAPTURE * _MAX_RATE_HZ * _SAMPLE_BYTES)

    def check_body(self, size_bytes: int) -> None:
        if size_bytes > self.max_body_bytes:
            message = f"the request is over the limit of {self.max_body_bytes:,} bytes: {_TOO_LONG}"
            raise RequestError(message, 413)


def make_app(session: RecordingSession, limits: TakeLimits, jobs: int | None) -> Starlette:
    """The ASGI application, for loopback only. `jobs` is the number of cores for a build."""
    thread = _SessionThread()
    takes = _TakeRoutes(session, thread, limits)
    voice = _VoiceRoutes(session, thread, limits, jobs)
    routes = [
        Route("/state", takes.state),
        Route("/take", takes.hear),
        Route("/take", takes.record, methods=["POST"]),
        Route("/keep", takes.keep, methods=["POST"]),
        Route("/skip", takes.skip, methods=["POST"]),
        Route("/phrase", takes.add_phrase, methods=["POST"]),
        Route("/build", voice.build_status),
        Route("/build", voice.start_build, methods=["POST"]),
        Route("/say", voice.say, methods=["POST"]),
        Route("/voice", voice.download),
        static_route("/", "unitsel.recording", "index.html"),
        *(static_route(f"/{name}", "unitsel.recording", name) for name in _OWN_FILES),
        *(static_route(f"/{name}", "unitsel.server", name) for name in _SERVER_FILES),
    ]
    return guarded_app(routes, limits, api_key=None, local=True)


class _SessionThread:
    """The one thread that uses the session."""

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(1, "session")

    async def call(self, job: Callable[..., T], *arguments: object) -> T:
        """The result of a job. It is run even if the page is closed, so that no take is lost."""
        return await asyncio.shield(asyncio.wrap_future(self._executor.submit(job, *arguments)))


@dataclass
class _TakeRoutes:
    """The routes for prompts and takes. A request names its prompt with `?prompt=ID`."""

    session: RecordingSession
    thread: _SessionThread
    limits: Limits

    async def state(self, request: Request) -> Response:
        return await self._state_response(self._prompt(request) if request.query_params else None)

    async def hear(self, request: Request) -> Response:
        sound = await self.thread.call(self.session.take_as_wav, self._prompt(request))
        return Response(sound, media_type="audio/wav")

    async def record(self, request: Request) -> Response:
        """Review an uploaded take. The page stays on the prompt if the take has a fault."""
        text, capture = self._prompt(request), await _read_capture(request)
        advice = await self.thread.call(self.session.record, text, capture)
        return await self._state_response(text if advice else None, advice=advice)

    async def keep(self, request: Request) -> Response:
        await self.thread.call(self.session.keep, self._prompt(request))
        return await self._state_response(None)

    async def skip(self, request: Request) -> Response:
        await self.thread.call(self.session.skip, self._prompt(request))
        return await self._state_response(None)

    async def add_phrase(self, request: Request) -> Response:
        phrase = await _read_text(request, self.limits)
        return await self._state_response(await self.thread.call(self.session.add_phrase, phrase))

    def _prompt(self, request: Request) -> str:
        return self.session.text_of(request.query_params.get("prompt", ""))

    async def _state_response(self, shown: str | None, **extra: str) -> Response:
        return JSONResponse(await self.thread.call(self.session.state, shown) | extra)


class _VoiceRoutes:
    """The routes that build the voice, and that speak with the last one built."""

    def __init__(
        self, session: RecordingSession, thread: _SessionThread, limits: Limits, jobs: int | None
    ) -> None:
        self._session, self._thread, self._limits, self._jobs = session, thread, limits, jobs
        self._voice_path = session.folder.voice_path
        self._task: asyncio.Task[None] | None = None  # the event loop holds only a weak reference
        self._progress: Progress | None = None  # None unless a build is running
        self._error = ""  # of the last build
        self._service: Service | None = None  # None until the last voice has been opened

    async def build_status(self, _: Request) -> Response:
        has_voice = self._voice_path.is_file()
        return JSONResponse(
            {"progress": self._progress, "error": self._error, "has_voice": has_voice}
        )

    async def start_build(self, request: Request) -> Response:
        if self._progress is None:
            self._progress, self._error = Progress(stage="Starting", done=0, total=0), ""
            self._task = asyncio.create_task(self._build(self._progress.update))
        return await self.build_status(request)

    async def say(self, request: Request) -> Response:
        text = await _read_text(request, self._limits)
        self._require_voice()
        if self._service is None:
            self._service = Service(
                ServedVoices.open([str(self._voice_path)]), self._limits, jobs=1
            )
        service, served = self._service, self._service.voices.default
        sentences = await service.collect(service.sentences(served, text))
        pieces = [to_pcm16(sentence.samples) for sentence in sentences]
        return Response(encode_file(pieces, served.voice.sample_rate), media_type="audio/wav")

    async def download(self, _: Request) -> Response:
        self._require_voice()
        return FileResponse(self._voice_path, filename=self._voice_path.name)

    def _require_voice(self) -> None:
        if not self._voice_path.is_file():
            raise RequestError("there is no voice yet. Build one first.", 404)

    async def _build(self, on_progress: Callable[[Progress], None]) -> None:
        session = self._session
        try:
            corpus = await self._thread.call(session.snapshot)
            doubts = await build_in_background(
                corpus, self._voice_path, session.notes, self._jobs, on_progress
            )
            self._service = None
            await self._thread.call(session.set_doubts, doubts)
        except UnitselError as error:
            self._error = str(error)
        except Exception:  # with no error, the page would say that the voice is ready
            log.exception("The build failed.")
            self._error = "the build failed. Look in the terminal."
        finally:
            session.folder.delete_snapshot()
            self._progress = None


async def _read_capture(request: Request) -> Capture:
    """The body is 16-bit little-endian samples. The query has their rate, and times within them."""
    query, body = request.query_params, await request.body()
    malformed = RequestError("send 16-bit samples, with their `rate`, `start` and `stop`.")
    try:
        rate, start, stop = int(query["rate"]), float(query["start"]), float(query["stop"])
        key_times = [float(time) for time in query.getlist("key")]
    except (KeyError, ValueError):
        raise malformed from None
    has_valid_times = all(abs(time) < _MAX_TIME for time in (start, stop, *key_times))
    if not has_valid_times or not _MIN_RATE_HZ <= rate <= _MAX_RATE_HZ or len(body) % _SAMPLE_BYTES:
        raise malformed
    if len(body) > _MAX_CAPTURE * rate * _SAMPLE_BYTES:
        raise RequestError(_TOO_LONG, 413)
    samples = np.frombuffer(body, "<i2") / np.float32(32768)
    return Capture(samples, rate, start, stop, key_times)


async def _read_text(request: Request, limits: Limits) -> str:
    """The `text` of a JSON body, with a space for each control character or lone surrogate."""
    text = get_field(parse_json_object(await request.body()), "text", str)
    limits.check_text(len(text))
    return re.sub(r"[\x00-\x09\x0b-\x1f\ud800-\udfff]", " ", text)
