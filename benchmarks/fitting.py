"""Time ``imcd()`` against other MCD programs, and show how it and ``mallows_distance()`` scale."""

from functools import partial

import pandas as pd

import pandas_interval_sda as sda

from . import designs, peers
from .measuring import busy_core, in_turns, median_seconds, peak_megabytes

SHAPES = [(120, 10), (500, 5), (10_000, 10), (100_000, 10)]
WIDE_SHAPES = [(100, 300), (100, 500)]
_TINY = [(40, 3)]


def _design(rows: int, columns: int) -> pd.DataFrame:
    return sda.datasets.make_intervals(rows, columns, contamination=0.1).drop(columns="is_outlier")


def _against(peer: str, shapes: list[tuple[int, int]], quick: bool, **options: object) -> pd.DataFrame:
    available, results = peers.available(peer), []
    for rows, columns in shapes:
        data = _design(rows, columns)
        fit = partial(data.sda.imcd, **options)
        logdet = fit().raw.logdet
        # A call of milliseconds is repeated within each round.
        repeats = 5 if rows * columns < 10_000 and not quick else 1
        timers = {"imcd": partial(median_seconds, fit, repeats, warm=False)}
        timers |= {name: partial(seconds, data, repeats) for name, seconds in available.items()}
        results.append({"n": rows, "p": columns, **in_turns(timers, quick), "logdet": logdet})
    return pd.DataFrame(results)


def against_covmcd(quick: bool) -> pd.DataFrame:
    """imcd() against robustbase's covMcd on the same 2p numbers"""
    return _against("covMcd", _TINY if quick else SHAPES, quick)


def beside_a_busy_core(quick: bool) -> pd.DataFrame:
    """imcd() against covMcd, while another process keeps a core busy"""
    with busy_core():
        return against_covmcd(quick)


def against_covmrcd(quick: bool) -> pd.DataFrame:
    """imcd(regularization="auto") against rrcov's CovMrcd on the centers"""
    return _against("CovMrcd", [(20, 25)] if quick else WIDE_SHAPES, quick, regularization="auto")


def against_scikit_learn(quick: bool) -> pd.DataFrame:
    """imcd() against scikit-learn's MinCovDet on the same 2p numbers"""
    return _against("MinCovDet", _TINY if quick else SHAPES, quick)


def against_a_long_search(quick: bool) -> pd.DataFrame:
    """The log-determinant of imcd() against that of a plain search with 5,000 starts"""
    results = []
    for rows, columns in _TINY if quick else SHAPES:
        data = _design(rows, columns)
        logdet, reference = data.sda.imcd().raw.logdet, peers.long_search(data, 50 if quick else 5000)
        results.append((rows, columns, logdet, round(logdet - reference, 6)))
    return pd.DataFrame(results, columns=["n", "p", "logdet", "logdet − long search"])


def _memory(shapes: list[tuple[int, int]], **options: object) -> pd.DataFrame:
    results = []
    for rows, columns in shapes:
        data = _design(rows, columns)
        frame, extra = data.memory_usage(deep=True).sum() / 1e6, peak_megabytes(partial(data.sda.imcd, **options))
        results.append((rows, columns, frame, 8 * columns**2 / 1e6, extra))
    return pd.DataFrame(results, columns=["n", "p", "frame MB", "covariance MB", "extra MB"])


def memory(quick: bool) -> pd.DataFrame:
    """The extra memory of imcd(), at each size and with ten times the rows"""
    return _memory(sorted({(rows * times, p) for rows, p in (_TINY if quick else SHAPES) for times in (1, 10)}))


def wide_memory(quick: bool) -> pd.DataFrame:
    """The extra memory of a regularized fit with 50 starts, and with ten times the rows or the columns"""
    rows, columns = (10, 12) if quick else WIDE_SHAPES[0]
    return _memory([(rows, columns), (10 * rows, columns), (rows, 10 * columns)], regularization="auto", n_starts=50)


def mallows_growth(quick: bool) -> pd.DataFrame:
    """mallows_distance() on 100 rows, and with ten times the columns; linear growth is a ratio of 10"""
    columns = 3 if quick else 300
    calls = {f"{count} columns": _design(100, count).sda.mallows_distance for count in (columns, 10 * columns)}
    times = in_turns({name: partial(median_seconds, call, 1) for name, call in calls.items()}, quick)
    return pd.DataFrame([times | {f"{name} extra MB": peak_megabytes(call) for name, call in calls.items()}])


def growth(quick: bool) -> pd.DataFrame:
    """The time and the extra memory of imcd() on many rows, and on many columns"""
    results = []
    for rows, columns in [(3000, 2)] if quick else [(100_000, 10), (1_000_000, 10), (2_000, 200), (50_000, 200)]:
        data = _design(rows, columns)
        seconds = median_seconds(data.sda.imcd, 5 if columns < 200 and not quick else 1, warm=False)
        results.append(
            (rows, columns, seconds, data.memory_usage(deep=True).sum() / 1e6, peak_megabytes(data.sda.imcd))
        )
    return pd.DataFrame(results, columns=["n", "p", "s", "frame MB", "extra MB"])


def own_latents(quick: bool) -> pd.DataFrame:
    """imcd() with a latent for each cell against one for each column"""
    rows, columns = (50, 2) if quick else (10_000, 10)
    raw = designs.grouped_normal_values(rows, columns, 100, seed=0)
    raw.loc[raw["group"] < rows // 10, "x1"] += 8
    fits = {latent: raw.groupby("group").sda.aggregate(latent=latent).sda.imcd for latent in ("kde", "cell")}
    times = in_turns({latent: partial(median_seconds, fit, 1) for latent, fit in fits.items()}, quick)
    return pd.DataFrame([{"n": rows, "p": columns, **times}])
