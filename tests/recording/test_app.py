import json
import sys
from urllib.parse import quote

import pytest

from tests.serving import ask, serving_in_thread
from unitsel.recording.app import TakeLimits, make_app

TIMES = "rate=16000&start=0&stop=1"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def port(record_server, home):
    with record_server(home / "me") as port:
        yield port


@pytest.fixture
def prompt(port, home):
    """The first prompt's id. No test here may change it, or write a take."""
    before = ask(port, "/state")[2]
    yield json.loads(before)["prompt"]["id"]
    assert ask(port, "/state")[2] == before
    assert [path.name for path in home.rglob("*")] == ["me", ".record.json"]


def test_an_upload_over_the_limit_is_refused(port, prompt):
    path, claim = f"/take?prompt={prompt}&{TIMES}", str(TakeLimits().max_body_bytes + 1)
    assert ask(port, path, b"", {"content-length": claim})[0] == 413
    status, _, body = ask(port, path, bytes(2 * 16_000 * 65))
    assert (status, b"64 seconds" in body) == (413, True)
    assert ask(port, "/phrase", json.dumps({"text": "a " * 5000}))[0] == 413


@pytest.mark.parametrize("name", ["../x", "/x", "..\\x", ".record.json", "00001", ""])
def test_a_name_with_a_path_is_refused(port, prompt, name):
    for body in (None, bytes(32_000)):
        assert ask(port, f"/take?prompt={quote(name)}&{TIMES}", body)[0] == 404
    assert ask(port, f"/voice/{quote(name, safe='')}")[0] == 404


@pytest.mark.parametrize(
    "headers",
    [{"origin": "http://site.example"}, {"sec-fetch-site": "cross-site"}, {"host": "site.example"}],
)
def test_another_site_is_refused(port, prompt, headers):
    for path in ("/take", "/skip", "/build"):
        assert ask(port, f"{path}?prompt={prompt}&{TIMES}", b"", headers)[0] == 403
    assert ask(port, "/voice", None, headers)[0] == 403


@pytest.mark.parametrize(
    "query", ["", "rate=1&start=0&stop=1", "rate=16000&start=nan&stop=1", f"{TIMES}&key=x"]
)
def test_a_malformed_take_is_refused(port, prompt, query):
    assert ask(port, f"/take?prompt={prompt}&{query}", bytes(32_000))[0] == 400


def test_what_is_not_there_yet_is_explained(port, prompt):
    assert b"No speech" in ask(port, f"/take?prompt={prompt}&{TIMES}", b"")[2]
    assert b"no take to keep" in ask(port, f"/keep?prompt={prompt}", b"")[2]
    assert b"no voice yet" in ask(port, "/say", json.dumps({"text": "Hello."}))[2]
    assert b"no words" in ask(port, "/phrase", json.dumps({"text": "?\0\ud800"}))[2]


def test_a_build_that_cannot_start_is_not_called_ready(
    open_session, readings, capture_of, monkeypatch
):
    text, samples = next(iter(readings.items()))
    with open_session() as session:
        session.record(text, capture_of(samples))
        monkeypatch.setattr(sys, "executable", "/absent/python")
        with serving_in_thread(make_app(session, TakeLimits(), jobs=1)) as port:
            status = json.loads(ask(port, "/build", b"")[2])
            while status["progress"]:
                status = json.loads(ask(port, "/build")[2])
    assert "the build failed" in status["error"]
