"""A category's share, in a text or categorical column."""

import numpy as np

from ...._messages import show
from ....numerics.summaries.categories import Categories
from ...reasons import SHARE, Words
from ..measures import IDENTIFIERS, STEADY
from ..tally import Tally
from .base import Case, Check, Learnt, Reading, read_shares

# So many categories of a column are followed by name. Of the rest, each group's largest is.
MOST_NAMED = 40
_NEARLY_ALL = 0.95
# Identifiers may recur, as a customer's does. Then even the commonest fill under this share of the column.
_LEAST_NAMED = 0.02


def cause_to_leave_out(text: Categories) -> str:
    """Tell whether a column is identifiers or free text, or is constant within its groups; "" if it can be judged."""
    holders, has_value = text.holders, text.present > 0
    # A column that is one value nearly everywhere is kept, since any other value in it is news.
    if not has_value.any() or (text.counts.sum(axis=0) >= _NEARLY_ALL * text.present.sum()).any():
        return ""
    several = text.present > 1
    single = (np.diff(text.counts.indptr) == 1) & (text.counts.sum(axis=1) == text.present)
    if several.any() and single[several].mean() >= _NEARLY_ALL and several.sum() >= has_value.sum() / 2:
        return STEADY
    if np.sort(text.counts.sum(axis=0))[-MOST_NAMED:].sum() < _LEAST_NAMED * text.present.sum():
        return IDENTIFIERS
    shared = text.counts @ (holders > 1).astype(int)
    return IDENTIFIERS if np.mean(shared[has_value] / text.present[has_value]) < 0.5 else ""


def _learn(tally: Tally) -> Learnt:
    names = [text.commonest(MOST_NAMED) for text in tally.texts]
    holders = [np.sort(text.holders)[::-1][:MOST_NAMED] for text in tally.texts]
    return {"names": names, "holders": holders, "most": MOST_NAMED}


def _read(tally: Tally, learnt: Learnt) -> Reading:
    shares = [text.shares(names)[0] for text, names in zip(tally.texts, learnt["names"], strict=True)]
    columns = tally.numbers + np.repeat(np.arange(len(shares)), [part.shape[1] for part in shares])
    return read_shares(columns, np.hstack(shares), tally.counts[:, columns])


def _word(case: Case) -> Words:
    column, vocabularies = case.column - case.tally.numbers, case.learnt["names"]
    text, names = case.tally.texts[column], vocabularies[column]
    place = case.statistic - sum(len(earlier) + 1 for earlier in vocabularies[:column])
    if place < len(names):
        name, holders = names[place], case.learnt["holders"][column][place] - case.is_fitted
    else:
        code = text.shares(names)[1][0]
        name, holders = text.names[code] if code >= 0 else "rare", len(names) == case.learnt["most"]
    words = Words(f"is {show(name)}", " in {} of rows", quantity=SHARE)
    return words if holders or case.direction == "low" else words._replace(usual=", and in no other group")


MIX = Check("mix", ("low", "high"), _read, _word, _learn, applies_to="texts", pooled=1.0)
