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
# Correlations are multiplied by this, so that one of 1 has a finite Fisher's z.
_HIGHEST = 0.995


def _learn(summary: GroupSummary) -> Learnt:
    """Pair each column with the one that it follows best."""
    correlations = summary.part(Correlations).correlation
    pairs = column_pairs(summary.numbers)
    low, usual, high = quantiles(correlations, [1 / 4, 1 / 2, 3 / 4])
    strength = np.maximum(low, -high) * (np.isnan(correlations).mean(axis=0) < 1 / 2)
    strongest_first = np.argsort(-strength, kind="stable")[: np.count_nonzero(strength > _TOGETHER)]
    # Read the pairs' columns in that order, and keep the pairs in which a column first comes up.
    _, first_places = np.unique(pairs[:, strongest_first].T, return_index=True)
    chosen = strongest_first[np.unique(first_places // 2)]
    return {
        "chosen": chosen,
        "pairs": pairs[:, chosen],
        "usual": usual[chosen],
        "stopped": _STOPPED,
        "highest": _HIGHEST,
    }


def _read(summary: GroupSummary, learnt: Learnt) -> Reading:
    signs = np.sign(learnt["usual"])

    def measure(correlations: Floats) -> Floats:
        return np.arctanh(learnt["highest"] * signs * correlations)

    def restore(values: Floats) -> Floats:
        return signs * np.clip(np.tanh(values) / learnt["highest"], -1, 1)

    first, second = learnt["pairs"]
    observed = summary.part(Correlations).correlation[:, learnt["chosen"]]
    rows = np.minimum(summary.cells.count[:, first], summary.cells.count[:, second])
    return Reading(
        columns=first,
        partners=second,
        observed=observed,
        measure=measure,
        restore=restore,
        sampling_error=1 / np.sqrt(positive(rows - 3)),
        counts=rows,
        applies=observed / learnt["usual"] < learnt["stopped"],
    )


def _word(case: Case) -> Words:
    return Words(f"no longer follows {case.partner}", ": correlation {}", quantity=CORRELATION)


RELATION = Check("relation", ("low",), _read, _word, _learn, (Correlations,))
