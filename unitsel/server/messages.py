"""Reading the fields of a request, and packing the sound of an answer."""

import io
import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, cast

import soundfile

from unitsel.arrays import Int16s
from unitsel.server.limits import Refusal

T = TypeVar("T")

_KINDS = {
    str: "a string",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}


def json_object(body: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise Refusal(f"the body is not JSON ({error}).") from None
    if not isinstance(fields, dict):
        raise Refusal("the body is not a JSON object.")
    return fields


def field(fields: Mapping[str, Any], name: str, kind: type[T], default: T | None = None) -> T:
    """A field that has no `default` is required. Null counts as absent."""
    value = fields.get(name)
    if value is None and default is not None:
        return default
    if type(value) is not kind and (type(value), kind) != (int, float):
        fault = "is missing" if value is None else f"is {value!r:.40}"
        raise Refusal(f"`{name}` {fault}. Give {_KINDS[kind]}.", field=name)
    return cast(T, value)


def choice(fields: Mapping[str, Any], name: str, choices: Sequence[str]) -> str:
    """The first choice is the default."""
    value = field(fields, name, str, choices[0])
    if value not in choices:
        raise Refusal(
            f"`{name}` cannot be {value!r:.40} here. Use {', '.join(choices)}.",
            code="unsupported_value",
            field=name,
        )
    return value


def sound_file(pieces: Sequence[Int16s], rate: int, container: str = "WAV") -> bytes:
    """A whole file, whose header has the true length, unlike that of a stream."""
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate, 1, "PCM_16", format=container) as sound:
        for piece in pieces:
            sound.write(piece)
    return file.getvalue()
