"""What the tests of the server share."""

import io
import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import soundfile
import uvicorn

from unitsel.dsp.level import to_pcm16
from unitsel.server.run import listen

HOST = "127.0.0.1"
TEXT = "Good morning, caller. Please hold the line."
# A script for a page, so that a test which waits for a sound to end does not wait long.
PLAY_FAST = 'addEventListener("play", ({ target }) => { target.playbackRate = 8; }, true)'


def ask(port, path, body=None, headers=None):
    """The status, the headers and the body of an answer."""
    with closing(HTTPConnection(HOST, port, timeout=30)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        answer = connection.getresponse()
        return answer.status, answer.headers, answer.read()


@contextmanager
def serving_in_thread(app):
    """Serve an application from this process, where a test can reach into it. Gives its port."""
    server = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_config=None))
    with listen(HOST, 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            server.should_exit = True
            thread.join()


def pcm(speech):
    return to_pcm16(speech.samples).tobytes()


def pcm_in(file):
    return soundfile.read(io.BytesIO(file), dtype="int16")[0].tobytes()
