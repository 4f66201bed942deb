"""Check the options of ``cellmcd()``, choose the columns that it can judge, and run it."""

import math
from typing import Any

import numpy as np
from scipy import special

from ..._messages import argument, counted, is_real, listing, named, warn, worded
from ..._typing import Mask
from ...errors import CutoffWarning, DataWarning, InvalidValueError, OptionError, SingularWarning, TooFewRowsError
from ...numerics.cellmcd import model
from ...numerics.cells.values import collapsed
from ..columns import IntervalColumns
from ..imcd.options import check_fraction
from .findings import CellFit, JudgedCells

_LEAST_VALUES = 5


def fit_cells(columns: IntervalColumns, support_fraction: Any, level: Any) -> JudgedCells:
    check_fraction(support_fraction)
    if not (is_real(level) and 0.5 <= level < 1):
        raise OptionError(f"{argument('level', level)} is not valid. Pass a number from 0.5 to below 1, such as 0.99.")
    present = ~np.array([column.missing for column in columns.cells]).T
    counts = present.sum(axis=0)
    needed = max(math.ceil((np.count_nonzero(counts) + 1) / support_fraction), _LEAST_VALUES)
    _check_rows(columns, present, needed)

    is_sparse = counts < needed
    marginals = {at: model.Marginal.of(*collapsed([columns.cells[at]])) for at in np.flatnonzero(~is_sparse).tolist()}
    marginals = {at: marginal for at, marginal in marginals.items() if marginal.scale > 0}
    used = np.isin(np.arange(len(counts)), list(marginals))
    left_out = _left_out(columns, is_sparse, ~used & ~is_sparse, needed)

    cutoff = float(special.chdtri(1, 1 - level))
    least = np.ceil(support_fraction * counts[used] - 1e-9).astype(np.intp)
    cells = [columns.cells[at] for at in marginals]
    fitted = model.fit(cells, list(marginals.values()), least, cutoff)
    verdicts = fitted.judge(cells, least)

    near = np.array([np.count_nonzero(own.distances <= own.scale * cutoff**0.5) for own in marginals.values()])
    spared = counts[used] - verdicts.flagged.sum(axis=0)
    is_crowded = (near < least) | (spared <= least)
    if support_fraction < 1 and is_crowded.any():
        _warn_of_crowding(columns.names[used][is_crowded], support_fraction)
    return JudgedCells(CellFit(fitted, used, float(support_fraction), float(level), left_out), columns, verdicts)


def _check_rows(columns: IntervalColumns, present: Mask, needed: int) -> None:
    if (count := int(present.any(axis=1).sum())) < needed:
        width = counted(len(columns.names), "interval column")
        raise TooFewRowsError(
            f"cellmcd() needs at least {needed} rows that have a value for {width}, "
            f"and the frame has {count}. Add rows, or drop columns."
        )


def _left_out(columns: IntervalColumns, is_sparse: Mask, is_tied: Mask, needed: int) -> list[str]:
    """Warn of the columns that cannot be judged, and give the sentences."""
    causes = [
        (is_sparse, f"under {needed} values, which is too few to learn from", DataWarning),
        (is_tied, "no robust scale, since over half of the cells are equal", SingularWarning),
    ]
    sentences = {
        f"Left out {named('column', columns.names[chosen], 20)} for having {cause}.": category
        for chosen, cause, category in causes
        if chosen.any()
    }
    remedy = f"{worded('detect()', '`sda detect`')} can judge such columns, on the raw rows."
    if (is_sparse | is_tied).all():
        raise InvalidValueError(f"cellmcd() has no column to judge. {' '.join(sentences)} {remedy}")
    for sentence, category in sentences.items():
        warn(f"{sentence} No cell there is flagged. {remedy} Drop them to silence this warning.", category)
    return list(sentences)


def _warn_of_crowding(names: Any, fraction: float) -> None:
    warn(
        f"More cells are far out in {listing(names)} than the {1 - fraction:.0%} that may be left out, so some of them "
        "have shaped the estimate, and may not be flagged. If so many can be wrong, lower "
        f"{worded('support_fraction', '--support-fraction')}. If the values are skewed, transform them first, as with "
        "df.sda.map_values(np.log).",
        CutoffWarning,
    )
