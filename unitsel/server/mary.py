"""The HTTP interface of MaryTTS."""

import math
import re
from collections.abc import Iterable, Mapping
from importlib.metadata import version as version_of
from urllib.parse import parse_qsl

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from unitsel.arrays import Int16s
from unitsel.dsp.level import to_pcm16
from unitsel.server.limits import Refusal, check_seconds
from unitsel.server.messages import choice, field, sound_file
from unitsel.server.service import Service, Work
from unitsel.server.voices import Served, Voices
from unitsel.synthesis.delivery import LIMITS, Options
from unitsel.utterance import Hertz

_STOCK_VOICES = ("cmu-slt-hsmm", "cmu-slt")
_KINDS = {  # libsndfile's container, and the media type
    "WAVE": ("WAV", "audio/x-wav"),
    "AU": ("AU", "audio/basic"),
    "AIFF": ("AIFF", "audio/x-aiff"),
}
_AUDIO = {name + how: kind for name, kind in _KINDS.items() for how in ("_FILE", "_STREAM", "")}
_EFFECTS = {"Volume": ("amount", 2.0), "Rate": ("durScale", 1.5), "F0Add": ("f0Add", 50.0)}
_LOWEST_FEMALE_HZ = 160  # the list must give a gender, and a voice knows only its pitch


async def process(service: Service, request: Request) -> Response:
    # Home Assistant posts its form with no Content-Type.
    form = _form(request.scope["query_string"]) | _form(await request.body())
    text = field(form, "INPUT_TEXT", str)
    ssml = choice(form, "INPUT_TYPE", ["TEXT", "SSML"]) == "SSML"
    choice(form, "OUTPUT_TYPE", ["AUDIO"])
    container, media_type = _AUDIO[choice(form, "AUDIO", list(_AUDIO))]
    served = _voice(service.voices, form.get("VOICE"), form.get("LOCALE"))
    options = _effects(form, served.data.speaker.typical_hz)
    service.limits.check_text(len(text))

    def pieces() -> Work[Int16s]:
        seconds = 0.0
        for sentence in service.sentences(served, text, ssml=ssml, **options):
            seconds += sentence.seconds
            check_seconds(seconds, service.limits.seconds)
            yield to_pcm16(sentence.samples)

    sound = sound_file(await service.gather(pieces()), served.voice.sample_rate, container)
    return Response(sound, media_type=media_type)


async def voices(service: Service, _: Request) -> Response:
    return _rows(f"{v.name} {v.locale} {_gender(v)} unitselection general" for v in service.voices)


async def locales(service: Service, _: Request) -> Response:
    return _rows(service.voices.locales())


async def version(_service: Service, _: Request) -> Response:
    return _rows([f"Mary TTS server 5.2 (impl. unitsel {version_of('unitsel')})"])


def _voice(voices: Voices, name: str | None, locale: str | None) -> Served:
    """MaryTTS also takes a gender for a name."""
    served = voices.choose(name, locale=locale, stock=(*_STOCK_VOICES, "female", "male"))
    alike = (v for v in voices if v.locale == served.locale and _gender(v) == name)
    return served if served.name == name else next(alike, served)


def _gender(served: Served) -> str:
    return "female" if served.data.speaker.typical_hz >= _LOWEST_FEMALE_HZ else "male"


def _rows(rows: Iterable[str]) -> Response:
    return PlainTextResponse("".join(f"{row}\n" for row in rows))


def _form(encoded: bytes) -> dict[str, str]:
    try:
        return dict(parse_qsl(encoded.decode(), errors="strict"))
    except UnicodeDecodeError:
        raise Refusal("the form is not in UTF-8. Encode it so.") from None


def _effects(form: Mapping[str, str], typical_hz: Hertz) -> Options:
    options: Options = {}
    for key, value in form.items():
        effect = re.fullmatch(r"effect_(.+)_selected", key)
        if not effect or value != "on":
            continue
        name = effect[1]
        if name not in _EFFECTS:
            raise Refusal(f"there is no effect {name!r:.40} here. Use {', '.join(_EFFECTS)}.")
        parameters = form.get(f"effect_{name}_parameters", "")
        if name == "Volume":
            options["volume"] = _amount(name, parameters, *LIMITS["volume"])
        elif name == "Rate":
            slowest, fastest = LIMITS["rate"]
            options["rate"] = 1 / _amount(name, parameters, 1 / fastest, 1 / slowest)
        else:
            low, high = (math.trunc(typical_hz * (2 ** (st / 12) - 1)) for st in LIMITS["pitch"])
            options["pitch"] = 12 * math.log2(1 + _amount(name, parameters, low, high) / typical_hz)
    return options


def _amount(effect: str, parameters: str, low: float, high: float) -> float:
    name, default = _EFFECTS[effect]
    if not parameters.strip():
        return default
    given = re.fullmatch(rf"{name} ?[:=] ?([-+]?(?:\d+(?:\.\d*)?|\.\d+)) ?;?", parameters.strip())
    if not given or not low <= float(given[1]) <= high:
        raise Refusal(
            f"the effect {effect} cannot take {parameters!r:.40}. "
            f"Write `{name}:{default};` with a number from {low:g} to {high:g}."
        )
    return float(given[1])
