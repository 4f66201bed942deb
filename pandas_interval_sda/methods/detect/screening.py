"""Leave out the text columns that have no mix to judge. This is decided once, when a model is fitted."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from ..._messages import listing
from ...errors import DataTypeError
from ...numerics.detect.robust import FEW, NEARLY_ALL
from ...numerics.summaries.categories import Categories
from ..aggregate.selection import warn_of_numbers_as_text
from .checks.mix import MOST_NAMED
from .measures import IDENTIFIERS, NO_MEASUREMENT, STEADY
from .summary import GroupSummary


def screened(summary: GroupSummary, sample: pd.DataFrame) -> GroupSummary:
    """Give the summary without such columns, which its measures then name. `sample` holds some rows, or all."""
    measures = summary.measures
    causes = _causes(summary, sample)
    left_out = {cause: list(names) for cause, names in measures.left_out.items()}
    for name, cause in zip(measures.texts, causes, strict=True):
        if cause:
            left_out.setdefault(cause, []).append(name)
    kept = [not cause for cause in causes]
    if not (len(measures.names) or any(kept)) and summary.sizes.any():
        others = [name for names in left_out.values() for name in names]
        raise DataTypeError(
            "There is no numeric, boolean or timedelta column besides the keys, nor any text whose mix could "
            f"differ between groups; the others are {listing(others) or 'none'}. Convert some with pd.to_numeric."
        )
    measures = replace(measures, texts=list(compress(measures.texts, kept)), left_out=left_out)
    return replace(summary, measures=measures, texts=list(compress(summary.texts, kept)))


def _causes(summary: GroupSummary, sample: pd.DataFrame) -> list[str]:
    """Say why each text column is left out; "" for one that stays."""
    names = summary.measures.texts
    causes = [cause_to_leave_out(text) for text in summary.texts]
    # A few numbers may be codes, but many are a measurement that was not converted.
    varied = [
        cause == IDENTIFIERS or len(text.names) > MOST_NAMED for cause, text in zip(causes, summary.texts, strict=True)
    ]
    numbers = warn_of_numbers_as_text(sample.loc[:, sample.columns.isin(list(compress(names, varied)))])
    return [NO_MEASUREMENT if name in numbers else cause for name, cause in zip(names, causes, strict=True)]


def cause_to_leave_out(text: Categories) -> str:
    """Tell whether a column is identifiers or free text, or is constant within its groups; "" if it can be judged."""
    has_value = text.present > 0
    totals = text.counts.sum(axis=0)
    # A column that is one value nearly everywhere is kept, since any other value in it is news.
    if not has_value.any() or (totals >= NEARLY_ALL * text.present.sum()).any():
        return ""
    has_several = text.present > 1
    is_constant = (np.diff(text.counts.indptr) == 1) & (text.counts.sum(axis=1) == text.present)
    if has_several.sum() >= has_value.sum() / 2 and is_constant[has_several].mean() >= NEARLY_ALL:
        return STEADY
    # Identifiers may recur, as a customer's does. Then even the commonest fill little of the column.
    if np.sort(totals)[-MOST_NAMED:].sum() < FEW * text.present.sum():
        return IDENTIFIERS
    in_shared_categories = text.counts @ (text.holders > 1).astype(int)
    return IDENTIFIERS if np.mean(in_shared_categories[has_value] / text.present[has_value]) < 1 / 2 else ""
