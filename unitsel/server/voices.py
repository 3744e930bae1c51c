"""The voices that are served, each opened once and known only by its name."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from unitsel.api import Voice
from unitsel.catalog import find_voice, installed_voices
from unitsel.errors import UnitselError
from unitsel.server.limits import Refusal
from unitsel.voice.data import VoiceData, open_voice

_REGIONS = {"en": "US", "zh": "CN"}  # of the readers that unitsel has itself


@dataclass(frozen=True)
class Served:
    name: str
    data: VoiceData
    voice: Voice

    @property
    def locale(self) -> str:
        language, *rest = _subtags(self.data.language.code)
        region = rest[0].upper() if rest else _REGIONS.get(language)
        return f"{language}_{region}" if region else language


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
            name = re.sub(r"[^\w.+-]+", "-", path.stem)  # MaryTTS's list is split at spaces
            if name in voices:
                raise UnitselError(f"is a second voice named {name!r}. Rename one file.", path)
            data = open_voice(path)
            voices[name] = Served(name, data, Voice(data))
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
        speakers = [v for v in self if locale and _subtags(v.locale)[0] == _subtags(locale)[0]]
        if locale and not speakers and not name:
            locales = ", ".join(self.locales())
            raise Refusal(f"no voice speaks {locale!r:.40}. Use one of: {locales}.")
        return speakers[0] if speakers else self.default

    def locales(self) -> list[str]:
        return list(dict.fromkeys(served.locale for served in self))


def _subtags(code: str) -> list[str]:
    return re.split(r"\W|_", code.lower())
