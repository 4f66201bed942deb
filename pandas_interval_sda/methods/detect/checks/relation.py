"""Two columns that stop moving together within a group."""

import numpy as np

from ...._typing import Floats
from ....numerics.detect.robust import quantiles
from ....numerics.summaries.correlations import Correlations, column_pairs
from ...reasons import CORRELATION, Words
from ..summary import GroupSummary
from .base import Case, Check, Learnt, Reading, positive

# Columns move together if their correlation is beyond this in three groups of four.
_TOGETHER = 0.4
# They have stopped if it falls to this share of the usual one. A slip from 0.999 to 0.99 is no news.
_STOPPED = 0.6
_HIGHEST = 0.995


def _learn(summary: GroupSummary) -> Learnt:
    """Pair each column with the one that it follows best."""
    correlations, pairs = summary.part(Correlations).correlation, column_pairs(summary.numbers)
    low, usual, high = quantiles(correlations, [0.25, 0.5, 0.75])
    strength = np.maximum(low, -high) * (np.isnan(correlations).mean(axis=0) < 0.5)
    order = np.argsort(-strength, kind="stable")[: np.count_nonzero(strength > _TOGETHER)]
    chosen = order[np.unique(np.unique(pairs[:, order].T, return_index=True)[1] // 2)]
    limits = {"stopped": _STOPPED, "highest": _HIGHEST}
    return {"chosen": chosen, "pairs": pairs[:, chosen], "usual": usual[chosen], **limits}


def _read(summary: GroupSummary, learnt: Learnt) -> Reading:
    (first, second), usual, counts = learnt["pairs"], learnt["usual"], summary.cells.count
    observed, signs = summary.part(Correlations).correlation[:, learnt["chosen"]], np.sign(usual)
    rows = np.minimum(counts[:, first], counts[:, second])

    def measure(correlations: Floats) -> Floats:
        return np.arctanh(learnt["highest"] * signs * correlations)

    def restore(values: Floats) -> Floats:
        return signs * np.clip(np.tanh(values) / learnt["highest"], -1, 1)

    applies = observed / usual < learnt["stopped"]
    return Reading(
        first, observed, measure, restore, positive(rows - 3) ** -0.5, rows, applies=applies, partners=second
    )


def _word(case: Case) -> Words:
    return Words(f"no longer follows {case.partner}", ": correlation {}", quantity=CORRELATION)


RELATION = Check("relation", ("low",), _read, _word, _learn, (Correlations,))
