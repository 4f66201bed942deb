"""The columns of ``adjust_for``, as features that may explain the checks' statistics."""

from dataclasses import dataclass

import numpy as np

from ..._messages import show, worded
from ..._typing import Floats, Mask
from ...errors import ColumnError
from ...numerics.detect.calendar import LEAST_REPEATS
from ...numerics.detect.robust import GROUPS_PER_COLUMN
from .checks import CHECKS, MOMENTS
from .checks.base import Learnt
from .checks.mix import MOST_NAMED
from .summary import GroupSummary


def check_context(summary: GroupSummary) -> None:
    """Refuse a column that can explain nothing."""
    cells = summary.cells
    varies = [*(np.fmax.reduce(cells.highest) > np.fmin.reduce(cells.lowest))]
    varies += [len(text.names) > 1 for text in summary.texts]
    for name, has_values, is_varied in zip(
        summary.measures.columns, (summary.counts > 0).sum(axis=0), varies, strict=False
    ):
        if not (has_values and is_varied):
            cause = "has no value" if not has_values else "is constant, or has no category that recurs"
            raise ColumnError(
                f"{worded('adjust_for', '--adjust-for')} names column {show(name)}, which {cause}, and so explains "
                "nothing. Leave it out."
            )


@dataclass(frozen=True, eq=False)
class Context:
    """What the checks of the numbers have `learnt`, and the categories to follow in each text column.

    A number is read as a judged column is, so that a spread can follow a spread, and a maximum a maximum.
    """

    learnt: dict[str, Learnt]
    categories: list[list[str]]

    @classmethod
    def learn(cls, summary: GroupSummary) -> "Context":
        # A number gives four features: its level, its spread, and two extremes. Without room for all, the level alone.
        has_room = len(summary) >= GROUPS_PER_COLUMN * 4 * summary.numbers
        checks = MOMENTS if has_room else MOMENTS[:1]
        learnt = {name: CHECKS[name].learn(summary) for name in checks if summary.numbers}

        most = np.clip(len(summary) // LEAST_REPEATS // max(len(summary.texts), 1), 1, MOST_NAMED)
        # A category that only one or two groups have would explain them away.
        recurring = [np.count_nonzero(text.holders >= LEAST_REPEATS) for text in summary.texts]
        categories = [
            text.commonest(int(min(most, count))) for text, count in zip(summary.texts, recurring, strict=True)
        ]
        return cls(learnt, categories)

    def features(self, summary: GroupSummary) -> tuple[Floats, Mask]:
        """Give (groups, features), and mark the means, along which an effect may bend."""
        parts = []
        for name, learnt in self.learnt.items():
            reading = CHECKS[name].read(summary, learnt)
            # A single value has a spread of 0.
            parts.append(
                reading.measure(np.where(reading.counts == 1, np.nan_to_num(reading.observed), reading.observed))
            )
        parts += [text.shares(names)[0] for text, names in zip(summary.texts, self.categories, strict=True)]
        features = np.hstack(parts)
        return features, np.arange(features.shape[1]) < summary.numbers
