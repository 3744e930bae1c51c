"""What the page asks for. These routes are its own, and may change with it."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response

from unitsel.arrays import Int16s
from unitsel.costs.presets import PRESETS
from unitsel.costs.weights import COSTS
from unitsel.dsp.features import FRAME_RATE
from unitsel.dsp.level import to_pcm16
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.resampling import resample
from unitsel.server.limits import Refusal, check_seconds
from unitsel.server.messages import choice, field, json_object, sound_file
from unitsel.server.service import Service, Work
from unitsel.server.voices import Served
from unitsel.speech import Speech, mean_pitch_factor, target_pitch
from unitsel.storage.textfile import decode
from unitsel.utterance import Hertz, Seconds
from unitsel.voice.bans import describe_unit, parse_bans, write_bans

_LONGEST: Seconds = 120.0  # more is too much to draw
_CONTEXT: Seconds = 0.6  # on each side of a unit
_FADE: Seconds = 0.01


async def voices(service: Service, _: Request) -> Response:
    listed = [
        {
            "name": served.name,
            "locale": served.locale,
            "credit": served.data.credit,
            "prosody": served.voice.info()["prosody"],
            "example": served.data.language.trial_sentence,
        }
        for served in service.voices
    ]
    return JSONResponse({"voices": listed, "costs": COSTS, "presets": list(PRESETS)})


async def speak(service: Service, request: Request) -> Response:
    fields = json_object(await request.body())
    served = service.voices.choose(field(fields, "voice", str, ""))
    sentences = service.sentences(
        served,
        field(fields, "text", str),
        ssml=field(fields, "ssml", bool, False),
        preset=choice(fields, "preset", tuple(PRESETS)),
        cost=choice(fields, "cost", COSTS),
        prosody=field(fields, "prosody", str, "") or None,
        banned=_units(fields, served),
    )

    def analysed() -> Work[tuple[Int16s, dict[str, list[Any]]]]:
        before = 0.0
        for sentence in sentences:
            check_seconds(before + sentence.seconds, _LONGEST)
            yield (
                to_pcm16(sentence.samples),
                _tiers(sentence, before, served.data.speaker.typical_hz),
            )
            before += sentence.seconds

    pieces, tiers = zip(*await service.gather(analysed()), strict=True)
    joined = {name: [row for each in tiers for row in each[name]] for name in tiers[0]}
    return await service.call(lambda: JSONResponse(joined | _sound(pieces, served)))


async def context(service: Service, request: Request) -> Response:
    """A unit as it was recorded, with some of its take on each side."""
    fields = json_object(await request.body())
    served = service.voices.choose(field(fields, "voice", str, ""))
    data, unit = served.data, _unit(fields.get("unit"), served)
    start, end = data.inventory.units.spans[unit].tolist()
    origins, rate = data.sources.origins, data.sound.rate
    take = int(data.sources.take_at(np.array(start)))
    first, last = max(start - round(_CONTEXT * rate), origins[take]), end + round(_CONTEXT * rate)
    if take + 1 < len(origins):
        last = min(last, origins[take + 1])
    samples = await service.call(lambda: data.sound.between(int(first), int(last)))
    ramp = np.arange(len(samples)) / (_FADE * rate)
    faded = np.rint(samples * np.minimum(ramp, ramp[::-1]).clip(max=1)).astype(np.int16)
    place = {"start": (start - first) / rate, "end": (end - first) / rate}
    return JSONResponse(place | _sound([faded], served))


async def save_bans(service: Service, request: Request) -> Response:
    fields = json_object(await request.body())
    served = service.voices.choose(field(fields, "voice", str, ""))
    units = _units(fields, served)
    return PlainTextResponse(await service.call(lambda: write_bans(served.data, units)))


async def load_bans(service: Service, request: Request) -> Response:
    """The body is the file."""
    data = service.voices.choose(request.query_params.get("voice")).data
    body, name = await request.body(), "the file"

    def labelled() -> list[tuple[int, str]]:
        text = decode(body, name)
        service.limits.check_body(len(text))  # it may have come compressed
        return [(unit, describe_unit(data, unit)) for unit in sorted(parse_bans(text, name, data))]

    return JSONResponse(await service.call(labelled))


def _tiers(sentence: Speech, before: Seconds, typical_hz: Hertz) -> dict[str, list[Any]]:
    """All that is drawn. Pitch comes as (seconds, Hz), with 0 Hz where the line breaks."""

    def rows(spans: Iterable[Any]) -> list[dict[str, Any]]:
        return [asdict(s) | {"start": before + s.start, "end": before + s.end} for s in spans]

    def points(pairs: Iterable[tuple[Seconds, Hertz]]) -> list[tuple[Seconds, Hertz]]:
        return [(round(before + time, 4), round(hertz, 1)) for time, hertz in pairs]

    low = resample(sentence.samples, sentence.sample_rate, PITCH_RATE)
    f0 = track_pitch(low, typical_hz=typical_hz * mean_pitch_factor(sentence))[0].tolist()
    return {
        "words": rows(sentence.words),
        "phones": rows(sentence.phones),
        "units": rows(sentence.units),
        "pitch": points((frame / FRAME_RATE, hertz) for frame, hertz in enumerate(f0)),
        "target": points(target_pitch(sentence)),
    }


def _sound(pieces: Sequence[Int16s], served: Served) -> dict[str, Any]:
    rate = served.voice.sample_rate
    wav = base64.b64encode(sound_file(pieces, rate)).decode()
    return {"wav": wav, "seconds": sum(map(len, pieces)) / rate}


def _units(fields: Mapping[str, Any], served: Served) -> list[int]:
    return [_unit(number, served) for number in field(fields, "banned", list, [])]


def _unit(number: object, served: Served) -> int:
    if type(number) is not int or not 0 <= number < len(served.data.inventory.units):
        raise Refusal(f"the voice {served.name} has no unit {number!r:.20}. Reload the page.")
    return number
