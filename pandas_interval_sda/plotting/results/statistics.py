"""Any statistic of a detection's checks, in the units in which a person would give it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import show
from ..._typing import Floats, Integers
from ...methods.columns import label_texts
from ...methods.detect.checks import MOMENTS
from ...methods.detect.checks.mix import statistics_per_column
from ...methods.detect.judged import Judged
from ...methods.detect.measures import BOOLEAN, unit_of
from ...methods.reasons import SHARE, SIZE, Reason, written
from ...numerics.detect.expectation import CONTEXT, GUIDE

# Wording a group takes far longer than scoring it.
MOST_WORDED = 200


class Statistic(NamedTuple):
    """The one at `place` among those of a `check`. Its numbers are drawn divided by `per_unit`, along `title`."""

    check: str
    place: int
    title: str
    per_unit: float = 1.0

    @classmethod
    def of(cls, found: Judged, column: int, code: int, reason: Reason | None = None) -> "Statistic":
        """Give the statistic that a reason quotes, or else the mean, the commonest category's share or the size."""
        summary = found.groups
        marginal = found.detector.models[code].marginal
        if reason and reason.statistic[0] not in MOMENTS:
            quantity = reason.words.quantity or ""
            return cls(*reason.statistic, {SIZE: "rows", SHARE: "share (%)"}.get(quantity, quantity), reason.per_unit)
        if column < summary.numbers:
            title, per_unit = unit(found, column, reason)
            return cls("level", column, f"mean {title}", per_unit)
        if marginal is None or (text := column - summary.numbers) == len(summary.texts):
            return cls("size", 0, "rows")
        learnt = marginal.learnt["mix"]
        place = sum(statistics_per_column(learnt)[:text])
        name = [*learnt["names"][text], "rare"][0]
        return cls("mix", place, f"{show(name)} (%)", 0.01)

    def read(self, found: Judged, positions: Integers) -> Floats:
        """Give (observed, low, middle and high; groups)."""
        return found.statistics(positions, self.check, [self.place])[:, :, 0] / self.per_unit

    def as_worded(self, found: Judged, positions: Integers) -> Floats:
        """Give a flagged group its reason's band, which is another where only the columns together show it."""
        values, lines, ranked = self.read(found, positions), pd.Index(positions), found.ranked()
        for reason in found.reasons(ranked[np.isin(ranked, positions)][:MOST_WORDED]):
            if reason.statistic == self[:2] and reason.aspect != "relation":
                band = np.array([reason.typical_low, reason.typical_high])
                values[[1, 3], lines.get_loc(reason.position)] = band / self.per_unit
        return values


def is_boolean(found: Judged, column: int) -> bool:
    return found.groups.measures.kinds[column] == BOOLEAN


def unit(found: Judged, column: int, reason: Reason | None = None) -> tuple[str, float]:
    """Give a column's title with its unit, and how many stored units make one. A `reason` has the last word."""
    measures, sizes = found.groups.measures, np.abs(found.fitted.groups.cells.highest[:, column])
    sizes = sizes[sizes > 0]
    text, per_unit = unit_of(measures.kinds[column], np.median(sizes) if len(sizes) else 0)
    if reason and reason.unit:
        text, per_unit = reason.unit, reason.per_unit
    name = found.names[column]
    text = "% true" if is_boolean(found, column) else text or found.units.get(name, "")
    [title] = ["value"] if name is None else label_texts(measures.names[[column]])
    return (f"{title} ({text})" if text else title), per_unit


def shifts_of(found: Judged) -> Floats:
    """Give how far each group's expected level lies from its kind's usual one: (groups, columns)."""
    usual = pd.DataFrame(found.fitted.expected_levels).groupby(found.fitted.codes).median().reindex(found.codes)
    return np.nan_to_num(found.expected_levels - usual.to_numpy())


def allowance(found: Judged) -> str:
    """Name what an expected level may follow."""
    context, terms = found.groups.measures.context, set(found.detector.terms)
    names = list(map(written, context.columns[:-1])) if context and CONTEXT in terms else []
    return " and ".join(["the calendar"] * bool(terms - {CONTEXT, GUIDE}) + names)
