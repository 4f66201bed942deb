"""A result in a few lines, for its ``repr``, its Jupyter view, the report and the command."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from .._messages import counted, printable, shortened
from .columns import label_texts
from .findings import Findings
from .reasons import Reason, legible

SHOWN = 10
# However few are flagged, this many are shown.
_LEAST_SHOWN = 3


class Entry(NamedTuple):
    """One group. `position` is its place in the result's Series."""

    position: int
    label: str
    flagged: bool
    score: float
    reasons: list[Reason]


class Episode(NamedTuple):
    """A run of flagged or absent periods, and the first reason of the most unusual."""

    label: str
    periods: int
    score: float
    text: str


class Overview(NamedTuple):
    """`notes` say how the groups were judged, and `left_out` what was not. `hidden` flagged groups have no entry.

    `scope` names the rows and the columns, for views that do not list them on their own. Periods of time also have
    `episodes`, and the labels of those that are `absent`.
    """

    entries: list[Entry]
    hidden: int
    score_name: str
    title: str
    notes: list[str]
    left_out: list[str]
    scope: str = ""
    episodes: Sequence[Episode] = ()
    hidden_episodes: int = 0
    absent: Sequence[str] = ()
    hidden_absent: int = 0


def overview_of(found: Findings, most: int, **parts: Any) -> Overview:
    """List the flagged groups by falling score, and then others if those are few. `parts` are the other fields."""
    flagged = found.ranked()
    others = found.ranked(found.ordinary)[: max(_LEAST_SHOWN - len(flagged), 0)]
    shown = np.append(flagged, others)[:most]
    entries = {
        at: Entry(at, printable(shortened(label)), bool(found.flagged[at]), float(found.scores[at]), [])
        for at, label in zip(shown.tolist(), label_texts(found.labels[shown]), strict=True)
    }
    for reason in found.reasons(shown):
        entries[reason.position].reasons.append(reason)
    return Overview(list(entries.values()), max(len(flagged) - most, 0), found.score_name, **parts)


def _standing(entry: Entry, score_name: str) -> str:
    score = "∞" if np.isinf(entry.score) else legible(round(entry.score, 1), entry.score + 1)[0]
    return f"{'' if entry.flagged else 'not flagged; '}{score_name} {score}"


def _footer(overview: Overview) -> list[str]:
    rest = [f"… and {overview.hidden:,} more in .outliers and .reasons()"] if overview.hidden else []
    return [printable(line) for line in (*rest, *overview.left_out, overview.scope, *overview.notes) if line]


def _events(overview: Overview) -> list[str]:
    """Word the absent periods, and the episodes if one is longer than a period: the entries tell of the others."""
    lines, runs = [], overview.episodes
    if overview.absent:
        more = f" and {overview.hidden_absent:,} more" if overview.hidden_absent else ""
        lines.append(f"Absent, with no rows: {'; '.join(map(shortened, overview.absent))}{more}.")
    if any(run.periods > 1 for run in runs):
        lines.append(f"{counted(len(runs) + overview.hidden_episodes, 'episode')}, the most unusual first:")
        lines += [
            f"  {shortened(run.label)}{f' ({run.periods:,} periods)' * (run.periods > 1)}: {run.text}" for run in runs
        ]
        lines += [f"  … and {overview.hidden_episodes:,} more"] * bool(overview.hidden_episodes) + [
            "The most unusual periods:"
        ]
    return list(map(printable, lines))


def as_text(overview: Overview, kind: str) -> str:
    lines = [printable(f"{kind}: {overview.title}"), *_events(overview)]
    for entry in overview.entries:
        lines.append(f"  {entry.label} ({_standing(entry, overview.score_name)})")
        lines += [f"    {reason.text}" for reason in entry.reasons]
    return "\n".join([*lines, *_footer(overview)])


def as_html(overview: Overview, kind: str) -> str:
    def line(entry: Entry) -> str:
        fields = [[entry.label], [reason.text for reason in entry.reasons], [_standing(entry, overview.score_name)]]
        cells = ("<br/>".join(map(escape, field)) for field in fields)
        return "<tr>" + "".join(f'<td style="text-align:left">{cell}</td>' for cell in cells) + "</tr>"

    body = "".join(map(line, overview.entries))
    # These classes keep MathJax from typesetting a label such as $x$.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(printable(f'{kind}: {overview.title}'))}</strong></p>"
        f'<p style="white-space:pre-wrap">{"<br/>".join(map(escape, _events(overview)))}</p>'
        f'<table class="dataframe"><tbody>{body}</tbody></table>'
        f"<p>{'<br/>'.join(map(escape, _footer(overview)))}</p></div>"
    )
