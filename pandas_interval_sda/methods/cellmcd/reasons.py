"""Word a flagged cell beside the cell that was expected."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from ...numerics.cellmcd.model import CellVerdicts
from ...numerics.cells import values
from ...numerics.cells.column import Cells
from ...numerics.imcd.aspects import BAND, LEVEL, SPREAD
from ..columns import IntervalColumns
from ..reasons import Reason, legible, moment_words

_LOWER, _UPPER = 2, 3
_MOMENTS = ("a mean", "a standard deviation")


class _Column(NamedTuple):
    """The level, spread, lower bound and upper bound (4, rows) of a column's cells, and of those that were expected.

    Where cells have their `own` latents the first two are the mean and the standard deviation, and otherwise the
    center and the range. `margins` (2, 2) hold the middle 95% of the errors in those, among the sound cells.
    """

    own: bool
    observed: Floats
    expected: Floats
    margins: Floats

    @classmethod
    def of(cls, cells: Cells, predicted: Cells, flagged: Mask) -> "_Column":
        own = bool((cells.codes < 0).any())

        def figures(cells: Cells) -> Floats:
            moments = (values.means(cells), values.deviations(cells)) if own else (cells.center, cells.range)
            return np.array([*moments, cells.lower, cells.upper])

        observed, expected = figures(cells), figures(predicted)
        errors = (observed - expected)[:2, ~flagged & ~cells.missing]
        return cls(own, observed, expected, np.quantile(errors, BAND, axis=1).T)

    def quoted(self, row: int, measure: int, unit: str) -> list[str]:
        """Write the cell and the expected one, as parts of a sentence's template."""
        numbers = np.array([self.observed[:, row], self.expected[:, row]])[:, [_LOWER, _UPPER, measure]]
        # No digit is worth showing that is far finer than the sound cells' errors.
        if usual_error := np.ptp(self.margins):
            numbers = numbers.round(1 - math.floor(math.log10(usual_error)))
        words = legible(*numbers.ravel())
        texts = []
        for lower, upper, moment in (words[:3], words[3:]):
            text = f"{lower if lower == upper else f'[{lower}, {upper}]'} {unit}".rstrip()
            texts.append(f"{text} with {_MOMENTS[measure]} of {moment}" if self.own and lower != upper else text)
        return [text.replace("{", "{{").replace("}", "}}") for text in texts]

    def measure(self, row: int) -> int:
        """Blame the spread only if it changed more than the level did; that is, if both bounds moved in or out."""
        level, spread = np.abs(self.observed[:2, row] - self.expected[:2, row])
        return LEVEL if level >= (spread if self.own else spread / 4) else SPREAD


def explain(
    used: IntervalColumns, verdicts: CellVerdicts, rows: Integers, columns: Integers, units: Mapping[Hashable, str]
) -> list[Reason]:
    """Give a reason for each flagged cell (rows[i], columns[i])."""
    figures = {at: _Column.of(used.cells[at], verdicts.expected[at], verdicts.flagged[:, at]) for at in set(columns)}
    squares = np.where(verdicts.flagged, verdicts.residuals**2, 0)
    reasons = []
    for row, at in zip(rows.tolist(), columns.tolist(), strict=True):
        column, name = figures[at], used.names[at]
        measure = column.measure(row)
        direction = "high" if column.observed[measure, row] > column.expected[measure, row] else "low"
        is_relation = not verdicts.is_far_alone[row, at]
        low, high = column.expected[measure, row] + column.margins[measure]
        seen, expected = column.quoted(row, measure, units.get(name, ""))
        words = moment_words(direction, seen, measure == SPREAD, is_relation)
        reason = Reason(
            position=row,
            column=name,
            aspect="relation" if is_relation else "spread" if measure == SPREAD else "level",
            direction=direction,
            observed=column.observed[measure, row],
            typical_low=max(low, 0.0) if measure == SPREAD else low,
            typical_high=high,
            share=squares[row, at] / squares[row].sum(),
            words=words._replace(usual=f", where about {expected} is expected"),
        )
        reasons.append(reason)
    return reasons
