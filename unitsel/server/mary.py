"""The HTTP interface of MaryTTS."""

import math
import re
from collections.abc import Iterable, Mapping
from html import escape
from importlib.metadata import version as version_of
from typing import NamedTuple

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from unitsel.arrays import Int16s
from unitsel.dsp.level import to_pcm16
from unitsel.server.fields import get_choice, get_field
from unitsel.server.forms import read_form
from unitsel.server.limits import RequestError, check_duration
from unitsel.server.service import Service, Work
from unitsel.server.sound import encode_file
from unitsel.server.voices import ServedVoice, ServedVoices
from unitsel.synthesis.delivery import LIMITS, Options
from unitsel.utterance import Hertz

_STOCK_VOICES = ("cmu-slt-hsmm", "cmu-slt")  # what clients name unless they are set otherwise
_FILE_TYPES = {  # libsndfile's container, and the media type
    "WAVE": ("WAV", "audio/x-wav"),
    "AU": ("AU", "audio/basic"),
    "AIFF": ("AIFF", "audio/x-aiff"),
}
_AUDIO_FORMATS = {
    name + suffix: file_type
    for name, file_type in _FILE_TYPES.items()
    for suffix in ("_FILE", "_STREAM", "")
}
_INPUT_TYPES = ("TEXT", "SSML")


class _Effect(NamedTuple):
    """One of MaryTTS's audio effects that unitsel has. Each takes one number."""

    parameter: str
    default: float
    meaning: str

    @property
    def example(self) -> str:
        return f"{self.parameter}:{self.default};"


_EFFECTS = {
    "Volume": _Effect("amount", 2.0, "A factor on the amplitude."),
    "Rate": _Effect("durScale", 1.5, "A factor on the durations."),
    "F0Add": _Effect("f0Add", 50.0, "Hz to add to the voice's typical pitch."),
}


async def process(service: Service, request: Request) -> Response:
    """Speak a text, and answer with a whole sound file."""
    form = await read_form(request)
    text = get_field(form, "INPUT_TEXT", str)
    ssml = get_choice(form, "INPUT_TYPE", _INPUT_TYPES) == "SSML"
    get_choice(form, "OUTPUT_TYPE", ["AUDIO"])
    container, media_type = _AUDIO_FORMATS[get_choice(form, "AUDIO", list(_AUDIO_FORMATS))]
    served = _choose_voice(service.voices, form.get("VOICE"), form.get("LOCALE"))
    options = _parse_effects(form, served.data.speaker.typical_hz)
    service.limits.check_text(len(text))

    def pieces() -> Work[Int16s]:
        seconds = 0.0
        for sentence in service.sentences(served, text, ssml=ssml, **options):
            seconds += sentence.seconds
            check_duration(seconds, service.limits.max_sound_seconds)
            yield to_pcm16(sentence.samples)

    sound = encode_file(await service.collect(pieces()), served.voice.sample_rate, container)
    return Response(sound, media_type=media_type)


async def voices(service: Service, _: Request) -> Response:
    return _text_lines(
        f"{v.name} {v.locale} {v.gender} unitselection general" for v in service.voices
    )


async def locales(service: Service, _: Request) -> Response:
    return _text_lines(service.voices.locales())


async def version(_service: Service, _: Request) -> Response:
    return _text_lines([f"Mary TTS server 5.2 (impl. unitsel {version_of('unitsel')})"])


async def data_types(_service: Service, _: Request) -> Response:
    return _text_lines([*(f"{name} INPUT" for name in _INPUT_TYPES), "AUDIO OUTPUT"])


async def audio_formats(_service: Service, _: Request) -> Response:
    return _text_lines(name for name in _AUDIO_FORMATS if "_" in name)


async def example_text(service: Service, request: Request) -> Response:
    query = request.query_params
    served = _choose_voice(service.voices, query.get("voice"), query.get("locale"))
    text = served.data.language.trial_sentence
    is_markup = get_choice(query, "datatype", _INPUT_TYPES) == "SSML"
    return _text_lines([f"<speak>{escape(text)}</speak>" if is_markup else text])


async def empty_list(_service: Service, _: Request) -> Response:
    """A voice has no styles and no vocalizations, such as laughs."""
    return _text_lines([])


async def effects(_service: Service, _: Request) -> Response:
    return _text_lines(f"{name} {effect.example}" for name, effect in _EFFECTS.items())


async def effect_detail(_service: Service, request: Request) -> Response:
    """One fact about an effect: /audioeffect-default-param, -full, -help or -is-hmm-effect."""
    query = request.query_params
    name = get_field(query, "effect", str)
    effect = _find_effect(name)
    details = {
        "default-param": effect.example,
        "full": f"{name}({query.get('params') or effect.example})",
        "help": effect.meaning,
        "is-hmm-effect": "no",  # clients hide HMM effects from a unit-selection voice
    }
    if request.path_params["detail"] not in details:
        raise HTTPException(404)
    return PlainTextResponse(details[request.path_params["detail"]])


def _choose_voice(voices: ServedVoices, name: str | None, locale: str | None) -> ServedVoice:
    """The voice for a request. As in MaryTTS, the name may also be `female` or `male`."""
    chosen = voices.choose(name, locale=locale, stock=(*_STOCK_VOICES, "female", "male"))
    if chosen.name == name:
        return chosen
    of_that_gender = (v for v in voices if v.locale == chosen.locale and v.gender == name)
    return next(of_that_gender, chosen)


def _text_lines(rows: Iterable[str]) -> Response:
    return PlainTextResponse("".join(f"{row}\n" for row in rows))


def _find_effect(name: str) -> _Effect:
    if name not in _EFFECTS:
        raise RequestError(f"there is no effect {name!r:.40} here. Use {', '.join(_EFFECTS)}.")
    return _EFFECTS[name]


def _parse_effects(form: Mapping[str, str], typical_hz: Hertz) -> Options:
    """The options of `Voice.say` that have the effects which a form selects."""
    options: Options = {}
    for key, value in form.items():
        effect = re.fullmatch(r"effect_(.+)_selected", key)
        if not effect or value != "on":
            continue
        name = effect[1]
        parameters = form.get(f"effect_{name}_parameters", "")
        if name == "Volume":
            options["volume"] = _parse_amount(name, parameters, *LIMITS["volume"])
        elif name == "Rate":
            slowest, fastest = LIMITS["rate"]
            options["rate"] = 1 / _parse_amount(name, parameters, 1 / fastest, 1 / slowest)
        else:  # F0Add; `_parse_amount` refuses any other name
            low_hz, high_hz = (_shift_hz(typical_hz, semitones) for semitones in LIMITS["pitch"])
            added_hz = _parse_amount(name, parameters, low_hz, high_hz)
            options["pitch"] = 12 * math.log2(1 + added_hz / typical_hz)
    return options


def _shift_hz(pitch_hz: Hertz, semitones: float) -> int:
    """How far an interval moves a pitch, rounded toward zero."""
    return math.trunc(pitch_hz * (2 ** (semitones / 12) - 1))


def _parse_amount(name: str, parameters: str, low: float, high: float) -> float:
    """An effect's number. MaryTTS 5 writes `amount:2.0;`, and its older clients `amount=2.0,`."""
    effect = _find_effect(name)
    if not parameters.strip():
        return effect.default
    number = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)"
    given = re.fullmatch(rf"{effect.parameter} *[:=] *({number})[ ;,]*", parameters.strip())
    if not given or not low <= float(given[1]) <= high:
        raise RequestError(
            f"the effect {name} cannot take {parameters!r:.40}. "
            f"Write `{effect.example}` with a number from {low:g} to {high:g}."
        )
    return float(given[1])
