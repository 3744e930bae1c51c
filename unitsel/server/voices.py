"""The voices that are served. A request chooses one by name or locale, and never by a path."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from unitsel.api import Voice
from unitsel.arrays import array_dataclass
from unitsel.catalog import find_voice, installed_voices
from unitsel.errors import UnitselError
from unitsel.server.limits import RequestError
from unitsel.voice.data import VoiceData, open_voice

_DEFAULT_REGIONS = {"en": "US", "zh": "CN"}  # of the languages that unitsel reads itself
_LOWEST_FEMALE_HZ = 160  # about halfway between the typical pitches of men and women
_WARM_UP_RATE_HZ = 24_000  # seldom a voice's own, so that the resampler is loaded too


@array_dataclass
class ServedVoice:
    """An open voice, with the name, locale and gender by which clients know it."""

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
        """As in `en_US`, or the language alone if its region is not known."""
        language, *rest = _subtags(self.data.language.code)
        region = rest[0].upper() if rest else _DEFAULT_REGIONS.get(language)
        return f"{language}_{region}" if region else language

    @property
    def gender(self) -> str:
        """A guess from the typical pitch. Clients ask for it, and a voice does not store it."""
        return "female" if self.data.speaker.typical_hz >= _LOWEST_FEMALE_HZ else "male"

    def warm_up(self) -> None:
        """Pay for lazy imports and dictionaries now, and not in the first request."""
        with suppress(UnitselError):  # a voice of labels alone has no sentence to say
            self.voice.say(self.data.language.trial_sentence, sample_rate=_WARM_UP_RATE_HZ)


class ServedVoices:
    """The served voices in order. The first is the default."""

    def __init__(self, voices: Sequence[ServedVoice]) -> None:
        self._by_name = {served.name: served for served in voices}
        self.default = voices[0]

    @classmethod
    def open(cls, given: Sequence[str]) -> Self:
        """Open voices by path or installed name. If none is given, open every installed voice."""
        paths = [find_voice(each) for each in given] or list(installed_voices().values())
        paths = paths or [find_voice(None)]  # which installs the first voice
        voices: dict[str, ServedVoice] = {}
        for path in dict.fromkeys(paths):
            served = ServedVoice.open(path)
            if voices.setdefault(served.name, served) is not served:
                raise UnitselError(
                    f"is a second voice named {served.name!r}. Rename one file.", path
                )
        return cls(list(voices.values()))

    def __iter__(self) -> Iterator[ServedVoice]:
        return iter(self._by_name.values())

    def choose(
        self, name: str | None, *, locale: str | None = None, stock: Collection[str] = ()
    ) -> ServedVoice:
        """The voice of that name, or else of that locale, or else the default.

        `stock` holds the names that a protocol's clients send unless they are set otherwise. One
        of those always gets a voice, while any other unknown name or locale is refused.
        """
        if name in self._by_name:
            return self._by_name[name]
        if name and name != "default" and name not in stock:
            raise RequestError(
                f"there is no voice {name!r:.60}. Use one of: {', '.join(self._by_name)}.",
                code="voice_not_found",
                field="voice",
            )
        speakers = self.for_locale(locale) if locale else []
        if locale and not speakers and not name:
            locales = ", ".join(self.locales())
            raise RequestError(f"no voice speaks {locale!r:.40}. Use one of: {locales}.")
        return speakers[0] if speakers else self.default

    def for_locale(self, locale: str) -> list[ServedVoice]:
        """The voices of a locale's language, with those of its region first."""
        language, *rest = _subtags(locale)
        speakers = [v for v in self if _subtags(v.locale)[0] == language]
        of_region = [v for v in speakers if set(rest) & set(_subtags(v.locale)[1:])]
        return of_region + [v for v in speakers if v not in of_region]

    def locales(self) -> list[str]:
        return list(dict.fromkeys(served.locale for served in self))


def _subtags(code: str) -> list[str]:
    """The parts of a code such as `en-GB` or `en_GB`, in lower case."""
    return re.split(r"\W|_", code.lower())
