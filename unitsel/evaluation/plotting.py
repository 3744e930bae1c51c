"""How every plot of the project is started and saved. Import it late: matplotlib loads slowly.

Figures are made without pyplot, so they need no screen and share no state.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from unitsel.errors import UnitselError
from unitsel.storage.files import replacing

_PIXELS_PER_INCH = 96  # as in CSS, so that a page shows an SVG at the size asked for
# matplotlib's own font has no Chinese. These are those of Linux, macOS and Windows that do.
_CHINESE_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei"),
    *("PingFang SC", "Hiragino Sans GB", "Microsoft YaHei"),
)
_MISSING_GLYPH = r"Glyph \d+ .* missing from"  # matplotlib's warning that it drew a box

_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#5d6772",
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "grid.color": "#e4e8ec",
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text, which the viewer draws with its own fonts
    "svg.hashsalt": "unitsel",  # one plot always gives the same bytes
    "text.parse_math": False,  # a dollar sign is only a dollar sign
}


@contextmanager
def new_figure(width_px: int, height_px: int) -> Iterator[Figure]:
    """An empty figure. Draw on it inside the `with` block, where the project's style holds."""
    with _style():
        inches = width_px / _PIXELS_PER_INCH, height_px / _PIXELS_PER_INCH
        yield Figure(inches, _PIXELS_PER_INCH, layout="constrained")


def svg_of(figure: Figure) -> bytes:
    """The figure as an SVG file that needs no other."""
    file = io.BytesIO()
    with _style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MISSING_GLYPH)
        figure.savefig(file, format="svg", metadata={"Creator": None, "Date": None})
    return file.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write a PNG or an SVG file, as the path's suffix says."""
    renderers = {".png": _png_of, ".svg": svg_of}
    if path.suffix.lower() not in renderers:
        raise UnitselError("is no name for a plot. End it with .png or .svg.", path)
    try:
        image = renderers[path.suffix.lower()](figure)
    except UserWarning as warning:
        raise UnitselError(
            "no installed font has all the plot's characters. Save it as .svg, or install Noto "
            "Sans CJK and delete matplotlib's cache.",
            path,
        ) from warning
    with replacing(path, durable=False) as file:
        file.write(image)


def _png_of(figure: Figure) -> bytes:
    """Raises UserWarning where it would draw a box for a character."""
    file = io.BytesIO()
    with _style(), warnings.catch_warnings():
        warnings.filterwarnings("error", _MISSING_GLYPH)
        figure.savefig(file, format="png")
    return file.getvalue()


@contextmanager
def _style() -> Iterator[None]:
    """Set the project's style, in place of whatever the user's matplotlibrc says."""
    installed = set(fontManager.get_font_names())
    fonts = ["sans-serif", *(name for name in _CHINESE_FONTS if name in installed)]
    with matplotlib.style.context(["default", {**_STYLE, "font.family": fonts}]):
        yield
