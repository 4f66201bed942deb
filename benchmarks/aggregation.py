"""Time ``aggregate()``, KDE included, against the two quantiles alone in pandas and Polars."""

from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd

import pandas_interval_sda  # noqa: F401

from .measuring import in_turns, median_seconds, peak_megabytes

LEVELS = [0.01, 0.99]


def _microdata(rows: int, groups: int | str) -> pd.DataFrame:
    """Four normal columns, and a key in random order. Uneven groups follow Zipf's law: one has 38% of the rows."""
    rng = np.random.default_rng(0)
    keys = rng.zipf(1.5, rows) if groups == "uneven" else rng.integers(groups, size=rows)
    return pd.DataFrame({"key": keys, **{name: rng.normal(size=rows) for name in "abcd"}})


def _ours(data: pd.DataFrame) -> pd.DataFrame:
    return data.groupby("key").sda.aggregate()


def _pandas(data: pd.DataFrame) -> pd.DataFrame:
    return data.groupby("key").quantile(LEVELS)


def _polars_call(data: pd.DataFrame) -> partial:
    import polars as pl

    quantiles = [pl.all().quantile(level, "linear").name.suffix(str(level)) for level in LEVELS]
    return partial(lambda frame: frame.group_by("key").agg(quantiles), pl.from_pandas(data))


def against_peers(quick: bool) -> pd.DataFrame:
    """aggregate() against two quantiles in pandas and in Polars"""
    rows, has_polars = 20_000 if quick else 5_000_000, find_spec("polars") is not None
    if not has_polars:
        print("Polars is not installed, and is left out.")
    results = []
    for groups in (100, 10_000, 500_000, "uneven"):
        data = _microdata(rows, groups)
        calls = {"aggregate": partial(_ours, data), "pandas": partial(_pandas, data)}
        if has_polars:
            calls["Polars"] = _polars_call(data)
        for call in calls.values():
            call()
        timers = {name: partial(median_seconds, call, 1, warm=False) for name, call in calls.items()}
        results.append({"rows": rows, "groups": groups, **in_turns(timers, quick)})
    return pd.DataFrame(results)


def growth(quick: bool) -> pd.DataFrame:
    """The time and the extra memory of aggregate(), and with ten times the rows"""
    results = []
    for groups in (10_000, "uneven"):
        for rows in (20_000,) if quick else (5_000_000, 50_000_000):
            call = partial(_ours, _microdata(rows, groups))
            extra, seconds = peak_megabytes(call), median_seconds(call, 1, warm=False)
            results.append((groups, rows, seconds, 1e9 * seconds / rows, extra, 1e6 * extra / rows))
    return pd.DataFrame(results, columns=["groups", "rows", "s", "ns a row", "extra MB", "bytes a row"])
