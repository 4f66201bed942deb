"""A category's share, in a text or categorical column."""

import numpy as np

from ...._messages import show
from ...reasons import SHARE, Words
from ..summary import GroupSummary
from .base import Case, Check, Learnt, Reading, read_shares

# So many categories of a column are followed by name. Of the rest, each group's largest is.
MOST_NAMED = 40


def _learn(summary: GroupSummary) -> Learnt:
    names = [text.commonest(MOST_NAMED) for text in summary.texts]
    holders = [np.sort(text.holders)[::-1][:MOST_NAMED] for text in summary.texts]
    return {"names": names, "holders": holders, "most": MOST_NAMED}


def _read(summary: GroupSummary, learnt: Learnt) -> Reading:
    shares = [text.shares(names)[0] for text, names in zip(summary.texts, learnt["names"], strict=True)]
    columns = summary.numbers + np.repeat(np.arange(len(shares)), [part.shape[1] for part in shares])
    return read_shares(columns, np.hstack(shares), summary.counts[:, columns])


def _word(case: Case) -> Words:
    column, vocabularies = case.column - case.summary.numbers, case.learnt["names"]
    text, names = case.summary.texts[column], vocabularies[column]
    place = case.statistic - sum(len(earlier) + 1 for earlier in vocabularies[:column])
    if place < len(names):
        name, holders = names[place], case.learnt["holders"][column][place] - case.is_fitted
    else:
        code = text.shares(names)[1][0]
        name, holders = text.names[code] if code >= 0 else "rare", len(names) == case.learnt["most"]
    words = Words(f"is {show(name)}", " in {} of rows", quantity=SHARE)
    return words if holders or case.direction == "low" else words._replace(usual=", and in no other group")


MIX = Check("mix", ("low", "high"), _read, _word, _learn, applies_to="texts", pooled=1.0)
