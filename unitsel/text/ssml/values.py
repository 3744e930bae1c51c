"""The values of SSML's attributes. A wrong one raises ValueError, with its remedy."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from unitsel.text.labelled import LIMITS
from unitsel.utterance import Hertz, Seconds, Style

# SSML leaves the values of these names to the synthesizer. They are round figures: seconds,
# factors of the rate, semitones, and factors of the amplitude.
_STRENGTHS = {"none": 0, "x-weak": 0.1, "weak": 0.2, "medium": 0.4, "strong": 0.7, "x-strong": 1.2}
_RATES = {"x-slow": 0.55, "slow": 0.75, "medium": 1, "fast": 1.3, "x-fast": 1.7, "default": 1}
_PITCHES = {"x-low": -5, "low": -2.5, "medium": 0, "high": 2.5, "x-high": 5, "default": 0}
_VOLUMES = {
    "silent": 0, "x-soft": 0.25, "soft": 0.5, "medium": 1, "loud": 1.5, "x-loud": 2, "default": 1,
}  # fmt: skip
_EMPHASES = {
    "strong": Style(rate=0.75, semitones=2.5, volume=1.5),
    "moderate": Style(rate=0.85, semitones=1.5, volume=1.25),
    "none": Style(),
    "reduced": Style(rate=1.15, semitones=-1.0, volume=0.75),
}
_RATE_LIMITS = (0.25, 4.0)  # two octaves each way
_SEMITONE_LIMITS = (-12.0, 12.0)
_MAX_DECIBELS = 99  # far over the volume's limit; it keeps the power from overflowing


class _Quantity(NamedTuple):
    sign: str  # "+" or "-" if one is written
    value: float  # with its sign
    unit: str  # in lower case; "?" if what is written is no number


def break_seconds(attributes: Mapping[str, str]) -> Seconds:
    """The length of a <break>. Its `time` wins over its `strength`."""
    if "time" not in attributes:
        strength = attributes.get("strength", "medium")
        if strength not in _STRENGTHS:
            raise _value_error("strength", strength, _STRENGTHS)
        return float(_STRENGTHS[strength])
    sign, value, unit = _parse_quantity(attributes["time"])
    seconds = value / 1000 if unit == "ms" else value
    if sign == "-" or not (unit in ("s", "ms") or value == 0) or seconds > LIMITS["pause"][1]:
        raise _value_error(
            "time", attributes["time"], {}, f"700ms or 1.5s, up to {LIMITS['pause'][1]}s"
        )
    return seconds


def with_prosody(style: Style, attributes: Mapping[str, str], typical_hz: Hertz) -> Style:
    """The style inside a <prosody>, given the style outside it."""
    if "rate" in attributes:
        style = replace(style, rate=_rate(attributes["rate"], style.rate))
    if "pitch" in attributes:
        style = replace(style, semitones=_pitch(attributes["pitch"], style.semitones, typical_hz))
    if "volume" in attributes:
        style = replace(style, volume=_volume(attributes["volume"], style.volume))
    return _clamp_style(style)


def with_emphasis(style: Style, level: str) -> Style:
    """The style inside an <emphasis>, given the style outside it."""
    if level not in _EMPHASES:
        raise _value_error("level", level, _EMPHASES)
    change = _EMPHASES[level]
    return _clamp_style(
        Style(
            style.rate * change.rate,
            style.semitones + change.semitones,
            style.volume * change.volume,
        )
    )


def _rate(written: str, outer: float) -> float:
    if written in _RATES:
        return _RATES[written]
    sign, value, unit = _parse_quantity(written)
    is_change = bool(sign) or value == 0  # Azure writes no change as 0%
    share = value / 100 if unit == "%" else value
    factor = 1 + share if is_change else share
    if unit not in ("", "%") or factor <= 0:
        raise _value_error("rate", written, _RATES, "150% or +20%")
    return outer * factor if is_change else factor


def _pitch(written: str, outer: float, typical_hz: Hertz) -> float:
    if written in _PITCHES:
        return _PITCHES[written]
    sign, value, unit = _parse_quantity(written)
    hertz = typical_hz * 2 ** (outer / 12)
    if unit == "st" or (value == 0 and unit in ("", "hz")):
        return outer + value
    if unit == "%":  # a change even with no sign, as the common services read it
        wanted = hertz * (1 + value / 100)
    elif sign:
        wanted = hertz + value
    else:
        wanted = value
    if unit not in ("%", "hz") or wanted <= 0:
        raise _value_error("pitch", written, _PITCHES, "+2st, -10% or 180Hz")
    return 12 * math.log2(wanted / typical_hz)


def _volume(written: str, outer: float) -> float:
    if written in _VOLUMES:
        return _VOLUMES[written]
    sign, value, unit = _parse_quantity(written)
    if unit not in ("db", "%", ""):
        raise _value_error("volume", written, _VOLUMES, "+6dB or 50%")
    if unit == "db":
        return outer * math.pow(10, min(value, _MAX_DECIBELS) / 20)
    return outer * (1 + value / 100 if sign else value / 100)


def _parse_quantity(written: str) -> _Quantity:
    match = re.fullmatch(r"(([-+]?)(?:\d{1,9}\.?\d*|\.\d+)) ?([a-z%]*)", written.lower())
    return _Quantity(match[2], float(match[1]), match[3]) if match else _Quantity("", 1.0, "?")


def _clamp_style(style: Style) -> Style:
    return Style(
        _clamp(style.rate, *_RATE_LIMITS),
        _clamp(style.semitones, *_SEMITONE_LIMITS),
        _clamp(style.volume, *LIMITS["volume"]),
    )


def _clamp(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))


def _value_error(
    name: str, written: str, names: Mapping[str, object], example: str = ""
) -> ValueError:
    choices = [*names, f"a value like {example}"] if example else [*names]
    return ValueError(f"{name}={written[:40]!r} is not understood. Use {', '.join(choices)}.")
