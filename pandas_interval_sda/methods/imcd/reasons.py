"""Why rows are far from a fit: which columns drive each distance, and the words for what is unusual in them."""

from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from ..._typing import Floats, Mask
from ...numerics.imcd.aspects import LEVEL, SPREAD, Aspect, CellFigures, Comparison
from ...numerics.imcd.marginal import patterns
from ..columns import IntervalColumns
from ..reasons import Reason, drivers, moment_words
from .scoring import Scorer

_MOST_TYPICAL_ROWS = 2000
# One column is to blame for a broken relation if d² would fall by this share without it.
_BLAMING_SHARE = 0.5
_QUANTILES = ("a lower bound", "a lower quartile", "a median", "an upper quartile", "an upper bound")
_OF_SHARED_LATENT = ("centered at {}", "a range of {}")
_OF_OWN_LATENT = ("{} on average", "a standard deviation of {}")


def find(
    scorer: Scorer, flagged: Mask, rows: IntervalColumns, inside: Mask, units: Mapping[Hashable, str]
) -> list[Reason]:
    """Give the reasons of all the `rows`, in their order. Each has a distance, and is behind the estimate if `inside`.

    `flagged` covers the fitted rows, and the rest of their support is what is typical.
    """
    if not len(rows.index):
        return []
    fitted = scorer.fitted
    ordinary = scorer.support & ~flagged
    positions = np.flatnonzero(ordinary if ordinary.any() else scorer.support)
    spaced = positions[:: -(-len(positions) // _MOST_TYPICAL_ROWS)]
    own = np.array([(column.codes < 0).any() for column in fitted.cells])
    typical, figures = CellFigures.of(fitted.rows(spaced), own), CellFigures.of(rows.cells, own)

    reasons = []
    for pattern in patterns(scorer.scored.model, rows.cells):
        present, columns = pattern.present, np.flatnonzero(pattern.present)
        comparison = Comparison.of(
            pattern.model, figures.part(pattern.positions, present), typical.part(slice(None), present), own[present]
        )
        shapley = pattern.model.shapley(pattern.cells, inside[pattern.positions])
        for row, position in enumerate(pattern.positions.tolist()):
            for column, aspect, share in _choose(comparison, row, shapley[row]):
                name, cells = rows.names[columns[column]], pattern.cells[column]
                words = _measure(aspect, own[columns[column]], cells.range[row] == 0)
                reasons.append(_reason(position, name, aspect, share, words, units.get(name, "")))
    return sorted(reasons, key=lambda reason: reason.position)


def _choose(comparison: Comparison, row: int, shapley: Floats) -> Iterator[tuple[int, Aspect, float]]:
    """Give the columns to name for one row, with the aspect and the share of each. `shapley` is (columns,)."""
    infinite = np.isinf(shapley)
    positive = infinite.astype(float) if infinite.any() else np.maximum(shapley, 0)
    if not positive.any():
        return
    found = [(column, comparison.aspect(row, column)) for column in drivers(shapley).tolist()]
    leader, aspect = found[0]
    if not (aspect.is_clear or infinite.any()):
        # Shapley values blame the columns that moved, even if the one that failed to follow them broke the relation.
        culprit = int(np.argmax(comparison.gains[row]))
        share, blame = comparison.gains[row, culprit] / shapley.sum(), comparison.aspect(row, culprit)
        if culprit != leader and share >= _BLAMING_SHARE and blame.is_outside:
            yield culprit, blame, min(float(share), 1.0)
            return
    for column, aspect in [(column, aspect) for column, aspect in found if aspect.is_outside] or found[:1]:
        yield column, aspect, float(positive[column] / positive.sum())


def _measure(aspect: Aspect, own: bool, is_point: bool) -> str:
    if aspect.measure == LEVEL and is_point:
        return "{}"
    if aspect.measure in (LEVEL, SPREAD):
        return (_OF_OWN_LATENT if own else _OF_SHARED_LATENT)[aspect.measure]
    return f"{_QUANTILES[aspect.measure - 2]} of {{}}"


def _reason(position: int, name: Hashable, aspect: Aspect, share: float, measure: str, unit: str) -> Reason:
    direction, is_spread = "high" if aspect.reach > 0 else "low", aspect.measure == SPREAD
    kind = "relation" if aspect.is_relation else "spread" if is_spread else "level"
    words = moment_words(direction, measure, is_spread, aspect.is_relation)
    if not aspect.is_outside:
        beside = " for its other columns" if aspect.is_relation else ""
        words = words._replace(claim=f"{'has a spread' if is_spread else 'is'} on the {direction} side{beside}")
    return Reason(position, name, kind, direction, aspect.observed, aspect.low, aspect.high, share, words, unit=unit)
