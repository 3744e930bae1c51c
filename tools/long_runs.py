"""Look for input that takes more than linear time to read, and exit 1 if there is any.

Each reader has examples of what it takes. A case is one of them with a long run in it: one of its
own characters, or a pair, or some other character. VOICE is any English voice.
"""

import asyncio
import gc
import logging
import random
import string
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import click

from unitsel.errors import UnitselError
from unitsel.formats.labels import parse_labels
from unitsel.server.app import make_app
from unitsel.server.limits import Limits
from unitsel.server.service import Service
from unitsel.server.streamed_text import StreamedText
from unitsel.server.voices import ServedVoice, ServedVoices
from unitsel.speechd.messages import SsmlWriter, nodes_of
from unitsel.speechd.settings import Settings
from unitsel.synthesis.frontend import FrontEnd
from unitsel.text.language import Language, load_language
from unitsel.text.ssml.detection import may_open_ssml_document
from unitsel.text.ssml.parser import written_characters

# From one length to the next, linear work grows 4 times and quadratic work 16 times.
LENGTHS = (250, 1000, 4000, 16_000, 64_000, 256_000)
SURELY_LINEAR, SURELY_NOT = 5, 9
SHORTEST_PROOF = 4000  # under this, a quadratic pattern hides behind the linear work
TOO_QUICK_SECONDS, SLOW_ENOUGH_SECONDS = 0.002, 0.2

CHARACTERS = string.punctuation + " \t\n\r019aeszAIéя中一零。，…—’“½²°€\xad\u0301\u200b\ufeff🙂"

READINGS = Path(__file__).parent.parent / "tests/text/readings.tsv"  # has a row for every rule
DOCUMENTS = (
    "# Title\n\n* one _two_ **three**\n1. `four` [five](http://a.b/c) ![six][7]\n\n> eight\n---\n",
    "| a | b |\n| - | - |\n| 1 | 2 |\n\n```sh\nls\n```\n<think>Hm.</think> <b>So</b> &amp; \\#",
    '<?xml version="1.0"?> <!-- a --> <speak>Hi.</speak> <!-- b -->',
    'She said: "Wait... is infor-\nmation one word?" (Yes!)\r\n\r\nWho, me?',
)
MANDARIN = (
    "2008/08/08 12:30，共1,234.5元（约50%），第3名。",
    "他说：“电话是010-12345678！”ni3 hao3 nǐ hǎo，OK吗？",
    "-5℃～3℃，120m²，3/4，￥9.9，1:0，一个一个不对#1儿#3",
)
SSML = (
    *(
        f'<say-as interpret-as="{kind}" format="{form}">{text}</say-as>'
        for kind, form, text in [
            *[("cardinal", "", "-01,2.5x"), ("ordinal", "", "XI"), ("fraction", "", "1+1/2")],
            *[("date", "dmy", "1.2.2003"), ("time", "hms24", "7:30 pm"), ("chars", "", "a 1.")],
            *[("telephone", "", "+1 (23)"), ("expletive", "", "a b")],
        ]
    ),
    '<phoneme alphabet="x-sampa" ph="t@.mA">to</phoneme><phoneme ph="T AH0">a</phoneme>',
    '<p><s xml:lang="en-US">A &amp; <w>b<mark name="m"/>c</w> <break time="1.0s"/></s></p>',
    '<prosody rate="+10.0%" pitch="2st">a</prosody><sub alias="b">c</sub><desc>d</desc>',
    "<?xml version='1.0'?><!-- a --><speak><![CDATA[ b ]]> &#65;</speak>",
)
LABELS = (
    "#\n0.1 125 pau\n0.25 125 aa\n",
    "0 100 x^x-pau+aa=x@1_1/A:0/B:1-1-1@1-1/E:in+1@1+1&0/H:1|L-L%/I[2]\n100 200 a-aa+b\n",
    '#!MLF!#\n"*/a.lab"\n0 100 aa\n.\n',
    ";; T=1.0\n_ 50\naa 120 (50, 180) ; a\n",
    '"ooTextFile" "TextGrid" 0 1 <exists> 1 "IntervalTier" "phones" 0 1 1 0 1.0 "aa" ! [1]',
)
REQUESTS = (  # the path and query, the headers, and the body
    "/process?LOCALE=en_US&VOICE=male&AUDIO=AU&a=%41+\nhost: localhost:1\norigin: http://a\n\n",
    "/process?\n\neffect_Rate_selected=on&effect_Rate_parameters=durScale+:+1.0+;,",
    "/process?\ncontent-type: multipart/form-data; boundary=b\n\n"
    '--b\r\nContent-Disposition: form-data; name="a"; filename="b"\r\n\r\nc\r\n--b--\r\n',
    '/v1/audio/speech?\n\n{"voice": "a\\n", "speed": [1.0]}',
    "/page/load-bans?\n\nvoice a1 # b\n1\n",
    "/audioeffect-full?effect=Rate&params=a\nauthorization: Basic YTpi\n\n",
)


class Reader(NamedTuple):
    """Something that reads users' text, and texts that between them use its rules."""

    read: Callable[[str], object]
    examples: Sequence[str]


class Case(NamedTuple):
    """A text in which `run` is repeated to any length."""

    before: str
    run: str
    after: str

    def text(self, length: int) -> str:
        return self.before + self.run * (length // len(self.run)) + self.after


def readers(voice_path: Path) -> dict[str, Callable[[], Reader]]:
    """A maker for each reader, by name. Some need an extra or a program, so none is made yet."""
    served = ServedVoice.open(voice_path)
    voice, english = served.voice, served.data.language
    rows = READINGS.read_text(encoding="utf-8").splitlines()
    sentences = [row.partition("\t")[0] for row in rows if "\t" in row]
    return {
        "English": lambda: Reader(voice.label, sentences),
        "documents": lambda: Reader(voice.label, DOCUMENTS),
        "Mandarin": lambda: Reader(_plain(load_language("zh")), MANDARIN),
        "espeak-ng": lambda: Reader(_plain(load_language("de", texts=DOCUMENTS)), DOCUMENTS),
        "SSML": lambda: Reader(lambda t: (written_characters(t), voice.label(t, ssml=True)), SSML),
        "labels": lambda: Reader(lambda text: parse_labels(text, "a"), LABELS),
        "Wyoming": lambda: Reader(lambda text: _arrive(english, text), DOCUMENTS),
        "HTTP": lambda: Reader(_http(served), REQUESTS),
        "Speech Dispatcher": lambda: Reader(_write_message, (*SSML[-3:], "alt_kp-5 3 .5 <b")),
    }


def cases(examples: Sequence[str], seed: int) -> Iterator[Case]:
    """An endless series of cases. A third of them have only the run, and no example."""
    draw = random.Random(seed)
    while True:
        example = draw.choice(examples)
        place = draw.randrange(len(example))
        before, after = example[:place], example[place:]
        other = draw.choice(CHARACTERS)
        yield Case(before, after[: draw.choice([1, 1, 2])], after)
        yield Case(before, other, draw.choice([after, "", "x"]))
        yield Case("", other, draw.choice(["", "x"]))


def is_superlinear(read: Callable[[str], object], case: Case) -> bool:
    """Whether CPU time grows too fast. A doubtful case is made longer, so noise cannot fail it."""
    earlier = _cpu_seconds(read, case.text(LENGTHS[0]))
    for length in LENGTHS[1:]:
        seconds = _cpu_seconds(read, case.text(length))
        if seconds > max(SLOW_ENOUGH_SECONDS, SURELY_NOT * earlier):
            # Measure both again, at lengths that no cache has seen.
            seconds = min(seconds, _cpu_seconds(read, case.text(length + 2)))
            earlier = max(earlier, _cpu_seconds(read, case.text(length // 4 + 2)))
            if seconds > max(SLOW_ENOUGH_SECONDS, SURELY_NOT * earlier):
                return True
        if length >= SHORTEST_PROOF and seconds < max(TOO_QUICK_SECONDS, SURELY_LINEAR * earlier):
            return False
        earlier = seconds
    return False


def _cpu_seconds(read: Callable[[str], object], text: str) -> float:
    gc.disable()  # a collection's time depends on all else that the process holds
    try:
        start = time.process_time()
        with suppress(UnitselError):
            read(text)
        return time.process_time() - start
    finally:
        gc.enable()


def _plain(language: Language) -> Callable[[str], object]:
    return lambda text: list(FrontEnd(language, language.read).plain(text))


def _arrive(language: Language, text: str) -> None:
    """Take the text in small chunks, as a Wyoming session does."""
    arriving, is_held, chunk_characters = StreamedText(language), True, 20
    for start in range(0, len(text), chunk_characters):
        arriving.add(text[start : start + chunk_characters])
        is_held = is_held and may_open_ssml_document(arriving.waiting)
        if arriving.may_have_second_sentence and not is_held:
            arriving.take_finished()
        _ = arriving.ends_with_stop
    arriving.take_all()


def _http(served: ServedVoice) -> Callable[[str], object]:
    """Hands a request to the application, with no socket and with nothing to speak."""
    app = make_app(Service(ServedVoices([served]), Limits(), 1), api_key=None, local=True)

    async def post(request: str) -> None:
        head, _, body = request.encode().partition(b"\n\n")
        target, *lines = head.split(b"\n")
        path, _, query = target.partition(b"?")
        scope = {"type": "http", "method": "POST" if body else "GET", "path": path.decode()}
        headers = [line.partition(b": ")[::2] for line in lines]
        scope |= {"query_string": query + b"&INPUT_TEXT=.", "headers": headers}
        messages: asyncio.Queue[Any] = asyncio.Queue()
        messages.put_nowait({"type": "http.request", "body": body})
        await app(scope, messages.get, asyncio.Queue().put)

    return lambda request: asyncio.run(post(request))


def _write_message(text: str) -> None:
    writer = SsmlWriter(Settings(punctuation_mode="all", cap_let_recogn="icon"), "en")
    writer.message(nodes_of(text))
    writer.key(text)


@click.command(help=__doc__)
@click.argument("voice", type=click.Path(exists=True, path_type=Path))
@click.option("--cases", "count", default=1000, show_default=True, help="For each reader.")
@click.option("--seed", default=0, show_default=True)
@click.option("--only", multiple=True, metavar="READER", help="Repeat it for more.")
def main(voice: Path, count: int, seed: int, only: tuple[str, ...]) -> None:
    logging.disable()
    makers, found = readers(voice), 0
    if unknown := set(only) - set(makers):
        raise click.UsageError(f"There is no reader {unknown.pop()}. Use {', '.join(makers)}.")
    for name in only or makers:
        read, examples = makers[name]()
        for case in dict.fromkeys(islice(cases(examples, seed), count)):
            if is_superlinear(read, case):
                found += 1
                click.echo(f"{name}: {case}")
    if found:
        raise click.ClickException(f"{found} cases are not linear.")


if __name__ == "__main__":
    main()
