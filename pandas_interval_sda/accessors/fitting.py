"""Check the options of ``imcd()``, run it, and put what it met into words."""

import math
from typing import Any

import numpy as np

from .._messages import check_choice, check_integer, counted, is_real, listing, named, show, warn
from ..errors import CutoffWarning, DataWarning, OptionError, SingularWarning, TooFewRowsError
from ..numerics import imcd
from ..numerics.cutoffs import DEFAULT_LEVELS
from ..numerics.hyperplanes import Hyperplane
from ..numerics.imcd import Fit, Settings
from .columns import IntervalColumns

_LEAST_REGULARIZED_SIZE = 3


def checked_level(cutoff: str, level: Any) -> float:
    """Check a cutoff and its level; None means the cutoff's default."""
    check_choice("cutoff", cutoff, DEFAULT_LEVELS)
    if level is None:
        return DEFAULT_LEVELS[cutoff]
    top, expected = (math.inf, "above 0") if cutoff == "adjbox" else (1, "between 0 and 1, exclusive")
    if not (is_real(level) and 0 < level < top):
        raise OptionError(
            f"level={show(level)} is not valid for cutoff={cutoff!r}. Pass a number {expected}, "
            f"such as {DEFAULT_LEVELS[cutoff]}."
        )
    return float(level)


def check_fdr_is_calibrated(regularization: Any) -> None:
    if regularization != 0:
        raise OptionError(
            "The p-values of cutoff='fdr' do not hold under regularization. "
            "Choose 'farness' or 'adjbox', or leave regularization out."
        )


def generator(random_state: Any) -> np.random.Generator:
    """Make a generator of our own. One that the user passes moves on, as it would in any other use."""
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return np.random.default_rng(int.from_bytes(random_state.bytes(8), "little"))
    return np.random.default_rng(None if random_state is None else check_integer("random_state", random_state, 0))


def checked_settings(
    columns: IntervalColumns,
    fraction: Any,
    size: Any,
    cutoff: str,
    level: Any,
    reweight: Any,
    regularization: Any,
    n_starts: Any,
) -> Settings:
    level = checked_level(cutoff, level)
    if not isinstance(reweight, bool | np.bool_):
        raise OptionError(f"reweight={show(reweight)} is not valid. Pass True or False.")
    if regularization is None or (is_real(regularization) and 0 <= regularization <= 1):
        weight: float | None = float(regularization or 0)
    elif isinstance(regularization, str) and regularization == "auto":
        weight = None
    else:
        raise OptionError(
            f"regularization={show(regularization)} is not valid. Pass None, 'auto' or a number from 0 to 1."
        )
    if cutoff == "fdr":
        check_fdr_is_calibrated(weight)
    n_starts = check_integer("n_starts", n_starts, 1)
    return Settings(
        _support_size(columns, fraction, size, weight != 0), cutoff, level, bool(reweight), weight, n_starts
    )


def _support_size(columns: IntervalColumns, fraction: Any, size: Any, regularized: bool) -> int:
    if not (is_real(fraction) and 0.5 <= fraction <= 1):
        raise OptionError(f"support_fraction={show(fraction)} is not valid. Pass a number from 0.5 to 1.")
    count, width = int(columns.complete.sum()), len(columns.names)
    least = _LEAST_REGULARIZED_SIZE if regularized else width + 1
    # The margins keep a product such as 0.58·50 from falling just short of a whole number.
    needed = math.ceil(least / fraction - 1e-9) if size is None else least
    if count < needed:
        remedy = "Add rows." if regularized else "Add rows, drop columns, or pass regularization='auto'."
        raise TooFewRowsError(
            f"imcd() needs at least {needed} complete rows for {counted(width, 'interval column')}, "
            f"and the frame has {count}. {remedy}"
        )
    if size is None:
        return int(fraction * count + 1e-9)
    least = max(least, count // 2)
    if not (isinstance(size, int | np.integer) and least <= size <= count):
        raise OptionError(
            f"support_size={show(size)} is not valid for {counted(count, 'complete row')} of "
            f"{counted(width, 'column')}. Pass a whole number from {least} to {count}."
        )
    return int(size)


def fit(columns: IntervalColumns, settings: Settings, rng: np.random.Generator) -> Fit:
    if len(incomplete := columns.index[~columns.complete]):
        gapped = columns.names[[column.missing.any() for column in columns.cells]]
        warn(
            f"The fit leaves out {counted(len(incomplete), 'row')} with a missing cell ({listing(incomplete)}) "
            f"in {named('column', gapped)}; such a row has no distance and is not flagged. "
            "Fill the cells, or drop their columns, to include it.",
            DataWarning,
        )
    result, findings = imcd.fit(columns.complete_cells(), settings, rng)
    _warn_of_planes(columns, result.raw.model.metric.planes, findings.rows_off)
    if findings.reweighting_singular:
        warn(
            "The rows that reweighting keeps have a singular covariance (they are too few, or agree in a column), "
            "so the raw subset stands. Pass a milder level, or reweight=False.",
            SingularWarning,
        )
    if math.isinf(result.threshold):
        warn_of_infinite_threshold(settings.level)
    elif findings.reweighting_unbounded:
        warn_of_infinite_threshold(settings.level, "reweighting kept every row")
    return result


def warn_of_infinite_threshold(level: float, effect: str = "no finite distance is flagged") -> None:
    warn(
        f"No distance can reach a farness of {level:g}: the fitted transform is bounded, as happens when outliers "
        f"are many. The threshold is infinite, so {effect}. Try cutoff='fdr' or 'adjbox', or a lower level.",
        CutoffWarning,
    )


def _warn_of_planes(columns: IntervalColumns, planes: tuple[Hyperplane, ...], rows_off: list[int]) -> None:
    def relation(plane: Hyperplane) -> str:
        others = [columns.names[i] for i in np.flatnonzero(plane.normal) if i != plane.column]
        cause = f"a linear function of {listing(others)}" if others else "constant"
        return f"column {show(columns.names[plane.column])} is {cause}"

    count = int(columns.complete.sum())
    redundant = [plane for plane, off in zip(planes, rows_off, strict=True) if not off]
    if len(planes) == len(columns.names) and not any(rows_off):
        warn("All rows are equal, so there are no outliers. Check how the frame was made.", SingularWarning)
    elif redundant:
        names = [columns.names[plane.column] for plane in redundant]
        warn(
            f"The distances leave out the redundant {named('column', names, len(names))}: "
            f"{'; '.join(map(relation, redundant))}. Drop what is redundant to silence this warning.",
            SingularWarning,
        )
    if exact := [
        f"in {count - off} of {count} rows, {relation(p)}" for p, off in zip(planes, rows_off, strict=True) if off
    ]:
        warn(
            f"This is an exact fit: {'; '.join(exact)}. The other rows are infinitely far, and are flagged. "
            "If that is not what you mean, drop the column, raise support_fraction, or pass regularization='auto'.",
            SingularWarning,
        )
