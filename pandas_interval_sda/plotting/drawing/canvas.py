"""Figures, text and legends, alike in every plot. No global setting is changed."""

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._messages import counted, import_extra, printable
from ...errors import DataTypeError, OptionError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# Okabe and Ito's colors and Paul Tol's both suit color-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
_OKABE_ITO = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", RED)
_TOL = ("#332288", "#999933", "#882255", "#44AA99", "#DDCC77", "#117733")
PALETTE = _OKABE_ITO + _TOL
REGULAR, GRAY, INK = "#6C93B3", "#808080", "#222222"
#: What is typical.
BAND, BAND_EDGE = "#E4F0E1", "#5E8F66"

#: Keeps a label such as ``$x$`` or ``a_b`` from being typeset.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
#: A legend's entries.
Key = list[tuple["Artist", str]]

LINE_LENGTH = 36
_MOST_VECTOR_POINTS = 2000
_LONGEST_NAME = 200
# A word may overrun a line by this factor before it is broken.
_OVERRUN = 1.5
_LEGEND_MARGIN = 0.7  # inches, for the handles


def pyplot() -> Any:
    """Import Matplotlib. Every plot calls this before it imports any other part of it."""
    return import_extra("matplotlib.pyplot", "plot")


def wrap(text: str, width: int = LINE_LENGTH) -> str:
    """Break a long name into lines, between words if it can be done. Control characters are spelt out."""
    if len(text) > _LONGEST_NAME:
        text = f"{text[: _LONGEST_NAME - 1]}…"
    lines = []
    for given in map(printable, text.split("\n")):
        fitting = [given] if len(given) <= width else textwrap.wrap(given, width, break_long_words=False)
        lines += [piece for line in fitting for piece in _break_word(line, width)]
    return "\n".join(lines)


def _break_word(word: str, width: int) -> list[str]:
    """Halve a word that is far too long: at a joint such as ``_`` near its middle, or else right there."""
    if len(word) <= _OVERRUN * width:
        return [word]
    joints = [match.end() for match in re.finditer(r"[_./:]|[a-z](?=[A-Z])", word)]
    middle = len(word) // 2
    near = [joint for joint in joints if abs(joint - middle) <= len(word) // 4]
    cut = min(near, key=lambda joint: abs(joint - middle), default=middle)
    return _break_word(word[:cut], width) + _break_word(word[cut:], width)


def text_size(texts: Sequence[str], size: str = "small") -> tuple[float, float]:
    """Measure the width and the height, in inches, that are enough for any one of the texts."""
    pyplot()
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=size)
    lines = sorted({line for text in texts for line in text.split("\n")}, key=len)[-20:]
    width = max((text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines), default=0)
    count = 1 + max((text.count("\n") for text in texts), default=0)
    return width / 72, 1.25 * count * font.get_size_in_points() / 72


def panels(ax: Any, count: int, size: tuple[float, float], across: int = 1, **shared: bool) -> list["Axes"]:
    """Take the user's axes, or make a figure of `count` panels, `across` in a line."""
    plt = pyplot()
    if ax is None:
        grid = plt.subplots(-(-count // across), across, figsize=size, layout="constrained", squeeze=False, **shared)[
            1
        ].ravel()
        for spare in grid[count:]:
            spare.remove()
        for panel in grid[:count]:
            panel.spines[["top", "right"]].set_visible(False)
            panel.tick_params(labelsize="small")
        return list(grid[:count])
    given = list(np.ravel(np.asarray(ax, dtype=object)))
    if wrong := [item for item in given if not isinstance(item, plt.Axes)]:
        raise DataTypeError(f"`ax` must hold Matplotlib axes, not {type(wrong[0]).__name__}. Use plt.subplots().")
    if len(given) != count:
        remedy = "Pass one." if count == 1 else "Pass one for each, or choose fewer panels."
        raise OptionError(f"This plot has {counted(count, 'panel')}, and `ax` holds {len(given)}. {remedy}")
    return given


def grid(ax: Any, titles: Sequence[str], size: tuple[float, float], most_across: int) -> list["Axes"]:
    """Give one titled panel for each title. New ones are of at least `size`, in lines that are about equally full."""
    lines = -(-len(titles) // most_across)
    across = -(-len(titles) // lines)
    length, height = text_size(titles, "medium")
    figure_size = (max(4, max(size[0], length + 0.6) * across), 0.6 + (size[1] + height) * lines)
    axes = panels(ax, len(titles), figure_size, across)
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(title, fontsize="medium", **LITERAL)
    return axes


def returned(axes: list["Axes"]) -> Any:
    """Give one panel as itself, and several as an array."""
    return axes[0] if len(axes) == 1 else np.array(axes, dtype=object)


def name_ticks(axis: Any, positions: Any, names: Sequence[str], **style: Any) -> None:
    axis.set_ticks(positions, names, **{"fontsize": "small", **style, **LITERAL})


def remark(ax: "Axes", text: str) -> None:
    """Say above a panel what it does not show."""
    ax.set_title(text, loc="right", fontsize="x-small", color="0.35", **LITERAL)


def footnote(axes: Any, text: str) -> None:
    """Say below a figure what its panels do not show."""
    np.ravel(axes)[0].figure.supxlabel(text, fontsize="x-small", color="0.35", **LITERAL)


def placeholder(ax: "Axes", text: str, **style: Any) -> None:
    """Write in the middle of a panel."""
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes, **style, **LITERAL)


def symbol(marker: str, color: str, **style: Any) -> "Artist":
    """Make a legend's handle: a marker, or a line if `style` gives one."""
    from matplotlib.lines import Line2D

    return Line2D([], [], **{"linestyle": "", "marker": marker, "color": color, **style})


def dot_style(count: int, stands_out: bool = False) -> dict[str, Any]:
    """Give the options of ``scatter`` that suit a panel of `count` points."""
    area = float(np.clip(500 / np.sqrt(count + 1), 3, 30))
    area = max(1.3 * area, 12) if stands_out else area
    return {"s": area, "linewidths": 0, "rasterized": count > _MOST_VECTOR_POINTS, "zorder": 3}


def band_symbol() -> "Artist":
    return symbol("s", BAND, markersize=9, markeredgecolor=BAND_EDGE, markeredgewidth=0.6)


def legend(axes: Sequence["Axes"], key: Key, own: bool, title: str | None = None) -> None:
    """Add a legend: beside the panels if the figure can make room, and otherwise inside the first."""
    if not (key := [(handle, text) for text, handle in {text: handle for handle, text in key}.items()]):
        return
    figure: Any = axes[0].figure
    texts, title = [wrap(text) for _, text in key], title and wrap(title)
    owner: Any = axes[0]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    if own:
        figure.set_figwidth(figure.get_figwidth() + text_size([*texts, title or ""])[0] + _LEGEND_MARGIN)
        lines = sum(text.count("\n") + 1.5 for text in [*texts, title or ""])
        figure.set_figheight(max(figure.get_figheight(), 0.3 + lines * text_size([""])[1]))
        if len(axes) > 1:
            owner, place = figure, {"loc": "outside right upper"}
    elif figure.figure.get_layout_engine() is None:
        place = {"loc": "best", "frameon": True}
    else:
        owner = max(axes, key=lambda panel: tuple(panel.get_position().p1.round(2)))
    # The texts are set afterwards because Matplotlib passes over a label that starts with an underscore.
    box = owner.legend(
        [handle for handle, _ in key],
        ["-"] * len(key),
        **{"frameon": False, "alignment": "left", **place},
        fontsize="small",
        title=title,
        title_fontsize="small",
    )
    box.get_title().set(**LITERAL)
    for artist, text in zip(box.get_texts(), texts, strict=True):
        artist.set(text=text, **LITERAL)
