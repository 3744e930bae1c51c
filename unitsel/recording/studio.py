"""The state of a recording: what has been read, what comes next, and what must be read again."""

import logging
from collections import Counter
from pathlib import Path
from typing import Any

import xxhash

from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info, read_audio
from unitsel.formats.corpus import Take
from unitsel.recording.endpoints import Capture
from unitsel.recording.folder import Folder
from unitsel.recording.prompts import Prompts
from unitsel.recording.review import ADVICE, COMPARED_TAKES, Manner, Reviewed, review
from unitsel.server.limits import Refusal
from unitsel.server.messages import sound_file
from unitsel.storage.textfile import read_text
from unitsel.text.language import load_language
from unitsel.text.phones_only import UNDETERMINED
from unitsel.training.checks.coverage import (
    ENOUGH_SECONDS,
    Coverage,
    Sounds,
    phone_count,
    sounds_in,
    unwrapped,
)
from unitsel.training.takes import transcript_of
from unitsel.utterance import Seconds

log = logging.getLogger(__name__)


class Studio:
    """A prompt is known by its text. One thread at a time may use a studio.

    An argument that is None stays as it was the last time that the folder was recorded into.
    """

    def __init__(
        self,
        folder: Folder,
        prompts: Path | None = None,
        language: str | None = None,
        lexicon: Path | None = None,
    ) -> None:
        self.folder = folder
        self.notes = notes = folder.notes()
        notes.language = language or notes.language
        notes.lexicon = str(lexicon.absolute()) if lexicon else notes.lexicon
        if notes.language.lower() == UNDETERMINED and not notes.lexicon:
            raise UnitselError("`und` reads no text. Give the --language of the prompts.")
        own_text = read_text(prompts) if prompts else folder.prompts()
        takes = folder.takes()
        self.language = load_language(
            notes.language,
            texts=[*unwrapped(own_text), *notes.phrases, *(take.text for take in takes)],
            lexicon=Path(notes.lexicon) if notes.lexicon else None,
        )
        self._prompts = Prompts(own_text, self.language)
        if prompts and not self._prompts.own:
            message = f"has nothing to read in `{notes.language}`. Check it, or give --language."
            raise UnitselError(message, prompts)
        if not self._prompts.by_text:
            raise UnitselError(
                f"unitsel has no prompts of its own in `{notes.language}`. "
                "Give any text in that language with --prompts FILE."
            )
        self._prompts.put_first(self._prompts.readable("\n\n".join(notes.phrases)))

        self.takes: dict[str, Take] = {}  # by id
        self._seconds: dict[str, Seconds] = {}  # likewise
        self._have: Sounds = Counter()
        self._recorded: dict[str, Take] = {}  # those that can be read again, by text
        for take in takes:
            self._adopt(take)
        self._history = dict.fromkeys([*notes.skipped, *self._recorded])  # to go back through
        self._manners: dict[str, Manner] = {}  # by text, the latest last
        for take in list(self._recorded.values())[-COMPARED_TAKES:]:
            self._recall_manner(take)
        self._held: tuple[str, Reviewed] | None = None  # a take with a fault, which is not saved
        self._latest = next(reversed(self._recorded), None)
        self._texts = {_id_of(text): text for text in [*self._prompts.by_text, *self._history]}
        self._changed_since_snapshot: set[str] = set()

        if prompts:
            folder.save_prompts(own_text)
        folder.save_notes(notes)

    def text_of(self, prompt_id: str) -> str:
        """An id is only ever looked up, so no request can name a file."""
        if prompt_id not in self._texts:
            raise Refusal(f"there is no prompt {prompt_id!r:.40}. Reload the page.", 404)
        return self._texts[prompt_id]

    def state(self, shown: str | None = None) -> dict[str, Any]:
        """What the page draws, with the `shown` prompt or else the next."""
        upcoming = self._next()
        shown = shown or upcoming
        coverage = Coverage(sum(self._seconds.values()), self._have, self.language.phone_set)
        return {
            "language": self.language.code,
            "folder": self.folder.name,
            "prompt": self._described(shown, upcoming) if shown else None,
            "back": _id_of(self._before(shown)),
            "latest": _id_of(self._latest),
            "takes": len(self.takes),
            "seconds": coverage.seconds,
            "enough_seconds": ENOUGH_SECONDS,
            "phones": [len(coverage.phones) - len(coverage.missing), len(coverage.phones)],
            "diphones": [
                len(self._prompts.diphones & self._have.keys()),
                len(self._prompts.diphones),
            ],
            "doubts": len(self._doubted()),
        }

    def record(self, text: str, capture: Capture) -> str:
        """Save the take, or hold it and give advice."""
        earlier = [manner for other, manner in self._manners.items() if other != text]
        take = review(capture, phone_count(self._sounds_of(text)), earlier[-COMPARED_TAKES:])
        self._held = (text, take) if take else None
        if take and not take.fault:
            self.keep(text)
            return ""
        return ADVICE[take.fault if take else "silent"]

    def keep(self, text: str) -> None:
        """Save the take that is held."""
        if not (held := self._held_for(text)):
            raise Refusal("there is no take to keep. Read the prompt again.", 409)
        take = self.folder.save_take(text, held.samples, held.rate, self._recorded.get(text))
        if take.id not in self.takes:
            self._have.update(self._sounds_of(text))
        self.takes[take.id] = self._recorded[text] = take
        self._seconds[take.id] = len(held.samples) / held.rate
        self._manners.pop(text, None)
        self._manners[text] = held.manner
        self._latest = text
        self._changed_since_snapshot.add(take.id)
        self._settle(text)

    def skip(self, text: str) -> None:
        """Never offer it again. A take that it has is kept."""
        self._settle(text)

    def add_phrase(self, phrase: str) -> str:
        """Put it first, and give its first sentence."""
        if not (sentences := self._prompts.readable(phrase)):
            raise Refusal("that has no words to read, or too many for one take.")
        texts = [sentence.text for sentence in sentences]
        self.notes.phrases += [text for text in texts if text not in self.notes.phrases]
        self.folder.save_notes(self.notes)
        self._prompts.put_first(sentences)
        self._texts |= {_id_of(text): text for text in texts}
        return texts[0]

    def sound(self, text: str) -> bytes:
        """The take that is held, or else the one that is saved, as a WAV file."""
        if held := self._held_for(text):
            samples, rate = held.samples, held.rate
        elif text in self._recorded:
            samples, rate = read_audio(self._recorded[text].audio)
        else:
            raise Refusal("this prompt has no take yet.", 404)
        return sound_file([to_pcm16(samples)], rate)

    def snapshot(self) -> Path:
        if not self.takes:
            raise Refusal("there is nothing to build from yet. Record some prompts first.", 409)
        self._changed_since_snapshot.clear()
        return self.folder.snapshot(list(self.takes.values()))

    def doubt(self, reasons: dict[str, str]) -> None:
        """Bring back the takes that the build of the last snapshot doubted."""
        unchanged = reasons.keys() - self._changed_since_snapshot
        self.notes.doubts = {name: reasons[name] for name in sorted(unchanged)}
        self.folder.save_notes(self.notes)

    def _adopt(self, take: Take) -> None:
        """Count a take that was in the folder."""
        try:
            stretch, whole = take.stretch, audio_info(take.audio).seconds
            self._seconds[take.id] = min(stretch.end, whole) - stretch.start if stretch else whole
        except UnitselError as error:
            log.warning("Warning: %s", error)
            self.notes.doubts[take.id] = "its file cannot be read."
        self.takes[take.id] = take
        self._have.update(self._sounds_of(take.text))
        if not (take.stretch or take.labels):  # new sound would not fit their times
            self._recorded[take.text] = take

    def _recall_manner(self, take: Take) -> None:
        if not self._seconds.get(take.id):
            return
        phones = phone_count(self._sounds_of(take.text))
        if manner := Manner.of_take(*read_audio(take.audio), phones):
            self._manners[take.text] = manner

    def _settle(self, text: str) -> None:
        """Note that a prompt has been read or passed over."""
        self._held = None
        self._history.setdefault(text)
        if take := self._recorded.get(text):
            self.notes.doubts.pop(take.id, None)
        self.notes.skipped = [each for each in self._history if each not in self._recorded]
        self.folder.save_notes(self.notes)

    def _sounds_of(self, text: str) -> Sounds:
        if known := self._prompts.by_text.get(text):
            return known.sounds
        return sounds_in(transcript_of(text, self.language).words)

    def _held_for(self, text: str) -> Reviewed | None:
        return self._held[1] if self._held and self._held[0] == text else None

    def _doubted(self) -> list[str]:
        return [text for text, take in self._recorded.items() if take.id in self.notes.doubts]

    def _next(self) -> str | None:
        if doubted := self._doubted():
            return doubted[0]
        sentence = self._prompts.next(self._have, self._history)
        return sentence.text if sentence else None

    def _before(self, text: str | None) -> str | None:
        history = list(self._history)
        place = history.index(text) if text in self._history else len(history)
        return history[place - 1] if place else None

    def _described(self, text: str, upcoming: str | None) -> dict[str, Any]:
        take, held, history = self._recorded.get(text), self._held_for(text), list(self._history)
        later = history[history.index(text) + 1 :] if text in self._history else []
        return {
            "id": _id_of(text),
            "text": text,
            "is_next": text == upcoming,
            "forward": _id_of(later[0] if later else None),
            "take": take.id if take else None,
            "is_skipped": text in self._history and not take,
            "doubt": self.notes.doubts.get(take.id) if take else None,
            "advice": ADVICE.get(held.fault, "This take is not saved yet.") if held else None,
        }


def _id_of(text: str | None) -> str | None:
    """The same after a restart, so that a page which stayed open can go on."""
    return xxhash.xxh3_64_hexdigest(text.encode()) if text else None
