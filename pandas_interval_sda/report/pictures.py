"""Plots as images inside the page. They are drawn apart from pyplot, so no window opens and no state changes."""

import base64
import io
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from .._threads import ignoring
from ..plotting.drawing.canvas import text_size
from .markup import Markup, tag

#: Draws on the axes that it is given.
Drawing = Callable[[Any], Any]

# In inches. A narrow picture fills a phone's screen, or a third of a page, with text of a readable size.
_WIDE, _NARROW = 9.0, 3.3
_PHONE = "screen and (max-width: 640px)"
_DOTS_PER_INCH = 150
# Text stays text, so the browser supplies the fonts of any script. The salt makes the file reproducible.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "report"}
# Matplotlib reads these once, and keeps them for every later figure.
_LASTING = ("backend", "backend_fallback", "date.epoch")
_MISSING_GLYPH = "Glyph .* missing from|Matplotlib currently does not support"
_ONE_AT_A_TIME = threading.Lock()
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_NOT_XML = re.compile("[\ufffe\uffff]")


def can_draw() -> bool:
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        return False
    return True


class Picture(NamedTuple):
    """A panel of one column. A phone shows only those that are a reason."""

    draw: Drawing
    description: str
    is_reason: bool


def panel(picture: Picture) -> Markup:
    image = _image(picture.draw, _NARROW, 2.1)
    return tag("img" if picture.is_reason else "img.context", src=image, alt=picture.description)


def banner(draw: Drawing, description: str) -> Markup:
    """Draw as wide as the page, and again for a phone."""
    narrow = tag("source", media=_PHONE, srcset=_image(draw, _NARROW, 2.6))
    return tag("picture", narrow, tag("img", src=_image(draw, _WIDE, 2.7), alt=description))


def _image(draw: Drawing, width: float, height: float) -> Markup:
    """Give a data URL. The captions take the legends' place."""
    from matplotlib.figure import Figure

    with _ONE_AT_A_TIME, _default_style(), ignoring(_MISSING_GLYPH):
        figure = Figure(figsize=(width, height), layout="constrained")
        ax = figure.add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize="small")
        draw(ax)
        if ax.legend_:
            ax.legend_.remove()
        upright = [name.get_text() for name in ax.get_xticklabels() if name.get_rotation()]
        title_lines = ax.get_title().count("\n")
        figure.set_figheight(height + text_size(upright)[0] + title_lines * text_size([""], "medium")[1])
        figure.savefig(file := io.StringIO(), format="svg", dpi=_DOTS_PER_INCH, metadata=_NO_METADATA)
    svg = _NOT_XML.sub("\ufffd", file.getvalue())
    return Markup(f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}")


@contextmanager
def _default_style() -> Iterator[None]:
    """Let this thread alone read Matplotlib's default settings.

    ``style.context`` would restyle the figures of every thread, and then undo what they have set meanwhile.
    """
    from matplotlib import rcParams, rcParamsDefault

    thread = threading.current_thread()
    usual: Any = type(rcParams)

    class Settings(usual):
        def __getitem__(self, key: Any) -> Any:
            if self is rcParams and threading.current_thread() is thread and key not in _LASTING:
                return _SETTINGS.get(key) or rcParamsDefault[key]
            return super().__getitem__(key)

    rcParams.__class__ = Settings
    try:
        yield
    finally:
        rcParams.__class__ = usual
