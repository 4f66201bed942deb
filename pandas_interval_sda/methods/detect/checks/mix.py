"""A category's share, in a text or categorical column.

A column's statistics are the shares of the categories that are followed by name, then that of each group's largest
other one, and last that of the remainder.
"""

import numpy as np
from scipy import special

from ...._messages import show
from ...._typing import Floats
from ....numerics.detect.robust import SHOULDER, medians, quantiles
from ....numerics.summaries.categories import UNNAMED, Categories
from ...reasons import SHARE, Words
from ..summary import GroupSummary
from .base import Case, Check, Learnt, Reading, angles, positive, read_shares

#: So many categories of a column are followed by name, which bounds the work.
MOST_NAMED = 40


def _learn(summary: GroupSummary) -> Learnt:
    # A category that only one group has says nothing of the others, and may well be someone's address.
    names = [text.commonest(min(MOST_NAMED, int(np.count_nonzero(text.holders > 1)))) for text in summary.texts]
    return {
        "names": names,
        "holders": [np.sort(text.holders)[::-1][: MOST_NAMED + 1] for text in summary.texts],
        "has_remainder": True,
        "min_scales": [_clump_scales(_shares(text, own)) for text, own in zip(summary.texts, names, strict=True)],
    }


def _shares(text: Categories, names: list[str]) -> Floats:
    counts, _ = text.counts_of(names)
    remainder = text.present - counts.sum(axis=1)
    return np.column_stack([counts, remainder]) / positive(text.present)[:, None]


def _clump_scales(shares: Floats) -> Floats:
    """Give a scale to the categories that most groups lack, and 0 to the others.

    Each is seen too seldom to show its own, and rows come in clumps: one order from abroad has dozens of lines. So
    they share the scale of each group's largest one.
    """
    is_rare = medians(shares) == 0
    largest = np.max(angles(shares) * is_rare, axis=1, keepdims=True)
    return is_rare * quantiles(largest, [SHOULDER])[0] / special.ndtri(SHOULDER)


def statistics_per_column(learnt: Learnt) -> list[int]:
    return [len(names) + 1 + learnt["has_remainder"] for names in learnt["names"]]


def _read(summary: GroupSummary, learnt: Learnt) -> Reading:
    widths = statistics_per_column(learnt)
    by_column = zip(summary.texts, learnt["names"], widths, strict=True)
    shares = np.hstack([_shares(text, names)[:, :width] for text, names, width in by_column])
    columns = summary.numbers + np.repeat(np.arange(len(widths)), widths)
    reading = read_shares(columns, shares, summary.counts[:, columns])
    return reading._replace(min_scale=np.maximum(reading.min_scale, np.concatenate(learnt["min_scales"])))


def category_of(summary: GroupSummary, learnt: Learnt, statistic: int) -> tuple[int, int, str]:
    """Give a statistic's text column, its place in that, and the category that it stands for in the first group."""
    starts = np.cumsum([0, *statistics_per_column(learnt)])
    column = int(np.searchsorted(starts, statistic, side="right")) - 1
    place = statistic - int(starts[column])
    names = learnt["names"][column]
    if place < len(names):
        return column, place, names[place]
    text = summary.texts[column]
    largest = text.counts_of(names)[1][0]
    return column, place, text.names[largest] if place == len(names) and largest >= 0 else UNNAMED


def _word(case: Case) -> Words:
    column, place, name = category_of(case.summary, case.learnt, case.statistic)
    if name == UNNAMED:
        return Words("is in rare categories", " in {} of rows", quantity=SHARE)
    # The count after those of the named categories is the most that any other has.
    holders = np.append(case.learnt["holders"][column], 0)[place]
    words = Words(f"is {show(name)}", " in {} of rows", quantity=SHARE)
    is_alone = holders <= case.is_fitted and case.direction == "high"
    return words._replace(usual=", and in no other group") if is_alone else words


MIX = Check("mix", ("low", "high"), _read, _word, _learn, applies_to="texts", pooled=1.0)
