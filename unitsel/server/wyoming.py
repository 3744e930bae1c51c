"""The Wyoming protocol of Home Assistant: events over a plain TCP connection."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from importlib.metadata import version

import numpy as np
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.error import Error
from wyoming.event import Event, Eventable, async_read_event, async_write_event
from wyoming.info import Attribution, Describe, Info, TtsProgram, TtsVoice
from wyoming.ping import Ping, Pong
from wyoming.tts import (
    Synthesize,
    SynthesizeChunk,
    SynthesizeStart,
    SynthesizeStop,
    SynthesizeStopped,
)

from unitsel.arrays import Int16s
from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.server.arriving import ArrivingText
from unitsel.server.limits import Limits, Refusal
from unitsel.server.messages import choice, field
from unitsel.server.service import Service
from unitsel.server.voices import Served, Voices
from unitsel.synthesis.frontend import NothingToSay
from unitsel.text.ssml.documents import may_open_document
from unitsel.utterance import Seconds

log = logging.getLogger(__name__)

_STOCK_VOICES = ("en_US-lessac-medium",)  # Piper's, which a pipeline may still name
_CHUNK_SAMPLES = 2048
_LULL: Seconds = 0.5  # after a full stop; the writer may be away on a long errand
_SILENCE: Seconds = 0.1
_IDLE: Seconds = 300.0
_LINGER: Seconds = 1.0


class Wyoming:
    def __init__(self, service: Service, listener: socket.socket) -> None:
        self._service, self._listener = service, listener
        self._sessions: dict[asyncio.Task[None], _Session] = {}

    async def start(self) -> None:
        self._server = await asyncio.get_running_loop().create_server(
            lambda: asyncio.StreamReaderProtocol(_Reader(self._service.limits), self._connected),
            sock=self._listener,
        )

    async def finish(self) -> None:
        """Take no more requests, and wait for those under way."""
        self._server.close()
        for task, session in self._sessions.items():
            session.is_last = True
            if not session.is_busy:
                task.cancel()
        if self._sessions:
            await asyncio.wait(self._sessions, timeout=self._service.limits.patience)

    def _connected(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._sessions) >= self._service.limits.connections:
            writer.close()
            return
        session = _Session(self._service, reader, writer)
        task = asyncio.create_task(session.run())
        self._sessions[task] = session
        task.add_done_callback(self._sessions.pop)


class _Reader(asyncio.StreamReader):
    """The library would read as many bytes as an event's header claims."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(limit=limits.body_bytes)
        self._limits = limits

    async def readexactly(self, n: int) -> bytes:
        self._limits.check_body(n)
        return await super().readexactly(n)


class _Session:
    def __init__(
        self, service: Service, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._service, self._reader, self._writer = service, reader, writer
        self.is_busy = self.is_last = self._is_sounding = False
        self._closing: list[Eventable] = []  # what must end the answer that is under way
        writer.transport.set_write_buffer_limits(0)  # so a finished write has left this process

    async def run(self) -> None:
        try:
            with suppress(OSError):  # the client has gone, or is taken to have
                try:
                    while not self.is_last:
                        await self._answer(await self._read())
                except EOFError:
                    await self._close_answer()
                except UnitselError as error:
                    await self._refuse(error)
        finally:
            self._writer.transport.abort()

    async def _answer(self, event: Event) -> None:
        """Events of other kinds are dropped, as the protocol asks."""
        if Describe.is_type(event.type):
            await self._write(_info(self._service.voices))
        elif Ping.is_type(event.type):
            await self._write(Pong(event.data.get("text")))
        elif Synthesize.is_type(event.type):
            async with self._request(event, AudioStop()) as (served, ssml):
                await self._speak(served, field(event.data, "text", str), ssml)
        elif SynthesizeStart.is_type(event.type):
            async with self._request(event, AudioStop(), SynthesizeStopped()) as (served, ssml):
                await self._speak_arriving(served, ssml)
        self.is_busy = False

    @asynccontextmanager
    async def _request(
        self, event: Event, *closing: Eventable
    ) -> AsyncIterator[tuple[Served, bool]]:
        self.is_busy, self._is_sounding, self._closing = True, False, list(closing)
        wanted = field(event.data, "voice", dict, {})
        name, locale = field(wanted, "name", str, ""), field(wanted, "language", str, "")
        served = self._service.voices.choose(name, locale=locale, stock=_STOCK_VOICES)
        ssml = choice(event.data, "text_format", ["text", "ssml"]) == "ssml"
        with self._service.place():
            yield served, ssml
        await self._close_answer()

    async def _close_answer(self) -> None:
        while self._closing:
            await self._write(self._closing.pop(0))

    async def _speak_arriving(self, served: Served, ssml: bool) -> None:
        """Markup can be read only when it is whole. The repeated `synthesize` is passed over."""
        service, text, length = self._service, ArrivingText(served.data.language), 0
        is_held = True  # for as long as it may be markup
        while True:
            reading = asyncio.create_task(self._read())
            try:
                if text.may_be_whole and not is_held:
                    await asyncio.wait([reading], timeout=_LULL)
                    if not reading.done() and (whole := await service.call(text.take_all)):
                        await self._speak(served, whole)
                event = await reading
            finally:
                reading.cancel()
                await asyncio.gather(reading, return_exceptions=True)
            if SynthesizeStop.is_type(event.type):
                break
            if SynthesizeChunk.is_type(event.type):
                chunk = field(event.data, "text", str)
                service.limits.check_text(length := length + len(chunk))
                text.add(chunk)
                is_held = is_held and (ssml or may_open_document(text.waiting))
                may_cut = not is_held and text.may_hold_two
                if may_cut and (finished := await service.call(text.take_finished)):
                    await self._speak(served, finished)
        if not self._is_sounding:
            await self._speak(served, text.waiting, ssml)
        elif rest := await service.call(text.take_all):
            await self._speak(served, rest)

    async def _speak(self, served: Served, text: str, ssml: bool = False) -> None:
        service, rate = self._service, served.voice.sample_rate
        sentences = service.each(service.sentences(served, text, ssml=ssml))
        try:
            async with aclosing(sentences):
                async for sentence in sentences:
                    await self._sound(to_pcm16(sentence.samples), rate)
        except NothingToSay:  # as when a language model answers with an emoji
            log.warning("A Wyoming client sent text with no words, and got silence.")
            await self._sound(np.zeros(round(_SILENCE * rate), np.int16), rate)

    async def _sound(self, pcm: Int16s, rate: int) -> None:
        if not self._is_sounding:
            self._is_sounding = True
            await self._write(AudioStart(rate, width=2, channels=1))
        for start in range(0, len(pcm), _CHUNK_SAMPLES):
            audio = pcm[start : start + _CHUNK_SAMPLES].tobytes()
            await self._write(AudioChunk(rate, width=2, channels=1, audio=audio))

    async def _refuse(self, error: UnitselError) -> None:
        """Home Assistant passes over an `error`, so it is logged, and the answer is ended."""
        message = str(error).encode(errors="replace").decode()
        log.warning("A Wyoming client was refused: %s", message)
        await self._write(Error(message, error.code if isinstance(error, Refusal) else None))
        await self._close_answer()
        self._writer.write_eof()
        async with asyncio.timeout(_LINGER):  # closing on unread input could lose the error
            while await self._reader.read(1 << 16):
                pass

    async def _read(self) -> Event:
        try:
            async with asyncio.timeout(_IDLE):
                event = await async_read_event(self._reader)
        except (AttributeError, KeyError, TypeError, RecursionError):  # JSON of another shape
            event = None
        except TimeoutError:
            raise EOFError from None
        if event is None and self._reader.at_eof():
            raise EOFError
        if event is None or not isinstance(event.data, dict):
            raise Refusal("that is no Wyoming event, or one that is too long.")
        return event

    async def _write(self, message: Eventable) -> None:
        async with asyncio.timeout(self._service.limits.patience):
            await async_write_event(message.event(), self._writer)


def _info(voices: Voices) -> Info:
    listed = [
        TtsVoice(
            name=served.name,
            attribution=Attribution(served.data.credit or served.name, url=""),
            installed=True,
            description=served.name,  # Home Assistant's menu shows this
            version=None,
            languages=[served.locale],
        )
        for served in voices
    ]
    program = TtsProgram(
        name="unitsel",
        attribution=Attribution("unitsel", url=""),
        installed=True,
        description="A unit-selection speech synthesizer",
        version=version("unitsel"),
        voices=listed,
        supports_synthesize_streaming=True,
    )
    return Info(tts=[program])
