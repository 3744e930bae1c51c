"""The voices that are served, each opened once and known only by its name."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from unitsel.api import Voice
from unitsel.arrays import array_dataclass
from unitsel.catalog import find_voice, installed_voices
from unitsel.errors import UnitselError
from unitsel.server.limits import Refusal
from unitsel.voice.data import VoiceData, open_voice

_REGIONS = {"en": "US", "zh": "CN"}  # of the readers that unitsel has itself
_LOWEST_FEMALE_HZ = 160


@array_dataclass
class Served:
    name: str
    data: VoiceData
    voice: Voice

    @classmethod
    def open(cls, path: Path) -> Self:
        data = open_voice(path)
        name = re.sub(r"[^\w.+-]+", "-", path.stem)  # MaryTTS's list is split at spaces
        return cls(name, data, Voice(data))

    @property
    def locale(self) -> str:
        language, *rest = _subtags(self.data.language.code)
        region = rest[0].upper() if rest else _REGIONS.get(language)
        return f"{language}_{region}" if region else language

    @property
    def gender(self) -> str:
        """A guess: clients ask for it, and a voice knows only its pitch."""
        return "female" if self.data.speaker.typical_hz >= _LOWEST_FEMALE_HZ else "male"

    def warm_up(self) -> None:
        """Pay for lazy imports and dictionaries now, and not in the first request."""
        with suppress(UnitselError):  # a voice that reads no text tells its clients so
            self.voice.say(self.data.language.trial_sentence, sample_rate=24_000)


class Voices:
    """The first is the default."""

    def __init__(self, voices: Sequence[Served]) -> None:
        self._by_name = {served.name: served for served in voices}
        self.default = voices[0]

    @classmethod
    def open(cls, given: Sequence[str]) -> Self:
        """Files or installed names; with none, every installed voice."""
        paths = [*map(find_voice, given)] or [*installed_voices().values()] or [find_voice(None)]
        voices: dict[str, Served] = {}
        for path in dict.fromkeys(paths):
            served = Served.open(path)
            if voices.setdefault(served.name, served) is not served:
                raise UnitselError(
                    f"is a second voice named {served.name!r}. Rename one file.", path
                )
        return cls(list(voices.values()))

    def __iter__(self) -> Iterator[Served]:
        return iter(self._by_name.values())

    def choose(
        self, name: str | None, *, locale: str | None = None, stock: Collection[str] = ()
    ) -> Served:
        """By name, or else by locale. A client's `stock` name never fails to get a voice."""
        if name in self._by_name:
            return self._by_name[name]
        if name and name != "default" and name not in stock:
            raise Refusal(
                f"there is no voice {name!r:.60}. Use one of: {', '.join(self._by_name)}.",
                code="voice_not_found",
                field="voice",
            )
        speakers = self.speaking(locale) if locale else []
        if locale and not speakers and not name:
            locales = ", ".join(self.locales())
            raise Refusal(f"no voice speaks {locale!r:.40}. Use one of: {locales}.")
        return speakers[0] if speakers else self.default

    def speaking(self, locale: str) -> list[Served]:
        """The voices of that language, with those of its region first."""
        language, *rest = _subtags(locale)
        speakers = [v for v in self if _subtags(v.locale)[0] == language]
        return sorted(speakers, key=lambda v: set(rest).isdisjoint(_subtags(v.locale)[1:]))

    def locales(self) -> list[str]:
        return list(dict.fromkeys(served.locale for served in self))


def _subtags(code: str) -> list[str]:
    return re.split(r"\W|_", code.lower())
