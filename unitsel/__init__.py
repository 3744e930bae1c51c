"""A unit-selection speech synthesizer.

voice = unitsel.build("corpus/", "me.voice")  # or unitsel.load("me.voice")
voice.say("Good morning.").save("morning.wav")
"""

from typing import TYPE_CHECKING

from unitsel.errors import UnitselError

if TYPE_CHECKING:
    from unitsel.api import Voice, build, load
    from unitsel.speech import Speech, SpokenUnit, Timing

__all__ = ["Speech", "SpokenUnit", "Timing", "UnitselError", "Voice", "build", "load"]


def __getattr__(name: str) -> object:
    # Lazy, so that the command line can set numpy's threads up before numpy is imported.
    if name in __all__:
        from unitsel import api, speech

        return getattr(api if hasattr(api, name) else speech, name)
    raise AttributeError(f"module 'unitsel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
