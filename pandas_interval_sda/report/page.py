"""The frame of a report, and the parts that every report has."""

import math
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

from ..io.output import write_whole
from .markup import Content, Markup, join, tag

_MOST_NOTES = 200
# Even if markup did get in, it could neither run nor load anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(source: str | None, headline: str, opening: Content, sections: Content, path: Any) -> str:
    """Give a whole report, and write it to any `path`. `source` names the data, as a file's name would."""
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", f"{source}: {headline}" if source else headline),
        tag("style", Markup(resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8"))),
    ]
    header = tag("header", tag("p.source", source) if source else None, tag("h1", headline), opening)
    body = [header, tag("main", sections), tag("footer", "Made with pandas_interval_sda.")]
    text = f"<!DOCTYPE html>\n{tag('html', tag('head', head), tag('body', body), lang='en')}\n"
    if path is not None:
        write_whole(path, text)
    return text


def gauge(*numbers: float) -> Markup:
    """Draw what was seen and the typical band's two ends on one short line."""
    least, span = min(numbers), max(numbers) - min(numbers)
    shapes = None
    if all(map(math.isfinite, (*numbers, span))):
        seen, low, high = (8 + 84 * ((number - least) / span if span else 0.5) for number in numbers)
        shapes = [
            tag("line", x1="0", x2="100%", y1="50%", y2="50%"),
            tag("rect", x=f"{low - 1:.0f}%", width=f"{high - low + 2:.0f}%", y="28%", height="44%"),
            tag("circle", cx=f"{seen:.0f}%", cy="50%", r="4"),
        ]
    return tag("svg.gauge", shapes, aria_hidden="true")


def sentences(lines: Sequence[str]) -> Content:
    if not lines:
        return None
    rest = [f"… and {len(lines) - _MOST_NOTES:,} more."] if len(lines) > _MOST_NOTES else []
    return tag("ul", [tag("li", line) for line in (*lines[:_MOST_NOTES], *rest)])


def definitions(terms: Mapping[str, Content]) -> Markup:
    return tag("dl", [join([tag("dt", term), tag("dd", meaning)]) for term, meaning in terms.items() if meaning])
