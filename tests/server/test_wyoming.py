import asyncio
import re
import socket

import pytest
from wyoming.client import AsyncTcpClient
from wyoming.event import Event, read_event
from wyoming.info import Describe, Info
from wyoming.ping import Ping
from wyoming.tts import (
    Synthesize,
    SynthesizeChunk,
    SynthesizeStart,
    SynthesizeStop,
    SynthesizeVoice,
)

import unitsel
from tests.serving import HOST, TEXT, pcm
from unitsel.server.streamed_text import StreamedText
from unitsel.text.language import load_language

STORY = """Dr. Lee paid $3.50 on Jan. 5, 2020. "Is that all?" she asked. $4 is left! (Not much.)
Well, that is the end of the whole story."""


def talk(server, *script):
    """Send each message; a string waits for an event of that type. Gives all that came."""

    async def run():
        events = []
        async with asyncio.timeout(30), AsyncTcpClient(HOST, server.wyoming_port) as client:
            for step in script:
                if not isinstance(step, str):
                    await client.write_event(step if isinstance(step, Event) else step.event())
                    continue
                events.append(await client.read_event())
                while events[-1].type != step:
                    events.append(await client.read_event())
        return events

    return asyncio.run(run())


def sound(events):
    return b"".join(event.payload for event in events if event.type == "audio-chunk")


def frame(events):
    return [event.type for event in events if event.type != "audio-chunk"]


def test_describe_and_ping(server):
    info, pong = talk(server, Event("unheard-of"), Describe(), "info", Ping("x"), "pong")
    [program] = Info.from_event(info).tts
    assert program.installed and program.supports_synthesize_streaming
    assert [(v.name, v.languages) for v in program.voices] == [
        ("small", ["en_US"]),
        ("slow-one", ["en_US"]),
    ]
    assert pong.data == {"text": "x"}


def test_a_ping_within_a_stream_is_answered(server, voice):
    opening = SynthesizeStart(), SynthesizeChunk("Good "), Ping("x"), "pong"
    events = talk(server, *opening, SynthesizeChunk("day."), SynthesizeStop(), "audio-stop")
    assert frame(events) == ["pong", "audio-start", "audio-stop"]
    assert sound(events) == pcm(voice.say("Good day."))


def test_two_requests_on_one_connection(server, voice, other_path):
    stock, named = SynthesizeVoice("en_US-lessac-medium"), SynthesizeVoice("slow-one")
    events = talk(
        server, Synthesize(TEXT, stock), "audio-stop", Synthesize(TEXT, named), "audio-stop"
    )
    assert frame(events) == ["audio-start", "audio-stop"] * 2
    assert events[0].data | {"rate": voice.sample_rate, "width": 2, "channels": 1} == events[0].data
    assert sound(events) == pcm(voice.say(TEXT)) + pcm(unitsel.load(other_path).say(TEXT))


def test_streamed_text_is_spoken_early_and_once(server, voice):
    events = talk(
        server,
        SynthesizeStart(SynthesizeVoice(language="en")),
        *map(SynthesizeChunk, ["Good mor", "ning, caller. Please ho"]),
        "audio-chunk",
        SynthesizeChunk("ld the line."),
        Synthesize(TEXT),
        SynthesizeStop(),
        "synthesize-stopped",
    )
    assert frame(events) == ["audio-start", "audio-stop", "synthesize-stopped"]
    assert sound(events) == pcm(voice.say(TEXT))


def test_a_pause_after_a_full_stop_ends_the_sentence(server, voice):
    start, rest = SynthesizeStart(), [SynthesizeChunk("”"), SynthesizeStop(), "synthesize-stopped"]
    events = talk(server, start, SynthesizeChunk("One moment."), "audio-chunk", *rest)
    assert sound(events) == pcm(voice.say("One moment."))


@pytest.mark.parametrize("text_format", ["ssml", None])
def test_streamed_ssml(server, voice, text_format):
    parts = ["<spe", "ak>Up. And <break ti", 'me="700ms"/> down.</speak>']
    start, chunks = SynthesizeStart(text_format=text_format), map(SynthesizeChunk, parts)
    events = talk(server, start, *chunks, SynthesizeStop(), "synthesize-stopped")
    assert sound(events) == pcm(voice.say("".join(parts), ssml=True))


@pytest.mark.parametrize("size", [1, 4, 25])
def test_text_is_cut_where_the_whole_would_be(voice, size):
    text, pieces = StreamedText(voice._data.language), []
    for start in range(0, len(STORY), size):
        text.add(STORY[start : start + size])
        if text.may_have_second_sentence and (finished := text.take_finished()):
            pieces.append(finished)
    assert len(pieces) >= 3
    assert (
        "".join(map(voice.label, [*pieces, text.take_all()])).split() == voice.label(STORY).split()
    )


@pytest.mark.parametrize("pauses", [False, True])
@pytest.mark.parametrize(
    "answer",
    [
        "<think>Let me see. They want tea. So be it.</think>\nTea is ready. Enjoy it.",
        "Sure. <think>One thing. Two things. Three.</think> Tea is ready. Enjoy it.",
        "Run this.\n\n```sh\necho one. Two things.\nls\n```\n\nThen wait. All is done.",
        "See [the guide. It is short](/guide). Then wait. All is done.",
    ],
)
def test_what_is_not_read_in_a_whole_text_is_not_read_in_a_stream(voice, answer, pauses):
    text, pieces = StreamedText(voice._data.language), []
    for chunk in re.findall(r"\s*\S{1,4}", answer):
        text.add(chunk)
        if text.may_have_second_sentence:
            pieces.append(text.take_finished())
        if pauses and text.ends_with_stop:
            pieces.append(text.take_at_pause())
    pieces = [piece for piece in [*pieces, text.take_all()] if piece]
    assert len(pieces) >= 2
    heard = "".join(voice.label(piece, words=True) for piece in pieces)
    assert heard.split() == voice.label(answer, words=True).split()


@pytest.mark.parametrize(
    ("script", "told"),
    [
        ([Synthesize("Hi", SynthesizeVoice("nobody"))], "no voice 'nobody'"),
        ([SynthesizeStart(SynthesizeVoice("nobody"))], "no voice 'nobody'"),
        ([Synthesize("<speak>Hi" + 3 * '<break time="500s"/>' + "</speak>")], "1250 seconds"),
        ([Event("synthesize", {"text": 5})], "Give a string"),
        ([Synthesize("a " * 2501)], "5,000 characters"),
        ([SynthesizeStart(), *[SynthesizeChunk("a " * 1000)] * 3], "5,000 characters"),
    ],
)
def test_errors(server, script, told):
    error, _ = talk(server, *script, "audio-stop")
    assert told in error.data["text"]


def test_an_error_after_some_sound_still_ends_the_stream(server):
    chunks = map(SynthesizeChunk, ["Hello. And so ", "on " * 2000])
    events = talk(server, SynthesizeStart(), *chunks, "synthesize-stopped")
    assert frame(events) == ["audio-start", "error", "audio-stop", "synthesize-stopped"]


@pytest.mark.parametrize(
    "script",
    [
        [Synthesize("🙂")],
        [SynthesizeStart(), SynthesizeStop()],
        [SynthesizeStart(), *[SynthesizeChunk("." * 1000)] * 5, SynthesizeStop()],
    ],
)
def test_text_with_no_words_gets_a_short_silence(server, voice, script):
    events = talk(server, *script, "audio-stop")
    assert frame(events) == ["audio-start", "audio-stop"]
    assert sound(events) == bytes(voice.sample_rate // 5)


def test_what_home_assistant_would_not_show_is_logged(strict, strict_log):
    talk(strict, Synthesize("🙂"), "audio-stop")
    talk(strict, Synthesize("Hi", SynthesizeVoice("nobody")), "audio-stop")
    talk(strict, Synthesize("a" * 51), "audio-stop")
    notes = strict_log.read_text()
    assert "no words" in notes
    assert "refused: there is no voice 'nobody'" in notes
    assert "refused: the text is over the limit of 50" in notes


@pytest.mark.parametrize(
    ("line", "told"),
    [
        (b"GET / HTTP/1.1\r\nHost: localhost\r\n", "no Wyoming event"),
        (b"[1]\n", "no Wyoming event"),
        (b'{"type": "synthesize", "data_length": 9000000}\n', "over the limit"),
    ],
)
def test_what_is_no_event_is_refused_and_hung_up_on(server, line, told):
    with socket.create_connection((HOST, server.wyoming_port), 30) as connection:
        connection.sendall(line)
        with connection.makefile("rb") as stream:
            assert told in read_event(stream).data["text"]
            assert read_event(stream) is None


def test_chinese_is_cut_though_it_has_no_spaces():
    text = StreamedText(load_language("zh"))
    text.add("今天天气很好。我们去")
    assert text.may_have_second_sentence
    assert (text.take_finished(), text.waiting) == ("今天天气很好。", "我们去")
