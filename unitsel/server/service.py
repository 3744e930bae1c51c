"""What the protocols share: voices, limits, a bounded queue and the threads that speak."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing, contextmanager
from typing import TypeVar, Unpack

from unitsel.api import Request
from unitsel.server.limits import Limits, RequestError, check_duration
from unitsel.server.voices import ServedVoice, ServedVoices
from unitsel.speech import Speech
from unitsel.text.ssml.detection import is_ssml_document
from unitsel.text.ssml.parser import parse_ssml

T = TypeVar("T")
Work = Generator[T, None, None]  # each step is run on a speaking thread; no item is None


class Service:
    """Requests take turns on the threads, a sentence at a time.

    So a long text does not hold up a short one, a slow reader holds no thread, and a request that
    is cancelled costs no more than the current sentence.
    """

    def __init__(self, voices: ServedVoices, limits: Limits, jobs: int) -> None:
        self.voices, self.limits = voices, limits
        self._threads = ThreadPoolExecutor(jobs, "speaker")
        self._slots_taken = 0  # only the event loop touches it

    def warm_up(self) -> None:
        for served in self.voices:
            served.warm_up()

    @contextmanager
    def queue_slot(self) -> Iterator[None]:
        """Hold a slot in the queue while a request is served, or refuse it if none is free."""
        if self._slots_taken >= self.limits.max_requests:
            raise RequestError("the queue is full. Try again in a moment.", 429, code="queue_full")
        self._slots_taken += 1
        try:
            yield
        finally:
            self._slots_taken -= 1

    def sentences(self, served: ServedVoice, text: str, **request: Unpack[Request]) -> Work[Speech]:
        """The speech of a text, a sentence at a time. Run it with `iterate` or `collect`."""
        self.limits.check_text(len(text))
        text = text.encode(errors="replace").decode()  # JSON can carry half a surrogate pair
        if request.get("ssml") or is_ssml_document(text):  # a few tags can ask for hours of silence
            script = parse_ssml(text, "SSML", served.data.language, served.data.speaker.typical_hz)
            check_duration(
                sum(event.seconds for event in script.events), self.limits.max_sound_seconds
            )
        yield from served.voice.stream(text, **request)

    async def iterate(self, work: Work[T]) -> AsyncGenerator[T, None]:
        """The items of `work`, each made on a thread once the one before has been taken."""
        try:
            while True:
                step = self._threads.submit(next, work, None)
                if (item := await asyncio.wrap_future(step)) is None:
                    return
                yield item
        finally:
            step.add_done_callback(lambda _: work.close())  # it may still be running

    async def collect(self, work: Work[T]) -> list[T]:
        """All the items of `work`, each made on a thread."""
        async with aclosing(self.iterate(work)) as items:
            return [item async for item in items]

    async def call(self, job: Callable[[], T]) -> T:
        """The result of a job that is run on a thread."""
        return await asyncio.wrap_future(self._threads.submit(job))
