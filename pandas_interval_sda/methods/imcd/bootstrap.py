"""How sure a fit is: refits on rows that are drawn with replacement."""

from typing import Any

import numpy as np
import pandas as pd

from ..._messages import Immutable, check_integer, check_version, counted, generator, is_real, listing, show, warn
from ..._progress import Progress
from ..._typing import Floats, Integers, Mask
from ...errors import OptionError, SingularWarning, TooFewRowsError
from ...numerics.cells.classical import correlation
from ...numerics.cells.model import DistanceModel
from ...numerics.cutoffs.rules import exceeds
from ...numerics.imcd import fit as imcd
from .findings import ScoredRows
from .scoring import Scorer

VERSION = 1
_QUANTITIES = ["center", "range", "variance", "correlation"]
# The summary calls a flag sure if this share of the refits give it, and doubtful if neither answer is that sure.
_SURE = 0.9


class Bootstrap(Immutable):
    """How much a fit varies over resamples of its rows. ``fit.bootstrap()`` makes one.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> fit = sda.datasets.make_intervals(100, 3, contamination=0.03).sda.imcd()
    >>> float(fit.bootstrap(20).flag_rate[99])
    1.0
    """

    #: The resamples that were drawn, and those among them that could not be fitted.
    n_resamples: int
    n_failed: int
    _flag_rate: pd.Series
    _table: pd.DataFrame

    def __init__(self, flag_rate: pd.Series, table: pd.DataFrame, n_resamples: int, n_failed: int) -> None:
        vars(self).update(_flag_rate=flag_rate, _table=table, n_resamples=n_resamples, n_failed=n_failed)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_bootstrap, (VERSION, self._flag_rate, self._table, self.n_resamples, self.n_failed)

    def __repr__(self) -> str:
        rates = self._flag_rate.sort_values(ascending=False, kind="stable")
        kinds = {
            f"{_SURE:.0%} of the refits or more": rates.index[rates >= _SURE],
            f"{1 - _SURE:.0%} to {_SURE:.0%} of them": rates.index[rates.between(1 - _SURE, _SURE, "neither")],
        }
        failed = f", of which {self.n_failed:,} could not be fitted" if self.n_failed else ""
        lines = [f"Bootstrap: {counted(self.n_resamples, 'resample')}{failed}"]
        lines += [f"Flagged in {how}: {listing(labels) or 'no row'}." for how, labels in kinds.items()]
        return "\n".join([*lines, repr(self._table)])

    @property
    def flag_rate(self) -> pd.Series:
        """The share of the refits that flag each row; NaN for a row that ``missing`` leaves unscored."""
        return self._flag_rate.copy()

    def to_frame(self) -> pd.DataFrame:
        """Give a line for each column's center, range and variance, and for each pair's correlation.

        Returns
        -------
        DataFrame
            Indexed by ``quantity``, ``column`` and ``other``, which only a correlation has. It holds the fit's
            ``estimate``, the ``standard_error`` among the refits, and their percentile interval from ``low`` to
            ``high``.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> table = sda.datasets.make_intervals(100, 3).sda.imcd().bootstrap(20).to_frame()
        >>> table.loc["correlation"].index.tolist()
        [('x1', 'x2'), ('x1', 'x3'), ('x2', 'x3')]
        """
        return self._table.copy()


def restore_bootstrap(version: int, *stored: Any) -> Bootstrap:
    """Unpickle a bootstrap. Stored pickles name this function."""
    check_version(version, VERSION, "This pickled bootstrap")
    return Bootstrap(*stored)


def bootstrap(found: ScoredRows, n_resamples: Any, confidence_level: Any, random_state: Any) -> Bootstrap:
    n_resamples = check_integer("n_resamples", n_resamples, 2)
    if not (is_real(confidence_level) and 0 < confidence_level < 1):
        raise OptionError(f"confidence_level={show(confidence_level)} is not valid. Pass a number between 0 and 1.")
    rng = generator(random_state)
    complete = np.flatnonzero(found.columns.complete)

    estimates = []
    flags = np.zeros(len(found.labels))
    with Progress("Resampling", n_resamples, "refits") as progress:
        for _ in range(n_resamples):
            drawn = rng.choice(complete, len(complete))
            if refit := _refit(found, drawn, rng):
                estimates.append(_quantities(refit.final.model))
                flags += _flags(found, drawn, refit)
            progress.advance()
    failed = n_resamples - len(estimates)
    _report_failures(failed, n_resamples)

    table = pd.DataFrame(estimates)
    columns = {
        "estimate": _quantities(found.fit.final.model),
        "standard_error": table.std(),
        "low": table.quantile((1 - confidence_level) / 2),
        "high": table.quantile((1 + confidence_level) / 2),
    }
    rates = found.columns.by_row(np.where(found.scored, flags / len(estimates), np.nan), "flag_rate")
    return Bootstrap(rates, pd.DataFrame(columns).set_axis(_index(found.names)), n_resamples, failed)


def _refit(found: ScoredRows, drawn: Integers, rng: np.random.Generator) -> imcd.IMCDFit | None:
    """Give None if the drawn rows lie on a hyperplane that the fit does not have, or are too few for the cutoff."""
    try:
        refit, _ = imcd.fit(found.columns.rows(drawn), found.settings, rng)
    except TooFewRowsError:
        return None
    return None if len(refit.raw.model.metric.planes) > len(found.fit.raw.model.metric.planes) else refit


def _flags(found: ScoredRows, drawn: Integers, refit: imcd.IMCDFit) -> Mask:
    """A row that was drawn has the refit's own flag, and any other is judged as a new row."""
    scorer = Scorer(found.columns.take(drawn), refit.final, found.scorer.marginal)
    flagged = exceeds(scorer.new_distances(found.columns), refit.thresholds.outside)
    flagged[drawn] = refit.flagged
    return flagged


def _report_failures(failed: int, count: int) -> None:
    message = (
        f"{failed:,} of {counted(count, 'resample')} could not be fitted: so many of their rows were repeats, or "
        "agreed in a column, that their covariance was singular."
    )
    remedy = "Add rows, drop the columns that are mostly constant, or fit with regularization='auto'."
    if count - failed < 2:
        raise TooFewRowsError(f"{message} {remedy}")
    if failed:
        warn(f"{message} The result rests on the others, and may look surer than it is. {remedy}", SingularWarning)


def _quantities(model: DistanceModel) -> Floats:
    centers = [cell.center[0] for cell in model.barycenter]
    ranges = [cell.range[0] for cell in model.barycenter]
    correlations = correlation(model.metric.covariance)[np.triu_indices(len(centers), 1)]
    return np.concatenate([centers, ranges, np.diag(model.covariance), correlations])


def _index(names: pd.Index) -> pd.MultiIndex:
    """Label what `_quantities` gives. The levels keep that order, so that pandas can look a line up without sorting."""
    places, level = pd.factorize(names.to_flat_index())
    first, second = np.triu_indices(len(names), 1)
    codes = [
        np.repeat(range(len(_QUANTITIES)), [len(names)] * 3 + [len(first)]),
        np.append(np.tile(places, 3), places[first]),
        np.append(np.full(3 * len(names), -1), places[second]),
    ]
    return pd.MultiIndex([_QUANTITIES, level, level], codes, names=["quantity", "column", "other"])
