"""The Python interface: build, load and speak."""

from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Unpack, cast

from unitsel.costs.presets import TREES
from unitsel.errors import UnitselError
from unitsel.phonetics.phones import PhoneSet
from unitsel.speech import Speech
from unitsel.storage.files import check_writable
from unitsel.synthesis.beeps import with_beeps
from unitsel.synthesis.delivery import Delivery, Options
from unitsel.synthesis.engine import Engine, SpokenUtterance
from unitsel.synthesis.frontend import FrontEnd, require_speech, write_labels
from unitsel.text.lexicons.user_lexicon import UserLexicon
from unitsel.utterance import Utterance
from unitsel.voice.data import VoiceData, open_voice


class Request(Options, total=False):
    """The keywords of `Voice.say`."""

    ssml: bool
    read_code: bool
    lexicon: str | PathLike[str] | None


class Voice:
    """A voice, ready to speak. Get one from `load` or `build`. Threads may share it."""

    def __init__(self, data: VoiceData) -> None:
        self._data = data
        self._engine = Engine(data)
        self._read_lexicon = lru_cache(maxsize=1)(partial(_read_lexicon, data.phone_set))

    @property
    def sample_rate(self) -> int:
        return self._data.sound.rate

    def say(
        self,
        text: str | Iterable[str],
        *,
        labelled: bool = False,
        source: str | None = None,
        **request: Unpack[Request],
    ) -> Speech:
        """Speak plain text, `ssml`, or `labelled` text (which may be that of any label file).

        `lexicon` is a file of pronunciations, and `source` what errors call the text. The other
        options are `rate` (1 is the speaker's own), `pitch` (semitones), `volume` (1 is as
        recorded), `sample_rate`, `cost` ("posterior" or "likelihood"), `target` ("network" or
        "senone"), `prosody`, `prosody_strength` (0 to 1) and `correction` (0 to 1). `preset`
        ("default" or "paper") sets the target, the prosody and the correction that are not given.
        `banned` holds the numbers of units to avoid. `sentence_pause` and `paragraph_pause` are in
        seconds. With `read_code`, fenced code and <think> are not passed over.
        """
        pieces, rate = self._speak(text, labelled, source, request)
        return Speech(self._data, list(pieces), rate)

    def stream(
        self,
        text: str | Iterable[str],
        *,
        labelled: bool = False,
        source: str | None = None,
        **request: Unpack[Request],
    ) -> Iterator[Speech]:
        """As `say`, but a sentence at a time. The chunks add up to the same samples.

        Plain text may come in pieces, such as a file's lines; each is spoken when it comes.
        Wrong options and malformed markup raise at once.
        """
        pieces, rate = self._speak(text, labelled, source, request)
        return (Speech(self._data, [piece], rate) for piece in pieces)

    def label(
        self,
        text: str,
        *,
        words: bool = False,
        ssml: bool = False,
        lexicon: str | PathLike[str] | None = None,
        source: str | None = None,
        read_code: bool = False,
    ) -> str:
        """The labelled text that `say` would speak, or only its `words`."""
        front_end = self._front_end(lexicon, read_code)
        return write_labels(
            (front_end.ssml if ssml else front_end.plain)(text, source), words=words
        )

    def info(self) -> dict[str, Any]:
        """What `unitsel info` prints."""
        data = self._data
        return {
            "format_version": data.format_version,
            "language": data.language.code,
            "sample_rate": self.sample_rate,
            "utterances": len(data.sources.ids),
            "seconds": round(data.sound.length / self.sample_rate, 2),
            "units": len(data.inventory.units),
            "senones": data.hmms.tree.leaf_count,
            "leaves": {name: model.tree.leaf_count for name, model in data.cost_models.items()},
            "prosody": [*data.generators, TREES],
            "phones": list(self._engine.recorded_phones),
            "inventory_bytes": data.inventory_bytes,
            "credit": data.credit,
        }

    def _speak(
        self, text: str | Iterable[str], labelled: bool, source: str | None, request: Request
    ) -> tuple[Iterator[SpokenUtterance], int]:
        ssml, lexicon = request.pop("ssml", False), request.pop("lexicon", None)
        read_code = request.pop("read_code", False)
        delivery = Delivery(**cast(Options, request))
        self._engine.check(delivery)
        front_end = self._front_end(lexicon, read_code)
        texts = [text] if isinstance(text, str) else text
        utterances: Iterable[Utterance]
        if labelled and (ssml or lexicon or read_code):
            names = "`read_code`" if read_code else "`ssml` and `lexicon`"
            raise UnitselError(f"labels give their own phones. Leave out {names}.")
        if labelled:
            utterances = front_end.labelled("".join(texts), source)
        else:
            utterances = (
                front_end.ssml("".join(texts), source) if ssml else front_end.pieces(texts, source)
            )
        pieces = (
            self._engine.speak(utterance, delivery) for utterance in require_speech(utterances)
        )
        rate = delivery.sample_rate or self.sample_rate
        return (with_beeps(piece, rate, delivery.volume) for piece in pieces), rate

    def _front_end(self, lexicon: str | PathLike[str] | None, read_code: bool) -> FrontEnd:
        data = self._data
        own = None if lexicon is None else self._lexicon(Path(lexicon))
        return FrontEnd(data.language, data.read, own, data.speaker.typical_hz, read_code)

    def _lexicon(self, path: Path) -> UserLexicon:
        """The user's lexicon, which is read again only when its file has changed."""
        try:
            status = path.stat()
        except OSError:
            return UserLexicon.read(path, self._data.phone_set)  # which raises a clear error
        return self._read_lexicon(path, (status.st_mtime_ns, status.st_size))


def _read_lexicon(phone_set: PhoneSet, path: Path, stamp: tuple[int, int]) -> UserLexicon:
    """`stamp` only tells the cache that the file has changed."""
    return UserLexicon.read(path, phone_set)


def load(voice: str | PathLike[str] | None = None) -> Voice:
    """Open a voice file, or an installed voice by name.

    With neither, open the default voice, which is installed first if there is none.
    """
    from unitsel.catalog import find_voice

    return Voice(open_voice(find_voice(None if voice is None else fspath(voice))))


def build(
    corpus: str | PathLike[str],
    output: str | PathLike[str],
    *,
    language: str = "en",
    lexicon: str | PathLike[str] | None = None,
    labels: str | PathLike[str] | bool = True,
    layout: str | None = None,
    label_format: str | None = None,
    speaker: str | None = None,
    sample_rate: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    credit: str = "",
    progress: bool = False,
) -> Voice:
    """Build a voice from a folder of recordings and transcripts, and write it to `output`.

    `lexicon` is a file that corrects English or Mandarin, and defines any other `language`.
    `labels` is a folder of label files or an MLF; True takes the corpus's own, if it has any.
    `layout`, `label_format` and `sample_rate` are found from the corpus unless given, and `speaker`
    chooses one of several. `jobs` is the number of processes, one for each core unless given; the
    result does not depend on it. `scheduler` is the address of a Dask cluster to use instead.
    `credit` is stored in the voice. Skipped takes are logged as warnings.
    """
    from unitsel.formats.corpus import CorpusOptions
    from unitsel.parallel.pool import start_workers
    from unitsel.training.build import build_voice, open_corpus

    path = Path(output)
    check_writable(path)
    choices = CorpusOptions(
        layout,
        labels if isinstance(labels, bool) else Path(labels),
        label_format,
        speaker,
        None if lexicon is None else Path(lexicon),
    )
    found, reader = open_corpus(Path(corpus), language, choices)
    with start_workers(jobs, progress=progress, scheduler=scheduler) as workers:
        data = build_voice(found, reader, workers, credit=credit, rate=sample_rate)
    data.save(path)
    return Voice(open_voice(path))
