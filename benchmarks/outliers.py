"""The guard, ``cellmcd()`` and the bootstrap: what they find, and what they cost."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

import pandas_interval_sda as sda

from .measuring import in_turns, median_seconds, peak_megabytes
from .scorers import NO_TASKS, scorer

# No constant was chosen on these.
_FRESH_SEEDS = range(5000, 5100)
_CORRELATION = 0.5


def _intervals(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby("group").sda.aggregate()


def gross_outliers(quick: bool) -> pd.DataFrame:
    """The share of gross outliers that imcd() flags, and of the other groups"""
    if (card := scorer("card")) is None:
        return NO_TASKS
    seeds = range(1 if quick else 20)
    tables = {
        "paper": card.score(lambda rows: _intervals(rows).sda.imcd(guard=False).is_outlier, seeds),
        "guarded": card.score(card.card, seeds),
    }
    if not quick:
        tables["fresh seeds"] = card.score(card.card, _FRESH_SEEDS)
    return pd.concat([table.add_prefix(f"{name}: ") for name, table in tables.items()], axis=1).reset_index()


def wrong_cells(quick: bool) -> pd.DataFrame:
    """The share of wrong cells that cellmcd() flags, and of the others; and the covariance's relative error"""
    if (card := scorer("card")) is None:
        return NO_TASKS

    def by_rows(frame: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
        return np.zeros(frame.shape, dtype=bool), frame.sda.imcd().covariance

    seeds = range(1 if quick else 10)
    table = card.score_cells(card.cellmcd, seeds)
    return table.assign(**{"imcd's error": card.score_cells(by_rows, seeds)["error"]}).reset_index()


def _sample(count: int, share: float, seed: int) -> pd.DataFrame:
    """Three columns of standard normal centers and uniform ranges; some rows are ten deviations up in the first."""
    rng = np.random.default_rng(seed)
    centers = rng.multivariate_normal(np.zeros(3), _CORRELATION + (1 - _CORRELATION) * np.eye(3), count)
    centers[: int(share * count), 0] += 10
    return pd.DataFrame(
        dict(enumerate(map(sda.SymbolicInterval.from_centers, centers.T, rng.uniform(1, 3, (3, count)))))
    )


def bootstrap_coverage(quick: bool) -> pd.DataFrame:
    """How often the bootstrap's 95% intervals hold the truth, and their mean width, among 100 rows"""
    # A uniform cell of range r has the variance r²/12, and these ranges have the variance 1/3.
    variance = 1 + 1 / 36
    truth = pd.Series({"center": 0, "range": 2, "variance": variance, "correlation": _CORRELATION / variance})
    tables = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sda.errors.CutoffWarning)
        for share in (0, 0.1):
            for seed in range(1 if quick else 100):
                fit = _sample(100, share, seed).sda.imcd()
                tables[share, seed] = fit.bootstrap(3 if quick else 200).to_frame()
    table = pd.concat(tables, names=["outliers", "seed"])
    true = truth[table.index.get_level_values("quantity")].to_numpy()
    table = table.assign(covered=(table["low"] <= true) & (true <= table["high"]), width=table["high"] - table["low"])
    return table.groupby(["outliers", "quantity"])[["covered", "width"]].mean().reset_index()


def _spoilt(count: int, latent: str) -> pd.DataFrame:
    """Ten correlated columns of groups of 20 values, in which one cell in twenty is ten deviations up."""
    rng = np.random.default_rng(0)
    levels = rng.normal(size=(count, 10)) + rng.normal(size=(count, 1)) + 14 * (rng.random((count, 10)) < 0.05)
    group = np.repeat(np.arange(count), 20)
    return pd.DataFrame(levels[group] + rng.normal(size=(len(group), 10))).groupby(group).sda.aggregate(latent=latent)


def cellwise_speed(quick: bool) -> pd.DataFrame:
    """cellmcd() against imcd() on the same 10 columns"""
    lines = []
    for latent in ("uniform", "kde", "cell"):
        frame = _spoilt(100 if quick else 10_000, latent)
        calls = {"imcd": frame.sda.imcd, "cellmcd": frame.sda.cellmcd}
        timers = {name: partial(median_seconds, call, 1 if quick else 3) for name, call in calls.items()}
        # Two rows in five are spoilt, of which imcd() rightly warns.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sda.errors.CutoffWarning)
            lines.append({"rows": len(frame), "latent": latent, **in_turns(timers, quick)})
    return pd.DataFrame(lines)


def cellwise_growth(quick: bool) -> pd.DataFrame:
    """cellmcd() on ten times the rows"""
    lines = []
    for latent in ("uniform", "kde"):
        count = 100 if quick else 10_000
        calls = {"small": _spoilt(count, latent).sda.cellmcd, "large": _spoilt(10 * count, latent).sda.cellmcd}
        times = in_turns({name: partial(median_seconds, call, 1) for name, call in calls.items()}, quick)
        small, large = map(peak_megabytes, calls.values())
        lines.append({"latent": latent, **times, "small MB": small, "memory large ÷ small": large / small})
    return pd.DataFrame(lines)


def guard_cost(quick: bool) -> pd.DataFrame:
    """imcd() with and without the guard"""
    lines = []
    for count, width in [(120, 10)] if quick else [(120, 10), (500, 5), (10_000, 10), (100_000, 10)]:
        frame = sda.datasets.make_intervals(count, width, contamination=0.1)
        calls = {"paper": partial(frame.sda.imcd, guard=False), "guarded": frame.sda.imcd}
        timers = {name: partial(median_seconds, call, 1 if quick else 25) for name, call in calls.items()}
        lines.append({"rows": count, "columns": width, **in_turns(timers, quick)})
    return pd.DataFrame(lines)
