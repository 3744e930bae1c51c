"""Reads the fields of a request, and checks their types."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, cast

from unitsel.server.limits import RequestError

T = TypeVar("T")

_TYPE_NAMES = {
    str: "a string",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}


def parse_json_object(body: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise RequestError(f"the body is not JSON ({error}).") from None
    if not isinstance(fields, dict):
        raise RequestError("the body is not a JSON object.")
    return fields


def get_field(fields: Mapping[str, Any], name: str, kind: type[T], default: T | None = None) -> T:
    """The value of a field, which is required unless it has a `default`. Null counts as absent."""
    value = fields.get(name)
    if value is None and default is not None:
        return default
    allowed_types = (float, int) if kind is float else (kind,)
    if type(value) not in allowed_types:  # `isinstance` would take True for a number
        fault = "is missing" if value is None else f"is {value!r:.40}"
        raise RequestError(f"`{name}` {fault}. Give {_TYPE_NAMES[kind]}.", field=name)
    return cast(T, value)


def get_choice(fields: Mapping[str, Any], name: str, choices: Sequence[str]) -> str:
    """The value of a field that must be one of `choices`. The first is the default."""
    value = get_field(fields, name, str, choices[0])
    if value not in choices:
        raise RequestError(
            f"`{name}` cannot be {value!r:.40} here. Use {', '.join(choices)}.",
            code="unsupported_value",
            field=name,
        )
    return value
