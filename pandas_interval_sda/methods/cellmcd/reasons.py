"""Word a flagged cell beside the cell that was expected."""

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
        """Write the cell and the expected one."""
        figures = [2, 3, measure] if self.own else [2, 3]
        pairs = [legible(self.observed[figure, row], self.expected[figure, row]) for figure in figures]
        texts = []
        for lower, upper, *moment in zip(*pairs, strict=True):
            text = f"{lower if lower == upper else f'[{lower}, {upper}]'} {unit}".rstrip()
            texts.append(f"{text} with {_MOMENTS[measure]} of {moment[0]}" if moment and lower != upper else text)
        return texts


def explain(
    used: IntervalColumns, verdicts: CellVerdicts, rows: Integers, columns: Integers, units: Mapping[Hashable, str]
) -> list[Reason]:
    """Give a reason for each flagged cell (rows[i], columns[i])."""
    figures = {at: _Column.of(used.cells[at], verdicts.expected[at], verdicts.flagged[:, at]) for at in set(columns)}
    squares = np.where(verdicts.flagged, verdicts.residuals**2, 0)
    reasons = []
    for row, at in zip(rows.tolist(), columns.tolist(), strict=True):
        column, name = figures[at], used.names[at]
        errors = column.observed[:, row] - column.expected[:, row]
        # One bound that moves alone changes the range twice as much as the center, and so counts as a spread.
        measure = LEVEL if abs(errors[LEVEL]) >= abs(errors[SPREAD]) else SPREAD
        direction = "high" if errors[measure] > 0 else "low"
        is_relation = not verdicts.is_far_alone[row, at]
        low, high = column.expected[measure, row] + column.margins[measure]
        seen, expected = (
            text.replace("{", "{{").replace("}", "}}") for text in column.quoted(row, measure, units.get(name, ""))
        )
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
