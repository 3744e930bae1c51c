"""Build, load and speak: what programs call."""

from collections.abc import Iterable, Iterator
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Unpack

from unitsel.errors import UnitselError
from unitsel.files import check_writable
from unitsel.speech import Speech
from unitsel.synthesis.delivery import TREES, Delivery, Options
from unitsel.synthesis.engine import Engine, Spoken
from unitsel.text.labelled import read_labelled, write_labelled
from unitsel.utterance import Utterance
from unitsel.voice.data import FORMAT_VERSION, VoiceData, open_voice


class Voice:
    """A voice, ready to speak. Get one from `load` or `build`. Threads may share it."""

    def __init__(self, data: VoiceData) -> None:
        self._data = data
        self._engine = Engine(data)

    @property
    def sample_rate(self) -> int:
        return self._data.sound.rate

    def say(self, text: str, *, labelled: bool = False, **options: Unpack[Options]) -> Speech:
        """Speak plain text, or `labelled` text.

        The options are `rate` (1 is the speaker's own), `pitch` (semitones), `volume` (1 is as
        recorded), `sample_rate`, `cost` ("posterior" or "likelihood"), `prosody` and
        `prosody_strength` (0 to 1).
        """
        delivery = Delivery(**options)
        return self._speech(list(self._speak(self._read(text, labelled), delivery)), delivery)

    def stream(
        self, text: str, *, labelled: bool = False, **options: Unpack[Options]
    ) -> Iterator[Speech]:
        """As `say`, but a sentence at a time. The chunks add up to the same samples."""
        return self._stream(self._read(text, labelled), Delivery(**options))

    def label(self, text: str) -> str:
        """The labelled text that `say` would speak."""
        return write_labelled(_something(self._read(text, labelled=False)))

    def info(self) -> dict[str, Any]:
        data = self._data
        return {
            "format_version": FORMAT_VERSION,
            "language": data.language.code,
            "sample_rate": self.sample_rate,
            "utterances": len(data.sources.ids),
            "seconds": round(len(data.sound.samples) / self.sample_rate, 2),
            "units": len(data.inventory.units),
            "senones": data.hmms.tree.leaf_count,
            "leaves": {name: model.tree.leaf_count for name, model in data.cost_models.items()},
            "prosody": [*data.generators, TREES],
            "phones": list(self._engine.recorded_phones),
            "inventory_bytes": data.inventory_bytes,
            "credit": data.credit,
        }

    def _read(self, text: str, labelled: bool) -> Iterable[Utterance]:
        return read_labelled(text) if labelled else self._data.read(text)

    def _stream(self, utterances: Iterable[Utterance], delivery: Delivery) -> Iterator[Speech]:
        return (self._speech([piece], delivery) for piece in self._speak(utterances, delivery))

    def _speak(self, utterances: Iterable[Utterance], delivery: Delivery) -> Iterator[Spoken]:
        return (self._engine.speak(utterance, delivery) for utterance in _something(utterances))

    def _speech(self, pieces: list[Spoken], delivery: Delivery) -> Speech:
        return Speech(self._data, pieces, delivery.sample_rate or self.sample_rate)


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
    labels: str | PathLike[str] | bool = True,
    layout: str | None = None,
    label_format: str | None = None,
    speaker: str | None = None,
    sample_rate: int | None = None,
    jobs: int | None = None,
    credit: str = "",
    progress: bool = False,
) -> Voice:
    """Build a voice from a folder of recordings and transcripts, and write it to `output`.

    `labels` is a folder of label files or an MLF; True takes the corpus's own, if it has any.
    `layout`, `label_format` and `sample_rate` are found from the corpus unless given, and `speaker`
    chooses one of several. `jobs` is the number of processes, one for each core unless given; the
    result does not depend on it.
    `credit` is stored in the voice. Skipped takes are logged as warnings.
    """
    from unitsel.formats.corpus import Choices
    from unitsel.training.build import build_voice, open_corpus
    from unitsel.workers import start_workers

    path = Path(output)
    check_writable(path)
    choices = Choices(
        layout, labels if isinstance(labels, bool) else Path(labels), label_format, speaker
    )
    found, reader = open_corpus(Path(corpus), language, choices)
    with start_workers(jobs, progress=progress) as workers:
        data = build_voice(found, reader, workers, credit=credit, rate=sample_rate)
    data.save(path)
    return Voice(open_voice(path))


def _something(utterances: Iterable[Utterance]) -> Iterator[Utterance]:
    empty = True
    for utterance in utterances:
        empty = False
        yield utterance
    if empty:
        raise UnitselError("there is nothing to say. Give some text with words in it.")
