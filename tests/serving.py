"""What the tests of the server share."""

import io
from contextlib import closing
from http.client import HTTPConnection

import soundfile

from unitsel.dsp.level import to_pcm16

HOST = "127.0.0.1"
TEXT = "Good morning, caller. Please hold the line."


def ask(port, path, body=None, headers=None):
    """The status, the headers and the body of an answer."""
    with closing(HTTPConnection(HOST, port, timeout=30)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        answer = connection.getresponse()
        return answer.status, answer.headers, answer.read()


def pcm(speech):
    return to_pcm16(speech.samples).tobytes()


def pcm_in(file):
    return soundfile.read(io.BytesIO(file), dtype="int16")[0].tobytes()
