"""The page: what stands out and why, and then what was analysed and how to read it."""

import math
import os
import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from importlib import resources
from typing import Any

from .._messages import counted, missing_extra
from ..io.output import write_whole
from ..methods.overview import Entry, Overview
from ..methods.reasons import Reason, legible
from . import pictures
from .markup import Content, Markup, join, tag
from .subjects import Subject, name_of, subject_of

_MOST_LISTED = 500
_MOST_PICTURED = 6
_MOST_TALLIED = 5
_MOST_COLUMNS = 100
_MOST_NOTES = 200
# Even if markup did get in, it could neither run nor load anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# The report has a line of its own for the columns.
_LISTS_COLUMNS = re.compile("Used columns? ")
_ASPECTS = {
    "“is high”, “is low”": "The column's level is out of line.",
    "“varies widely”, “varies little”": "Its values scatter more than usual, or less, as from a stuck sensor.",
    "“for its other columns”": (
        "The value does not go with the other measurements, even if it would be ordinary alone. "
        "The band beside the reason is then what they lead one to expect."
    ),
}


def render(
    result: Any,
    *,
    new: Any = None,
    source: str | None = None,
    notes: Sequence[str] = (),
    units: Mapping[Hashable, str] | None = None,
) -> str:
    """Write the report on a `Detection` or an `IMCDResult`.

    `source` names the data, as a file's name would. `notes` say what happened to them before the analysis. `units`
    follow the numbers of their columns.
    """
    units = dict(units or {})
    subject, overview = subject_of(result, units), result._overview(_MOST_LISTED, units, new)
    headline = _headline(subject, overview)
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", f"{source}: {headline}" if source else headline),
        tag("style", Markup(resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8"))),
    ]
    opening = [tag("p.source", source) if source else None, tag("h1", headline), tag("p", subject.summary)]
    links = {"#analysed": "What was analysed and left out", "#reading": "How to read this"}
    opening.append(tag("nav", [tag("a", text, href=target) for target, text in links.items()]))
    sections = [
        _all_scores(subject),
        _tally(subject, overview),
        _flagged(subject, overview),
        _not_flagged(subject, overview),
        _analysed(subject, overview, notes, units),
        _how_to_read(subject),
    ]
    body = [tag("header", opening), tag("main", sections), tag("footer", "Made with pandas_interval_sda.")]
    return f"<!DOCTYPE html>\n{tag('html', tag('head', head), tag('body', body), lang='en')}\n"


def save(
    result: Any,
    path: str | os.PathLike[str],
    *,
    new: Any = None,
    source: str | None = None,
    notes: Sequence[str] = (),
    units: Mapping[Hashable, str] | None = None,
) -> None:
    """Write the report of `render` to a file. One that exists is replaced only once the new one is whole."""
    write_whole(path, render(result, new=new, source=source, notes=notes, units=units))


def _headline(subject: Subject, overview: Overview) -> str:
    flagged = sum(entry.flagged for entry in overview.entries) + overview.hidden
    among = counted(subject.judged, subject.noun)
    return (
        f"{flagged:,} of {among} {'is' if flagged == 1 else 'are'} unusual"
        if flagged
        else f"None of {among} is flagged"
    )


def _all_scores(subject: Subject) -> Content:
    if not pictures.can_draw():
        return tag("p.source", f"This report has no pictures. {missing_extra('matplotlib', 'plot')}")
    caption = f"Each dot is one {subject.noun}: the higher, the more unusual. Flagged {subject.noun}s are orange."
    return tag(
        "figure", pictures.banner(subject.scores, f"The score of each {subject.noun}"), tag("figcaption", caption)
    )


def _tally(subject: Subject, overview: Overview) -> Content:
    """Count the first reasons, where there are too many flags to take in one by one."""
    firsts = [entry.reasons[0].heading for entry in overview.entries if entry.flagged and entry.reasons]
    if len(firsts) <= _MOST_PICTURED:
        return None
    common = Counter(firsts).most_common(_MOST_TALLIED)
    if rest := len(firsts) - sum(count for _, count in common):
        common.append(("another reason", rest))
    scope = f", among the first {len(firsts):,}" if overview.hidden else ""
    lines = [[tag("dt", counted(count, subject.noun)), tag("dd", claim)] for claim, count in common]
    return tag("section", tag("h2", f"The main reasons{scope}"), tag("dl.tally", lines), id="tally")


def _flagged(subject: Subject, overview: Overview) -> Content:
    ranked = [(rank, entry) for rank, entry in enumerate(overview.entries, 1) if entry.flagged]
    if not ranked:
        return None
    first, rest = ranked[:_MOST_PICTURED], ranked[_MOST_PICTURED:]
    parts = [
        tag("h2", f"Flagged {subject.noun}s, most unusual first"),
        tag("p", "Beside each reason, the dot is what was seen and the green band is what is typical. ", _key(subject)),
        [_card(subject, overview, rank, entry) for rank, entry in first],
    ]
    if rest:
        titles = tag("tr", [tag("th", title, scope="col") for title in ("", subject.key, "Why", overview.score_name)])
        lines = [_line(overview, rank, entry) for rank, entry in rest]
        parts += [
            tag("h2", f"The other flagged {subject.noun}s"),
            tag("table", tag("thead", titles), tag("tbody", lines)),
        ]
    if overview.hidden:
        parts.append(
            tag("p", f"Also flagged, but too many to list: {counted(overview.hidden, f'more {subject.noun}')}.")
        )
    return tag("section", parts, id="flagged")


def _not_flagged(subject: Subject, overview: Overview) -> Content:
    ranked = [(rank, entry) for rank, entry in enumerate(overview.entries, 1) if not entry.flagged]
    if not ranked:
        return None
    is_alone = len(ranked) == len(overview.entries)
    caution = (
        f"Some {subject.noun} always comes {'first' if is_alone else 'next'}, even when nothing is wrong. "
        "What follows did not earn a flag, and is shown only for comparison. "
    )
    key = ["Beside each line, the dot is what was seen and the green band is what is typical. ", _key(subject)]
    return tag(
        "section",
        tag("h2", f"Not flagged: the {'most' if is_alone else 'next most'} unusual"),
        tag("p", caution, key if is_alone else None),
        [_card(subject, overview, rank, entry) for rank, entry in ranked],
        id="not-flagged",
    )


def _key(subject: Subject) -> str | None:
    return subject.picture_key if pictures.can_draw() else None


def _card(subject: Subject, overview: Overview, rank: int, entry: Entry) -> Markup:
    header = tag(
        "header",
        tag("h3", tag("span.rank", f"{rank}."), tag("bdi", entry.label)),
        tag("span.badge", "flagged" if entry.flagged else "not flagged"),
        tag("span.score", f"{overview.score_name} {_score(entry)}{subject.detail(entry)}"),
    )
    panels = list(map(pictures.panel, subject.pictures(entry))) if pictures.can_draw() else []
    figure = tag("figure.panels", panels) if panels else None
    return tag("article" if entry.flagged else "article.unflagged", header, _reasons(entry), figure)


def _line(overview: Overview, rank: int, entry: Entry) -> Markup:
    return tag(
        "tr",
        tag("td.rank", f"{rank}."),
        tag("th", tag("bdi", entry.label), scope="row"),
        tag("td.why", _reasons(entry)),
        tag("td.score", _score(entry), data_name=overview.score_name),
    )


def _score(entry: Entry) -> str:
    if math.isinf(entry.score):
        return "∞"
    return f"{entry.score:.1f}" if abs(entry.score) < 1000 else legible(entry.score)[0]


def _reasons(entry: Entry) -> Markup:
    def line(reason: Reason) -> Markup:
        return tag("li", _gauge(reason), tag("span", tag("strong", reason.heading), reason.evidence))

    return tag("ul.reasons", map(line, entry.reasons))


def _gauge(reason: Reason) -> Markup:
    """Draw what was seen and the typical band on one short line."""
    numbers = (reason.observed, reason.typical_low, reason.typical_high)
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


def _analysed(subject: Subject, overview: Overview, notes: Sequence[str], units: Mapping[Hashable, str]) -> Markup:
    names = [tag("bdi", name_of(name, units)) for name in subject.columns[:_MOST_COLUMNS]]
    more = len(subject.columns) - len(names)
    columns = [Markup(", ".join(names)), f", and {more:,} more" if more else None]
    facts = {
        "Data": subject.data,
        "Columns": columns,
        "Left out": _sentences([*overview.left_out, *subject.gaps]) or f"No {subject.noun}.",
        "Notes on the data": _sentences(notes),
        "Method": _sentences(overview.notes),
    }
    return tag("section", tag("h2", "What was analysed"), _definitions(facts), id="analysed")


def _sentences(lines: Sequence[str]) -> Content:
    lines = [line for line in lines if not _LISTS_COLUMNS.match(line)]
    if not lines:
        return None
    rest = [f"… and {len(lines) - _MOST_NOTES:,} more."] if len(lines) > _MOST_NOTES else []
    return tag("ul", [tag("li", line) for line in (*lines[:_MOST_NOTES], *rest)])


def _how_to_read(subject: Subject) -> Markup:
    return tag("section", tag("h2", "How to read this"), _definitions({**subject.terms, **_ASPECTS}), id="reading")


def _definitions(terms: Mapping[str, Content]) -> Markup:
    return tag("dl", [join([tag("dt", term), tag("dd", meaning)]) for term, meaning in terms.items() if meaning])
