"""HTML built so that text stays text: whatever is not `Markup` is escaped."""

from collections.abc import Iterable
from html import escape

from .._messages import printable

# A label can be of any length, and the report must stay small.
_LONGEST_TEXT = 600
_VOID = {"img", "source", "meta"}


class Markup(str):
    """HTML that is safe to write as it is."""


Content = str | Iterable["Content"] | None


def join(content: Content) -> Markup:
    """Make markup of text, of markup, or of any nesting of them. None is passed over."""
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        short = content if len(content) <= _LONGEST_TEXT else f"{content[: _LONGEST_TEXT - 1]}…"
        return Markup(escape(printable(short)))
    return Markup("".join(map(join, content or ())))


def tag(element: str, /, *content: Content, **attributes: str) -> Markup:
    """Write ``tag("p.note", "text", data_name="x")`` as ``<p class="note" data-name="x">text</p>``."""
    name, *classes = element.split(".")
    attributes = {"class": " ".join(classes), **attributes} if classes else attributes
    start = name + "".join(f' {key.replace("_", "-")}="{join(value)}"' for key, value in attributes.items())
    return Markup(f"<{start}>" if name in _VOID else f"<{start}>{join(content)}</{name}>")
