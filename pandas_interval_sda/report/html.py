"""The page: what stands out and why, and then what was analysed and how to read it."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .._messages import counted, missing_extra
from ..methods.findings import Findings
from ..methods.overview import Entry, Overview
from ..methods.reasons import Reason, legible
from ..methods.results import Summarized
from . import pictures
from .markup import Content, Markup, tag
from .page import definitions, gauge, page, sentences
from .subjects import Subject, name_of

_MOST_LISTED = 500
_MOST_PICTURED = 6
_MOST_TALLIED = 5
_MOST_UNFOLDED = 10
_MOST_COLUMNS = 100


def render(
    result: Summarized,
    found: Findings,
    path: Any = None,
    source: str | None = None,
    notes: Sequence[str] = (),
    faults: Sequence[str] = (),
) -> str:
    """Give the report on what a result has `found`, and write it to any `path`.

    `source` names the data, as a file's name would. `notes` say what happened to them before the analysis, and
    `faults` why they fail a check, whatever is flagged.
    """
    subject, overview = Subject.of(found), result._overview(found, _MOST_LISTED)
    headline = f"The check fails. {_headline(subject)}" if faults else _headline(subject)
    opening = [sentences(faults), tag("p", subject.summary)]
    links = {"#analysed": "What was analysed and left out", "#reading": "How to read this"}
    opening.append(tag("nav", [tag("a", text, href=target) for target, text in links.items()]))
    sections = [
        _banners(subject),
        _absent(overview),
        _episodes(overview),
        _tally(subject, overview),
        _flagged(subject, overview),
        _not_flagged(subject, overview),
        _analysed(subject, overview, notes),
        tag("section", tag("h2", "How to read this"), definitions(subject.terms), id="reading"),
    ]
    return page(source, headline, opening, sections, path)


def _headline(subject: Subject) -> str:
    found = subject.found
    flagged, judged, absent = int(found.flagged.sum()), int(found.scored.sum()), len(found.absent)
    among = counted(judged, subject.noun)
    verdict = f"{flagged:,} of {among} {'is' if flagged == 1 else 'are'} unusual"
    if judged < 2:
        verdict = f"The {subject.noun} is {'unusual' if flagged else 'not flagged'}"
        verdict = verdict if judged else f"There is no {subject.noun} to judge"
    elif not flagged:
        verdict = f"None of {among} is flagged"
    return verdict + f", and {counted(absent, 'period')} {'is' if absent == 1 else 'are'} absent" * bool(absent)


def _banners(subject: Subject) -> Content:
    if not pictures.can_draw():
        return tag("p.source", f"This report has no pictures. {missing_extra('matplotlib', 'plot')}")
    return [
        tag("figure", pictures.banner(draw, caption), tag("figcaption", caption))
        for caption, draw in subject.banners().items()
    ]


def _absent(overview: Overview) -> Content:
    if not overview.absent:
        return None
    labels = [tag("li", tag("bdi", label)) for label in overview.absent]
    parts = [
        tag("h2", counted(len(labels) + overview.hidden_absent, "absent period")),
        tag("p", "An absent period should have rows, and has none."),
        _folded(labels, partial(tag, "ul.absent"), overview.hidden_absent, "period"),
    ]
    return tag("section", parts, id="absent")


def _episodes(overview: Overview) -> Content:
    if not overview.episodes:
        return None
    lines = []
    for rank, run in enumerate(overview.episodes, 1):
        when = [tag("bdi", run.label), tag("span.length", counted(run.periods, "period")) if run.periods > 1 else None]
        lines.append(_line(overview, rank, when, run.text, run.score))
    titles = "When", "Why, at its most unusual", overview.score_name
    count = counted(len(lines) + overview.hidden_episodes, "episode")
    parts = [
        tag("h2", count, ", most unusual first" if len(lines) > 1 else None),
        tag("p", "Flagged or absent periods that follow each other count as one episode."),
        _folded(lines, partial(_table, titles), overview.hidden_episodes, "episode"),
    ]
    return tag("section.episodes", parts, id="episodes")


def _folded(items: list[Markup], listed: Callable[[list[Markup]], Markup], hidden: int, noun: str) -> Content:
    """Show the first few, and the rest on a click."""
    first, rest = items[:_MOST_UNFOLDED], items[_MOST_UNFOLDED:]
    more = tag("details", tag("summary", f"The next {len(rest):,}"), listed(rest)) if rest else None
    return [listed(first), more, _unlisted(hidden, noun)]


def _unlisted(count: int, noun: str) -> Content:
    return tag("p", f"Too many to list: {counted(count, f'more {noun}')}.") if count else None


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
    peaks = subject.peaks() if pictures.can_draw() else set()
    ranked.sort(key=lambda pair: pair[1].position not in peaks)
    first, rest = sorted(ranked[:_MOST_PICTURED]), sorted(ranked[_MOST_PICTURED:])
    parts: list[Content] = [
        tag("h2", f"Flagged {subject.noun}s, most unusual first"),
        tag("p", "Beside each reason, the dot is what was seen and the green band is what is typical. ", _key(subject)),
        [_card(subject, overview, rank, entry) for rank, entry in first],
    ]
    if rest:
        lines = [_line(overview, rank, tag("bdi", one.label), _reasons(one), one.score) for rank, one in rest]
        titles = subject.key, "Why", overview.score_name
        parts += [tag("h2", f"The other flagged {subject.noun}s"), _table(titles, lines)]
    parts.append(_unlisted(overview.hidden, subject.noun))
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
        tag("span.score", f"{overview.score_name} {_score(entry.score)}{subject.detail(entry)}"),
    )
    panels = list(map(pictures.panel, subject.pictures(entry))) if pictures.can_draw() else []
    figure = tag("figure.panels", panels) if panels else None
    return tag("article" if entry.flagged else "article.unflagged", header, _reasons(entry), figure)


def _table(titles: Sequence[str], lines: Sequence[Markup]) -> Markup:
    head = tag("tr", [tag("th", title, scope="col") for title in ("", *titles)])
    return tag("table", tag("thead", head), tag("tbody", lines))


def _line(overview: Overview, rank: int, label: Content, why: Content, score: float) -> Markup:
    return tag(
        "tr",
        tag("td.rank", f"{rank}."),
        tag("th", label, scope="row"),
        tag("td.why", why),
        tag("td.score", _score(score), data_name=overview.score_name),
    )


def _score(score: float) -> str:
    if math.isinf(score):
        return "∞"
    return f"{score:.1f}" if abs(score) < 1000 else legible(score)[0]


def _reasons(entry: Entry) -> Markup:
    def line(reason: Reason) -> Markup:
        return tag(
            "li",
            gauge(reason.observed, reason.typical_low, reason.typical_high),
            tag("span", tag("strong", reason.heading), reason.evidence),
        )

    return tag("ul.reasons", map(line, entry.reasons))


def _analysed(subject: Subject, overview: Overview, notes: Sequence[str]) -> Markup:
    names = [tag("bdi", name_of(name, subject.found.units)) for name in subject.columns[:_MOST_COLUMNS]]
    more = len(subject.columns) - len(names)
    columns = [Markup(", ".join(names)), f", and {more:,} more" if more else None]
    facts = {
        "Data": subject.data,
        "Columns": columns,
        "Left out": sentences([*overview.left_out, *subject.gaps]) or f"No {subject.noun}.",
        "Notes on the data": sentences(notes),
        "Method": sentences(overview.notes),
    }
    return tag("section", tag("h2", "What was analysed"), definitions(facts), id="analysed")
