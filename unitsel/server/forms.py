"""Reads the fields of a query and of a posted form."""

from urllib.parse import parse_qsl

from python_multipart import FormParser
from python_multipart.multipart import Field, File, parse_options_header
from starlette.requests import Request

from unitsel.server.limits import RequestError

_MULTIPART = "multipart/form-data"
_MAX_CONTENT_TYPE_CHARACTERS = 200  # a boundary has at most 70 (RFC 2046)


async def read_form(request: Request) -> dict[str, str]:
    """The fields of the query and of the body, which wins.

    A body with no content type, as Home Assistant sends it, is taken to be URL-encoded.
    """
    body, content_type = await request.body(), request.headers.get("content-type", "")
    is_multipart = content_type.lower().startswith(_MULTIPART)
    try:
        posted = _parse_multipart(body, content_type) if is_multipart else _parse_url_encoded(body)
        return _parse_url_encoded(request.scope["query_string"]) | posted
    except UnicodeDecodeError:
        raise RequestError("the form is not in UTF-8. Send it in UTF-8.") from None


def _parse_url_encoded(encoded: bytes) -> dict[str, str]:
    return dict(parse_qsl(encoded.decode(), errors="strict"))


def _parse_multipart(body: bytes, content_type: str) -> dict[str, str]:
    """A field may be a file, as `curl -F INPUT_TEXT=@notes.txt` sends it."""
    parts: dict[bytes | None, bytes | None] = {}

    def take_field(field: Field) -> None:
        parts[field.field_name] = field.value

    def take_file(file: File) -> None:
        file.file_object.seek(0)
        parts[file.field_name] = file.file_object.read()

    try:
        _, options = parse_options_header(content_type[:_MAX_CONTENT_TYPE_CHARACTERS])
        parser = FormParser(_MULTIPART, take_field, take_file, boundary=options.get(b"boundary"))
        parser.write(body)
        parser.finalize()
    except ValueError as error:
        message = f"the multipart form cannot be read ({error!s:.80}). Check its boundary."
        raise RequestError(message) from None
    return {
        name.decode(): value.decode("utf-8-sig") for name, value in parts.items() if name and value
    }
