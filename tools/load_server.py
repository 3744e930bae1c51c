"""Start `unitsel serve` on loopback, load it, and exit 1 if it misses a target.

The targets: no error and no changed answer under load, steady memory and threads after abandoned
requests, and a first sound within 10 ms of the library's. The last needs an idle machine.
"""

import hashlib
import json
import random
import socket
import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException, HTTPResponse
from typing import IO, NamedTuple
from urllib.parse import urlencode, urlsplit

import click
import psutil
from wyoming.event import read_event, write_event
from wyoming.tts import Synthesize

import unitsel

HOST = "127.0.0.1"
TIMEOUT_SECONDS = 30
MAX_DELAY_MS = 10
MAX_GROWTH = 0.05  # of memory

SENTENCES = (
    "The night train to the coast leaves from platform four.",
    "Your parcel will arrive on Tuesday, between nine and noon.",
    "Is the kitchen window still open?",
    "It is 18 degrees outside, with a light wind from the west.",
    "The washing machine has finished.",
    "Please enter your account number, followed by the pound key.",
    "Turn left after the bridge, and keep to the river for two miles.",
    "Nobody is at home just now.",
)
TEXTS = (*SENTENCES, " ".join(SENTENCES[:3]), " ".join(SENTENCES[3:]))
LONG_TEXT = " ".join(SENTENCES * 10)


@dataclass
class Server:
    """A running `unitsel serve`."""

    process: psutil.Popen
    port: int
    wyoming_port: int


class Usage(NamedTuple):
    megabytes: float
    threads: int
    open_files: int
    cpu_seconds: float


@contextmanager
def serving(*arguments: str, stderr: IO[str] | None = None) -> Iterator[Server]:
    """Run `unitsel serve` on free ports of loopback, for as long as the context lasts."""
    address_options = ["--host", HOST, "--port", "0", "--wyoming-port", "0"]
    command = [sys.executable, "-m", "unitsel", "serve", *address_options, *arguments]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True) as process:
        try:
            http, wyoming = (urlsplit(process.stdout.readline().strip()).port for _ in range(2))
            if not (http and wyoming):
                raise click.ClickException("`unitsel serve` did not start.")
            yield Server(process, http, wyoming)
        finally:
            if process.poll() is None:
                process.terminate()


@contextmanager
def post(server: Server, path: str, body: str) -> Iterator[Callable[[], HTTPResponse]]:
    """Send a request. Gives the function that waits for its response."""
    with closing(HTTPConnection(HOST, server.port, timeout=TIMEOUT_SECONDS)) as connection:
        connection.request("POST", path, body)

        def response() -> HTTPResponse:
            answer = connection.getresponse()
            if answer.status != 200:
                raise HTTPException(f"status {answer.status}")
            return answer

        yield response


# Each client yields an empty part once it has sent its request, and then the sound in parts.


def mary(server: Server, text: str) -> Iterator[bytes]:
    with post(server, "/process", urlencode({"INPUT_TEXT": text})) as response:
        yield b""
        yield response().read()


def openai(server: Server, text: str) -> Iterator[bytes]:
    body = json.dumps({"input": text, "voice": "alloy", "response_format": "wav"})
    with post(server, "/v1/audio/speech", body) as response:
        yield b""
        with response() as answer:
            yield from iter(lambda: answer.read1(1 << 16), b"")


def wyoming(server: Server, text: str) -> Iterator[bytes]:
    with (
        socket.create_connection((HOST, server.wyoming_port), TIMEOUT_SECONDS) as connection,
        connection.makefile("rwb") as stream,
    ):
        write_event(Synthesize(text).event(), stream)
        yield b""
        while (event := read_event(stream)) is None or event.type != "audio-stop":
            if event is None or event.type == "error":
                raise ConnectionError(event and event.data["text"])
            if event.payload:
                yield event.payload


CLIENTS = (mary, openai, wyoming)


def run_load(server: Server, clients: int, seconds: float) -> Counter[str]:
    """Count the answers under load: `equal` to the one given alone, `different`, or an error."""

    def digest(client, text):
        return hashlib.sha256(b"".join(client(server, text))).digest()

    alone = {(client, text): digest(client, text) for client in CLIENTS for text in TEXTS}
    end = time.monotonic() + seconds

    def keep_asking(seed: int) -> Counter[str]:
        chance, outcomes = random.Random(seed), Counter()
        while time.monotonic() < end:
            request = chance.choice(list(alone))
            try:
                outcomes["equal" if digest(*request) == alone[request] else "different"] += 1
            except (OSError, HTTPException) as error:
                outcomes[repr(error)] += 1
                time.sleep(0.1)
        return outcomes

    with ThreadPoolExecutor(clients) as threads:
        return sum(threads.map(keep_asking, range(clients)), Counter())


def abandon_requests(server: Server, count: int) -> None:
    """Ask for a long text, and hang up: after the first sound, or else after 20 ms."""

    def hang_up(number: int) -> None:
        client = CLIENTS[number % len(CLIENTS)]
        with closing(client(server, LONG_TEXT)) as parts:
            next(parts)
            if client is mary or number % 2:
                time.sleep(0.02)
            else:
                next(parts)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(hang_up, range(count)))


def usage_at_rest(server: Server) -> Usage:
    """What the server holds and has used, once it has stopped working."""
    process = server.process
    for _ in range(2 * TIMEOUT_SECONDS):
        if process.cpu_percent(0.5) < 5:
            break
    times = process.cpu_times()
    megabytes = process.memory_info().rss / 2**20
    return Usage(megabytes, process.num_threads(), process.num_fds(), times.user + times.system)


def median_first_sound_ms(server: Server, voice: unitsel.Voice, rounds: int) -> dict[str, float]:
    """The time to the first sound of one sentence, for the library and each protocol in turn."""
    ways = {"library": lambda text: next(voice.stream(text))}
    for client in CLIENTS:
        ways[client.__name__] = lambda text, ask=client: next(filter(None, ask(server, text)))
    times = {name: [] for name in ways}
    for text in SENTENCES * rounds:
        for name, way in ways.items():
            start = time.perf_counter()
            way(text)
            times[name].append(1000 * (time.perf_counter() - start))
            time.sleep(0.005)  # for the server to be done with it
    return {name: statistics.median(each) for name, each in times.items()}


@click.command(help=__doc__)
@click.argument("voice")
@click.option("--clients", type=click.IntRange(1, 64), default=32, show_default=True)
@click.option("--seconds", type=click.FloatRange(0, 600), default=60, show_default=True)
@click.option("--abandoned", type=click.IntRange(1, 2000), default=200, show_default=True)
def main(voice: str, clients: int, seconds: float, abandoned: int) -> None:
    missed = []

    def report(is_met: bool, line: str) -> None:
        click.echo(f"{'ok' if is_met else 'MISSED':7}{line}")
        missed.append(not is_met)

    with serving("-v", voice) as server:
        medians = median_first_sound_ms(server, unitsel.load(voice), rounds=10)
        figures = ", ".join(f"{name} {ms:.1f} ms" for name, ms in medians.items())
        report(
            max(medians.values()) - medians["library"] <= MAX_DELAY_MS, f"first sound: {figures}"
        )

        outcomes = run_load(server, clients, seconds)
        report(set(outcomes) == {"equal"}, f"{clients} clients, {seconds:g} s: {dict(outcomes)}")

        before = usage_at_rest(server)
        abandon_requests(server, abandoned)
        after = usage_at_rest(server)
        report(
            after.megabytes <= before.megabytes * (1 + MAX_GROWTH)
            and after.threads == before.threads
            and after.open_files == before.open_files,
            f"{abandoned} abandoned: {before.megabytes:.0f} to {after.megabytes:.0f} MB, "
            f"{before.threads} to {after.threads} threads, "
            f"{before.open_files} to {after.open_files} open files, "
            f"{1000 * (after.cpu_seconds - before.cpu_seconds) / abandoned:.0f} CPU ms each",
        )
    sys.exit(any(missed))


if __name__ == "__main__":
    main()
