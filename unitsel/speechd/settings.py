"""The settings that the server sends with `SET`, and the voice and the delivery that they mean."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from unitsel.server.voices import ServedVoice, ServedVoices
from unitsel.synthesis.delivery import LIMITS, Options

_SCALE = 100  # every number goes from minus this to this
_CHOICES = {
    "punctuation_mode": ("none", "some", "most", "all"),
    "spelling_mode": ("off", "on"),
    "cap_let_recogn": ("none", "spell", "icon"),
    "voice": (
        *("male1", "male2", "male3", "female1", "female2", "female3"),
        *("child_male", "child_female"),
    ),
}


@dataclass(frozen=True)
class Settings:
    """The fields have the protocol's names."""

    rate: int = 0
    pitch: int = 0
    volume: int = _SCALE
    punctuation_mode: str = "none"
    spelling_mode: str = "off"
    cap_let_recogn: str = "none"
    voice: str = "male1"
    language: str = ""
    synthesis_voice: str = ""

    def updated(self, lines: Iterable[str]) -> Self:
        """From `name=value` lines. A wrong value raises ValueError; other names are skipped."""
        changes: dict[str, Any] = {}
        for line in lines:
            name, value = line.split("=", 1)
            if name not in self.__dataclass_fields__:
                continue
            default = getattr(Settings, name)
            if value == "NULL":
                changes[name] = default
            elif isinstance(default, int):
                changes[name] = min(max(int(value), -_SCALE), _SCALE)
            elif name not in _CHOICES:
                changes[name] = value
            elif value.lower() in _CHOICES[name]:
                changes[name] = value.lower()
            else:
                raise ValueError(line)
        return replace(self, **changes)

    @property
    def delivery(self) -> Options:
        return {
            "rate": LIMITS["rate"][1] ** (self.rate / _SCALE),
            "pitch": LIMITS["pitch"][1] * self.pitch / _SCALE,
            "volume": (self.volume + _SCALE) / (2 * _SCALE),
        }

    def choose(self, voices: ServedVoices) -> ServedVoice:
        """The voice of the given name, or else one of the language and type, or the default."""
        for served in voices:
            if served.name == self.synthesis_voice:
                return served
        speakers = voices.for_locale(self.language) or [voices.default]
        if self.voice == Settings.voice:  # the server sends this when no type was asked for
            return speakers[0]
        gender = "female" if "female" in self.voice else "male"
        alike = [served for served in speakers if served.gender == gender] or speakers
        number = int(self.voice[-1]) if self.voice[-1].isdecimal() else 1
        return alike[(number - 1) % len(alike)]
