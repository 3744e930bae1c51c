"""HTML pages that hold everything they need, and so work from a file or by mail."""

import base64
import io
from pathlib import Path

import jinja2
import soundfile

from unitsel.arrays import Floats
from unitsel.dsp.level import to_pcm16
from unitsel.storage.files import replacing

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_page(path: Path, template: str, **values: object) -> None:
    """Fill in a file of templates/, with every value escaped, and save it."""
    page = _TEMPLATES.get_template(template).render(values)
    with replacing(path, durable=False) as file:
        file.write(page.encode(errors="replace"))


def audio_data_url(samples: Floats, rate: int) -> str:
    """The sound as FLAC in a data URL. It is lossless, so no codec affects a listening test."""
    coded = io.BytesIO()
    soundfile.write(coded, to_pcm16(samples), rate, format="FLAC")
    return data_url("audio/flac", coded.getvalue())


def data_url(media_type: str, content: bytes) -> str:
    """A URL that holds the file itself."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
