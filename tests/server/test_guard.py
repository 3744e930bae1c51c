import base64
import json
import signal
import socket
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlencode

import pytest
from click.testing import CliRunner
from wyoming.event import read_event, write_event
from wyoming.tts import SynthesizeChunk, SynthesizeStart, SynthesizeStop

from tests.serving import HOST, TEXT, ask, pcm, pcm_in, serving_in_thread
from tools import load_server
from tools.load_server import Server, serving
from unitsel.cli import cli
from unitsel.server.app import make_app
from unitsel.server.limits import Limits
from unitsel.server.service import Service
from unitsel.server.voices import ServedVoice, ServedVoices

HELLO = "/process?INPUT_TEXT=Hello"
KEY = {"Authorization": "Bearer sesame"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "[::1]"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_other_sites_get_nothing(server, headers, status):
    got, answered, _ = ask(server.port, HELLO, headers=headers)
    assert got == status
    assert "access-control-allow-origin" not in answered
    assert answered["cross-origin-resource-policy"] == "same-origin"


def test_a_link_from_another_site_opens_the_page_but_not_in_a_frame(server):
    status, headers, _ = ask(server.port, "/", headers={"Sec-Fetch-Site": "cross-site"})
    assert status == 200
    assert "frame-ancestors 'none'" in headers["content-security-policy"]


def test_a_voice_is_never_a_path_and_text_stays_text(server, voice_path):
    for name in (str(voice_path), "<b>\r\nX-Mine: 1"):
        status, headers, body = ask(server.port, f"{HELLO}&{urlencode({'VOICE': name})}")
        assert (status, body[:17]) == (400, b"there is no voice")
        assert headers["content-type"].startswith("text/plain")
        assert headers["x-content-type-options"] == "nosniff"
        assert "x-mine" not in headers


def test_sizes_past_the_limits_get_413(server):
    assert ask(server.port, "/process", "", {"Content-Length": "9000000"})[0] == 413  # unsent
    assert ask(server.port, "/process", iter([b"x" * 100_000] * 3))[0] == 413  # of no stated size
    assert ask(server.port, "/process?INPUT_TEXT=" + "%E5%A5%BD" * 5001)[0] == 413
    silence = {"INPUT_TYPE": "SSML", "INPUT_TEXT": 'a<break time="600s"/>' * 50}
    assert ask(server.port, "/process", urlencode(silence))[0] == 413


def test_many_at_once_get_what_one_gets_and_leave_nothing_behind(server):
    assert set(load_server.run_load(server, clients=8, seconds=0.5)) == {"equal"}
    before = load_server.usage_at_rest(server)
    load_server.abandon_requests(server, 24)
    after = load_server.usage_at_rest(server)
    assert after.threads == before.threads
    assert after.open_files <= before.open_files


@contextmanager
def open_stream(server):
    """A Wyoming request that is under way, and stays so."""
    with (
        socket.create_connection((HOST, server.wyoming_port), 30) as connection,
        connection.makefile("rwb") as stream,
    ):
        write_event(SynthesizeStart().event(), stream)
        write_event(SynthesizeChunk("Good morning, caller. Please hold ").event(), stream)
        assert read_event(stream).type == "audio-start"
        yield stream


def finish(stream):
    write_event(SynthesizeChunk("the line.").event(), stream)
    write_event(SynthesizeStop().event(), stream)
    sound = b""
    while (event := read_event(stream)).type != "synthesize-stopped":
        sound += event.payload or b""
    return sound


def test_the_key_guards_every_route(strict):
    for path in ("/", "/voices", "/page/voices", HELLO, "/v1/models"):
        assert ask(strict.port, path)[0] == 401
        assert ask(strict.port, path, headers={"Authorization": "Bearer sésame"})[0] == 401
        assert ask(strict.port, path, headers=KEY)[0] == 200
    assert json.loads(ask(strict.port, "/v1/models")[2])["error"]["code"] == "invalid_api_key"
    password = {"Authorization": b"Basic " + base64.b64encode(b"anyone:sesame")}
    assert ask(strict.port, "/", headers=password)[0] == 200
    assert ask(strict.port, HELLO + "o" * 46, headers=KEY)[0] == 413


def test_a_full_queue_refuses_at_once_and_recovers(strict):
    with open_stream(strict) as stream:
        status, headers, _ = ask(strict.port, HELLO, headers=KEY)
        assert (status, headers["retry-after"]) == (429, "1")
        with pytest.raises(ConnectionError, match="queue is full"):
            list(load_server.wyoming(strict, "Hello"))
        assert ask(strict.port, "/version", headers=KEY)[0] == 200
        finish(stream)
    assert ask(strict.port, HELLO, headers=KEY)[0] == 200


def test_sigterm_finishes_what_is_under_way(voice_path, voice):
    long_text = " ".join([TEXT] * 60)
    with serving("-v", str(voice_path)) as server, ExitStack() as stack:
        stream = stack.enter_context(open_stream(server))
        idle = stack.enter_context(socket.create_connection((HOST, server.wyoming_port), 30))
        parts = filter(None, load_server.openai(server, long_text))
        first = next(parts)
        server.process.send_signal(signal.SIGTERM)
        assert idle.recv(1) == b""
        assert pcm_in(first + b"".join(parts)) == pcm(voice.say(TEXT)) * 60
        assert finish(stream) == pcm(voice.say(TEXT))
        assert server.process.wait(30) == 0


class Endless:
    """A voice that speaks until its stream is closed."""

    def __init__(self, voice):
        self.sample_rate, self._sentence = voice.sample_rate, voice.say(TEXT)
        self.started, self.stopped, self.count = threading.Event(), threading.Event(), 0

    def stream(self, text, **options):
        self.started.set()
        try:
            for self.count in range(1, 2000):
                time.sleep(0.005)
                yield self._sentence
        finally:
            self.stopped.set()


@contextmanager
def in_process(voice, **limits):
    endless = Endless(voice)
    service = Service(
        ServedVoices([ServedVoice("endless", voice._data, endless)]), Limits(**limits), jobs=1
    )
    with serving_in_thread(make_app(service, api_key=None, local=True)) as port:
        yield Server(None, port, None), endless


@pytest.mark.parametrize("client", [load_server.mary, load_server.openai])
def test_hanging_up_stops_the_work(voice, client):
    with in_process(voice, max_characters=10**6) as (server, endless):
        with closing(client(server, "Hello")) as parts:
            next(parts)
            assert endless.started.wait(30)
        assert endless.stopped.wait(30)
        assert endless.count < 500


def test_a_stalled_client_loses_its_place(voice):
    with in_process(voice, timeout=0.3, max_requests=1, max_characters=10) as (server, endless):
        assert ask(server.port, "/process", "", {"Content-Length": "5"})[0] == 408
        with closing(load_server.openai(server, "Hello")) as parts:
            next(parts)
            assert endless.stopped.wait(30)
            assert endless.count < 500
            status, _, body = ask(server.port, HELLO)
            assert (status, b"60 seconds" in body) == (413, True)


def test_a_bad_start_is_explained(voice_path, server, tmp_path, monkeypatch):
    def refusal(*arguments):
        call = ["serve", "-v", str(voice_path), "--host", HOST, "--port", "0", *arguments]
        result = CliRunner().invoke(cli, call, catch_exceptions=False)
        assert result.exit_code
        return result.output

    (tmp_path / voice_path.name).symlink_to(voice_path)
    assert "second voice named 'small'" in refusal("-v", str(tmp_path / voice_path.name))
    assert "Choose another host or port" in refusal("--port", str(server.port))
    assert "is empty" in refusal("--api-key", "")
    monkeypatch.delitem(sys.modules, "unitsel.server.run")
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert "-m pip install 'starlette>=" in refusal()
