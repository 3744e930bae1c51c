"""The state of a recording: what has been read, what comes next, and what must be read again."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info, read_audio
from unitsel.formats.corpus import Take
from unitsel.recording.endpointing import Capture
from unitsel.recording.folder import RecordingFolder
from unitsel.recording.prompts import Prompts, shipped_prompts
from unitsel.recording.review import ADVICE, COMPARED_TAKES, ReviewedTake, TakeMeasures, review
from unitsel.server.limits import RequestError
from unitsel.server.sound import encode_file
from unitsel.storage.textfile import read_text
from unitsel.text.language import Language, load_language
from unitsel.text.phones_only import UNDETERMINED
from unitsel.training.checks.coverage import (
    ENOUGH_SECONDS,
    Coverage,
    SoundCounts,
    count_sounds,
    phone_count,
    unwrap_rows,
)
from unitsel.training.takes import transcript_of
from unitsel.utterance import Seconds

log = logging.getLogger(__name__)


class _UnsavedTake(NamedTuple):
    """A take that has a fault, and is saved only if the speaker chooses to keep it."""

    text: str
    take: ReviewedTake


class RecordingSession:
    """The prompts and the takes of a folder. One thread at a time may use it.

    A prompt is known by its text, and to the page by an id. An argument that is None keeps the
    value that it had when the folder was last recorded into.
    """

    def __init__(
        self,
        folder: RecordingFolder,
        prompts_file: Path | None = None,
        language: str | None = None,
        lexicon: Path | None = None,
    ) -> None:
        # 1. The settings, the language and the prompts.
        self.folder = folder
        self.notes = notes = folder.read_notes()
        notes.language = language or notes.language
        notes.lexicon = str(lexicon.absolute()) if lexicon else notes.lexicon
        user_text = read_text(prompts_file) if prompts_file else folder.read_prompts()
        takes = folder.read_takes()
        self.language = self._load_language(user_text, takes)
        self._prompts = self._load_prompts(user_text, prompts_file)

        # 2. What has been recorded.
        self.takes: dict[str, Take] = {}  # by id
        self._seconds_by_id: dict[str, Seconds] = {}
        self._recorded_sounds: SoundCounts = Counter()
        self._takes_by_text: dict[str, Take] = {}  # only those that can be recorded again
        for take in takes:
            self._add_existing(take)
        self._measures_by_text: dict[str, TakeMeasures] = {}  # the latest last
        for take in list(self._takes_by_text.values())[-COMPARED_TAKES:]:
            self._measure_existing(take)

        # 3. Where the speaker is. The history is an ordered set of the texts read or skipped.
        self._history = dict.fromkeys([*notes.skipped, *self._takes_by_text])
        self._texts_by_id = {_id_of(t): t for t in [*self._prompts.by_text, *self._history]}
        self._latest_text = next(reversed(self._takes_by_text), None)
        self._unsaved: _UnsavedTake | None = None
        self._ids_changed_since_snapshot: set[str] = set()

        # 4. The settings are remembered only now that they have proved usable.
        if prompts_file:
            folder.save_prompts(user_text)
        folder.save_notes(notes)

    def text_of(self, prompt_id: str) -> str:
        """The text of a prompt. An id is only ever looked up, so no request can name a file."""
        if prompt_id not in self._texts_by_id:
            raise RequestError(f"there is no prompt {prompt_id!r:.40}. Reload the page.", 404)
        return self._texts_by_id[prompt_id]

    def state(self, shown: str | None = None) -> dict[str, Any]:
        """What the page draws, with the `shown` prompt or else the next one."""
        next_text = self._next_text()
        shown = shown or next_text
        seconds, sounds = sum(self._seconds_by_id.values()), self._recorded_sounds
        coverage = Coverage(seconds, sounds, self.language.phone_set)
        diphones = self._prompts.diphones
        return {
            "language": self.language.code,
            "folder": self.folder.display_name,
            "prompt": self._describe_prompt(shown, next_text) if shown else None,
            "back": _id_of(self._text_before(shown)),
            "latest": _id_of(self._latest_text),
            "takes": len(self.takes),
            "seconds": seconds,
            "enough_seconds": ENOUGH_SECONDS,
            # Each of these two is the number recorded, and the number that there are.
            "phones": [len(coverage.phones) - len(coverage.missing), len(coverage.phones)],
            "diphones": [len(diphones & sounds.keys()), len(diphones)],
            "doubts": len(self._doubted_texts()),
        }

    def record(self, text: str, capture: Capture) -> str:
        """Review a take. Save a good one and return "", or else return advice."""
        earlier = [measures for other, measures in self._measures_by_text.items() if other != text]
        take = review(capture, phone_count(self._sounds_of(text)), earlier[-COMPARED_TAKES:])
        if take is None:
            self._unsaved = None
            return ADVICE["silent"]
        self._unsaved = _UnsavedTake(text, take)
        if take.fault:
            return ADVICE[take.fault]
        self.keep(text)
        return ""

    def keep(self, text: str) -> None:
        """Save a prompt's unsaved take, in place of any earlier one."""
        if not (unsaved := self._unsaved_take(text)):
            raise RequestError("there is no take to keep. Read the prompt again.", 409)
        earlier = self._takes_by_text.get(text)
        take = self.folder.save_take(text, unsaved.samples, unsaved.rate, earlier)
        if take.id not in self.takes:
            self._recorded_sounds.update(self._sounds_of(text))
        self.takes[take.id] = self._takes_by_text[text] = take
        self._seconds_by_id[take.id] = len(unsaved.samples) / unsaved.rate
        self._measures_by_text.pop(text, None)  # so that it goes to the end
        self._measures_by_text[text] = unsaved.measures
        self._latest_text = text
        self._ids_changed_since_snapshot.add(take.id)
        self._mark_done(text)

    def skip(self, text: str) -> None:
        """Stop offering a prompt. A saved take of it is kept."""
        self._mark_done(text)

    def add_phrase(self, phrase: str) -> str:
        """Put the sentences of a phrase before all other prompts, and return the first."""
        if not (sentences := self._prompts.split(phrase)):
            raise RequestError("that has no words to read, or too many for one take.")
        texts = [sentence.text for sentence in sentences]
        self.notes.phrases += [text for text in texts if text not in self.notes.phrases]
        self.folder.save_notes(self.notes)
        self._prompts.put_first(sentences)
        self._texts_by_id |= {_id_of(text): text for text in texts}
        return texts[0]

    def take_as_wav(self, text: str) -> bytes:
        """A prompt's unsaved take, or else its saved one."""
        if unsaved := self._unsaved_take(text):
            samples, rate = unsaved.samples, unsaved.rate
        elif text in self._takes_by_text:
            samples, rate = read_audio(self._takes_by_text[text].audio)
        else:
            raise RequestError("this prompt has no take yet.", 404)
        return encode_file([to_pcm16(samples)], rate)

    def snapshot(self) -> Path:
        """A copy of the corpus as it is now, to build from."""
        if not self.takes:
            message = "there is nothing to build from yet. Record some prompts first."
            raise RequestError(message, 409)
        self._ids_changed_since_snapshot.clear()
        return self.folder.snapshot()

    def set_doubts(self, reasons_by_id: dict[str, str]) -> None:
        """Offer again the takes that a build doubted, unless they were redone while it ran."""
        unchanged = reasons_by_id.keys() - self._ids_changed_since_snapshot
        self.notes.doubts = {take_id: reasons_by_id[take_id] for take_id in sorted(unchanged)}
        self.folder.save_notes(self.notes)

    def _load_language(self, user_text: str, takes: Sequence[Take]) -> Language:
        notes = self.notes
        if notes.language.lower() == UNDETERMINED and not notes.lexicon:
            raise UnitselError("`und` reads no text. Give the --language of the prompts.")
        texts = [*unwrap_rows(user_text), *notes.phrases, *(take.text for take in takes)]
        return load_language(
            notes.language,
            texts=[*texts, *shipped_prompts(notes.language).splitlines()],
            lexicon=Path(notes.lexicon) if notes.lexicon else None,
        )

    def _load_prompts(self, user_text: str, prompts_file: Path | None) -> Prompts:
        prompts, code = Prompts(user_text, self.language), self.notes.language
        if prompts_file and not prompts.from_file:
            message = f"has nothing to read in `{code}`. Check it, or give --language."
            raise UnitselError(message, prompts_file)
        if not prompts.by_text:
            raise UnitselError(
                f"unitsel has no prompts of its own in `{code}`. "
                "Give any text in that language with --prompts FILE."
            )
        prompts.put_first(prompts.split("\n\n".join(self.notes.phrases)))
        return prompts

    def _add_existing(self, take: Take) -> None:
        """Count a take that was already in the folder."""
        try:
            seconds = audio_info(take.audio).seconds
        except UnitselError as error:
            self._doubt_unreadable(take, error)
        else:
            if take.stretch:
                seconds = min(take.stretch.end, seconds) - take.stretch.start
            self._seconds_by_id[take.id] = seconds
        self.takes[take.id] = take
        self._recorded_sounds.update(self._sounds_of(take.text))
        if not (take.stretch or take.labels):  # new sound would not fit their times
            self._takes_by_text[take.text] = take

    def _measure_existing(self, take: Take) -> None:
        """Measure a take that was already in the folder, so that new ones are compared with it."""
        if not self._seconds_by_id.get(take.id):
            return
        try:
            samples, rate = read_audio(take.audio)
        except UnitselError as error:  # its header is whole, but its samples are not
            self._doubt_unreadable(take, error)
            return
        phones = phone_count(self._sounds_of(take.text))
        if measures := TakeMeasures.of_saved_take(samples, rate, phones):
            self._measures_by_text[take.text] = measures

    def _doubt_unreadable(self, take: Take, error: UnitselError) -> None:
        log.warning("Warning: %s", error)
        self.notes.doubts[take.id] = "its file cannot be read."

    def _mark_done(self, text: str) -> None:
        """Note that a prompt has been read or skipped."""
        self._unsaved = None
        self._history.setdefault(text)
        if take := self._takes_by_text.get(text):
            self.notes.doubts.pop(take.id, None)
        self.notes.skipped = [each for each in self._history if each not in self._takes_by_text]
        self.folder.save_notes(self.notes)

    def _sounds_of(self, text: str) -> SoundCounts:
        if prompt := self._prompts.by_text.get(text):
            return prompt.sounds
        return count_sounds(transcript_of(text, self.language).words)

    def _unsaved_take(self, text: str) -> ReviewedTake | None:
        return self._unsaved.take if self._unsaved and self._unsaved.text == text else None

    def _doubted_texts(self) -> list[str]:
        return [text for text, take in self._takes_by_text.items() if take.id in self.notes.doubts]

    def _next_text(self) -> str | None:
        if doubted := self._doubted_texts():
            return doubted[0]
        sentence = self._prompts.choose_next(self._recorded_sounds, self._history)
        return sentence.text if sentence else None

    def _text_before(self, text: str | None) -> str | None:
        """Where Back leads. From a new prompt, that is the end of the history."""
        history = list(self._history)
        index = history.index(text) if text in self._history else len(history)
        return history[index - 1] if index else None

    def _text_after(self, text: str) -> str | None:
        """Where Forward leads. None stands for the next new prompt."""
        history = list(self._history)
        later = history[history.index(text) + 1 :] if text in self._history else []
        return later[0] if later else None

    def _describe_prompt(self, text: str, next_text: str | None) -> dict[str, Any]:
        take, unsaved = self._takes_by_text.get(text), self._unsaved_take(text)
        return {
            "id": _id_of(text),
            "text": text,
            "is_next": text == next_text,
            "forward": _id_of(self._text_after(text)),
            "take": take.id if take else None,
            "is_skipped": text in self._history and not take,
            "doubt": self.notes.doubts.get(take.id) if take else None,
            # An unsaved take has no fault if it was the writing of its file that failed.
            "advice": ADVICE.get(unsaved.fault, "This take is not saved yet.") if unsaved else None,
        }


def _id_of(text: str | None) -> str | None:
    """A prompt's id. It is a hash, so a page that stays open can go on after a restart."""
    return xxhash.xxh3_64_hexdigest(text.encode()) if text else None
