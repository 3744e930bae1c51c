"""The routes of the web page. They are no public interface, and may change with the page."""

import base64
from collections import defaultdict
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
from unitsel.server.fields import get_choice, get_field, parse_json_object
from unitsel.server.limits import RequestError, check_duration
from unitsel.server.service import Service, Work
from unitsel.server.sound import encode_file
from unitsel.server.voices import ServedVoice
from unitsel.speech import Speech, mean_pitch_factor, target_pitch
from unitsel.storage.textfile import decode
from unitsel.utterance import Hertz, Seconds
from unitsel.voice.bans import describe_unit, parse_bans, write_bans

_MAX_DRAWN: Seconds = 120.0  # a round bound, which keeps the drawing responsive
_CONTEXT: Seconds = 0.6  # a word or two on each side of a unit
_FADE: Seconds = 0.01  # so that a cut in the middle of a sound does not click

Tiers = dict[str, list[Any]]  # by name, the rows that the page draws


async def voices(service: Service, _: Request) -> Response:
    """The choices of the page's menus."""
    rows = [
        {
            "name": served.name,
            "locale": served.locale,
            "credit": served.data.credit,
            "prosody": served.voice.info()["prosody"],
            "example": served.data.language.trial_sentence,
        }
        for served in service.voices
    ]
    return JSONResponse({"voices": rows, "costs": COSTS, "presets": list(PRESETS)})


async def speak(service: Service, request: Request) -> Response:
    """Speak a text, and answer with the sound and all that is drawn of it."""
    fields = parse_json_object(await request.body())
    served = service.voices.choose(get_field(fields, "voice", str, ""))
    sentences = service.sentences(
        served,
        get_field(fields, "text", str),
        ssml=get_field(fields, "ssml", bool, False),
        preset=get_choice(fields, "preset", tuple(PRESETS)),
        cost=get_choice(fields, "cost", COSTS),
        prosody=get_field(fields, "prosody", str, "") or None,
        banned=_banned_units(fields, served),
    )

    def analyse_sentences() -> Work[tuple[Int16s, Tiers]]:
        offset = 0.0
        for sentence in sentences:
            check_duration(offset + sentence.seconds, _MAX_DRAWN)
            tiers = _make_tiers(sentence, offset, served.data.speaker.typical_hz)
            yield to_pcm16(sentence.samples), tiers
            offset += sentence.seconds

    pieces: list[Int16s] = []
    joined: Tiers = defaultdict(list)
    for pcm, tiers in await service.collect(analyse_sentences()):
        pieces.append(pcm)
        for name, rows in tiers.items():
            joined[name] += rows
    return await service.call(lambda: JSONResponse(joined | _sound_fields(pieces, served)))


async def context(service: Service, request: Request) -> Response:
    """A unit as it was recorded, with some of its take on each side."""
    fields = parse_json_object(await request.body())
    served = service.voices.choose(get_field(fields, "voice", str, ""))
    data, rate = served.data, served.data.sound.rate
    unit = _check_unit(fields.get("unit"), served)

    # These are sample numbers in the voice's sound, which holds all takes end to end.
    start, end = data.inventory.units.spans[unit].tolist()
    take, take_starts = int(data.sources.take_at(np.array(start))), data.sources.origins
    margin = round(_CONTEXT * rate)
    clip_start, clip_end = max(start - margin, int(take_starts[take])), end + margin
    if take + 1 < len(take_starts):
        clip_end = min(clip_end, int(take_starts[take + 1]))

    samples = await service.call(lambda: data.sound.between(clip_start, clip_end))
    ramp = np.arange(len(samples)) / (_FADE * rate)
    faded = np.rint(samples * np.minimum(ramp, ramp[::-1]).clip(max=1)).astype(np.int16)
    unit_times = {"start": (start - clip_start) / rate, "end": (end - clip_start) / rate}
    return JSONResponse(unit_times | _sound_fields([faded], served))


async def save_bans(service: Service, request: Request) -> Response:
    """The text of a file for `unitsel say --bans`."""
    fields = parse_json_object(await request.body())
    served = service.voices.choose(get_field(fields, "voice", str, ""))
    units = _banned_units(fields, served)
    return PlainTextResponse(await service.call(lambda: write_bans(served.data, units)))


async def load_bans(service: Service, request: Request) -> Response:
    """The number and a description of each unit in a file of bans, which is the request's body."""
    data = service.voices.choose(request.query_params.get("voice")).data
    body, name = await request.body(), "the file"

    def describe_bans() -> list[tuple[int, str]]:
        text = decode(body, name)
        service.limits.check_body(len(text))  # it may have come compressed
        return [(unit, describe_unit(data, unit)) for unit in sorted(parse_bans(text, name, data))]

    return JSONResponse(await service.call(describe_bans))


def _make_tiers(sentence: Speech, offset: Seconds, typical_hz: Hertz) -> Tiers:
    """What is drawn of a sentence that starts at `offset`.

    A point of a pitch line is (seconds, Hz), and 0 Hz breaks the line.
    """

    def rows(spans: Iterable[Any]) -> list[dict[str, Any]]:
        return [asdict(s) | {"start": offset + s.start, "end": offset + s.end} for s in spans]

    def points(pairs: Iterable[tuple[Seconds, Hertz]]) -> list[tuple[Seconds, Hertz]]:
        return [(round(offset + time, 4), round(hertz, 1)) for time, hertz in pairs]

    resampled = resample(sentence.samples, sentence.sample_rate, PITCH_RATE)
    f0_hz, _ = track_pitch(resampled, typical_hz=typical_hz * mean_pitch_factor(sentence))
    return {
        "words": rows(sentence.words),
        "phones": rows(sentence.phones),
        "units": rows(sentence.units),
        "pitch": points((frame / FRAME_RATE, hertz) for frame, hertz in enumerate(f0_hz.tolist())),
        "target": points(target_pitch(sentence)),
    }


def _sound_fields(pieces: Sequence[Int16s], served: ServedVoice) -> dict[str, Any]:
    rate = served.voice.sample_rate
    wav = base64.b64encode(encode_file(pieces, rate)).decode()
    return {"wav": wav, "seconds": sum(map(len, pieces)) / rate}


def _banned_units(fields: Mapping[str, Any], served: ServedVoice) -> list[int]:
    return [_check_unit(number, served) for number in get_field(fields, "banned", list, [])]


def _check_unit(number: object, served: ServedVoice) -> int:
    if type(number) is not int or not 0 <= number < len(served.data.inventory.units):
        raise RequestError(f"the voice {served.name} has no unit {number!r:.20}. Reload the page.")
    return number
