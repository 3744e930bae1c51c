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
from unitsel.server.fields import get_choice, get_field
from unitsel.server.limits import Limits, RequestError
from unitsel.server.service import Service
from unitsel.server.streamed_text import StreamedText
from unitsel.server.voices import ServedVoice, ServedVoices
from unitsel.synthesis.frontend import NothingToSay
from unitsel.text.ssml.detection import may_open_ssml_document
from unitsel.utterance import Seconds

log = logging.getLogger(__name__)

_STOCK_VOICES = ("en_US-lessac-medium",)  # Piper's, which a pipeline may still name
_CHUNK_SAMPLES = 2048  # in one audio-chunk event; clients take any size
# After a stop, this long with no more text ends the sentence. A language model that calls a tool
# may send nothing for many seconds.
_TEXT_PAUSE: Seconds = 0.5
_SILENCE: Seconds = 0.1  # the answer to text with no words
_IDLE_TIMEOUT: Seconds = 300.0  # a round bound
_LINGER: Seconds = 1.0  # for a refused client to stop sending


class WyomingServer:
    """Accepts connections on a listening socket, and serves each in a task of its own."""

    def __init__(self, service: Service, listener: socket.socket) -> None:
        self._service, self._listener = service, listener
        self._sessions: dict[asyncio.Task[None], _Session] = {}

    async def start(self) -> None:
        self._server = await asyncio.get_running_loop().create_server(
            lambda: asyncio.StreamReaderProtocol(
                _LimitedReader(self._service.limits), self._accept
            ),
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
            await asyncio.wait(self._sessions, timeout=self._service.limits.timeout)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._sessions) >= self._service.limits.max_connections:
            writer.close()
            return
        session = _Session(self._service, reader, writer)
        task = asyncio.create_task(session.run())
        self._sessions[task] = session
        task.add_done_callback(self._sessions.pop)


class _LimitedReader(asyncio.StreamReader):
    """Refuses a large event unread. The library would read as many bytes as a header claims."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(limit=limits.max_body_bytes)
        self._limits = limits

    async def readexactly(self, n: int) -> bytes:
        self._limits.check_body(n)
        return await super().readexactly(n)


class _Session:
    """One connection, whose requests are answered one after another."""

    def __init__(
        self, service: Service, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._service, self._reader, self._writer = service, reader, writer
        self.is_busy = False  # a request is being answered
        self.is_last = False  # the server is stopping, so no further request is read
        self._has_started_audio = False
        self._closing_events: list[Eventable] = []  # these must end the current answer
        writer.transport.set_write_buffer_limits(0)  # so a finished write has left this process

    async def run(self) -> None:
        try:
            with suppress(OSError):  # the client has gone, or has stopped reading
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
        """Answer one event. One of an unknown kind is dropped, as the protocol asks."""
        if Describe.is_type(event.type):
            await self._write(_describe(self._service.voices))
        elif Synthesize.is_type(event.type):
            async with self._request(event, AudioStop()) as (served, ssml):
                await self._speak(served, get_field(event.data, "text", str), ssml)
        elif SynthesizeStart.is_type(event.type):
            async with self._request(event, AudioStop(), SynthesizeStopped()) as (served, ssml):
                await self._speak_stream(served, ssml)
        self.is_busy = False

    @asynccontextmanager
    async def _request(
        self, event: Event, *closing_events: Eventable
    ) -> AsyncIterator[tuple[ServedVoice, bool]]:
        """Gives a request's voice and whether its text is SSML, and ends its answer afterwards."""
        self.is_busy, self._has_started_audio = True, False
        self._closing_events = list(closing_events)
        wanted = get_field(event.data, "voice", dict, {})
        name, locale = get_field(wanted, "name", str, ""), get_field(wanted, "language", str, "")
        served = self._service.voices.choose(name, locale=locale, stock=_STOCK_VOICES)
        ssml = get_choice(event.data, "text_format", ["text", "ssml"]) == "ssml"
        with self._service.queue_slot():
            yield served, ssml
        await self._close_answer()

    async def _close_answer(self) -> None:
        while self._closing_events:
            await self._write(self._closing_events.pop(0))

    async def _speak_stream(self, served: ServedVoice, ssml: bool) -> None:
        """Speak text that comes in chunks, each sentence as soon as it is known to be whole.

        SSML can be read only once all of it has come. The `synthesize` event, in which a client
        repeats the whole text for older servers, is ignored.
        """
        service, text, total_length = self._service, StreamedText(served.data.language), 0
        may_be_ssml = True
        while True:
            if text.ends_with_stop and not may_be_ssml:
                event = await self._read_or_speak(served, text)
            else:
                event = await self._read()
            if SynthesizeStop.is_type(event.type):
                break
            if not SynthesizeChunk.is_type(event.type):
                continue
            chunk = get_field(event.data, "text", str)
            total_length += len(chunk)
            service.limits.check_text(total_length)
            text.add(chunk)
            may_be_ssml = may_be_ssml and (ssml or may_open_ssml_document(text.waiting))
            can_cut = text.may_have_second_sentence and not may_be_ssml
            if can_cut and (finished := await service.call(text.take_finished)):
                await self._speak(served, finished)
        if not self._has_started_audio:  # even text with no words gets some sound
            await self._speak(served, text.waiting, ssml)
        elif rest := await service.call(text.take_all):
            await self._speak(served, rest)

    async def _read_or_speak(self, served: ServedVoice, text: StreamedText) -> Event:
        """The next event. If it is slow to come, the text that is waiting is spoken first."""
        reading = asyncio.create_task(self._read())
        try:
            await asyncio.wait([reading], timeout=_TEXT_PAUSE)
            if not reading.done() and (sentence := await self._service.call(text.take_at_pause)):
                await self._speak(served, sentence)
            return await reading
        finally:
            reading.cancel()
            await asyncio.gather(reading, return_exceptions=True)

    async def _speak(self, served: ServedVoice, text: str, ssml: bool = False) -> None:
        service, rate = self._service, served.voice.sample_rate
        sentences = service.iterate(service.sentences(served, text, ssml=ssml))
        try:
            async with aclosing(sentences):
                async for sentence in sentences:
                    await self._send_audio(to_pcm16(sentence.samples), rate)
        except NothingToSay:  # as when a language model answers with an emoji
            log.warning("A Wyoming client sent text with no words, and got silence.")
            await self._send_audio(np.zeros(round(_SILENCE * rate), np.int16), rate)

    async def _send_audio(self, pcm: Int16s, rate: int) -> None:
        if not self._has_started_audio:
            self._has_started_audio = True
            await self._write(AudioStart(rate, width=2, channels=1))
        for start in range(0, len(pcm), _CHUNK_SAMPLES):
            audio = pcm[start : start + _CHUNK_SAMPLES].tobytes()
            await self._write(AudioChunk(rate, width=2, channels=1, audio=audio))

    async def _refuse(self, error: UnitselError) -> None:
        """Send an error, end the answer and hang up. Home Assistant hides errors, so log it too."""
        message = str(error).encode(errors="replace").decode()
        log.warning("A Wyoming client was refused: %s", message)
        await self._write(Error(message, error.code if isinstance(error, RequestError) else None))
        await self._close_answer()
        self._writer.write_eof()
        async with asyncio.timeout(_LINGER):  # closing on unread input could lose the error
            while await self._reader.read(1 << 16):
                pass

    async def _read(self) -> Event:
        """The next event but a ping, which is answered here since it may come within a request."""
        while Ping.is_type((event := await self._read_any()).type):
            await self._write(Pong(event.data.get("text")))
        return event

    async def _read_any(self) -> Event:
        """The next event. Raises EOFError if the client has hung up or has long been idle."""
        await asyncio.sleep(0)  # lets other clients in, even if this one's events are all buffered
        try:
            async with asyncio.timeout(_IDLE_TIMEOUT):
                event = await async_read_event(self._reader)
        except (AttributeError, KeyError, TypeError, RecursionError):  # JSON of another shape
            event = None
        except TimeoutError:
            raise EOFError from None
        if event is None and self._reader.at_eof():
            raise EOFError
        if event is None or not isinstance(event.data, dict):
            raise RequestError("that is no Wyoming event, or one that is too long.")
        return event

    async def _write(self, message: Eventable) -> None:
        async with asyncio.timeout(self._service.limits.timeout):
            await async_write_event(message.event(), self._writer)


def _describe(voices: ServedVoices) -> Info:
    """The answer to a `describe` event."""
    tts_voices = [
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
        voices=tts_voices,
        supports_synthesize_streaming=True,
    )
    return Info(tts=[program])
