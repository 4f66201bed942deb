"""What cells from quantiles and histograms cost, and what weights cost ``aggregate()``."""

from functools import partial

import numpy as np
import pandas as pd

import pandas_interval_sda as sda

from .aggregation import _microdata
from .measuring import in_turns, median_seconds, peak_megabytes

LEVELS = [0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 1]
_VALUES_IN_A_CELL = 30


def _samples(cells: int, seed: int) -> np.ndarray:
    """A row of skewed values for each cell."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(cells, 1)) + rng.gamma(4, size=(cells, _VALUES_IN_A_CELL))


def _quantiles(samples: np.ndarray) -> np.ndarray:
    return np.quantile(samples, LEVELS, axis=1).T


def _timers(calls: dict[str, partial]) -> dict[str, partial]:
    return {name: partial(median_seconds, call, 1, warm=False) for name, call in calls.items()}


def memory(quick: bool) -> pd.DataFrame:
    """from_quantiles of 11 quantiles: the bytes a cell that it keeps, and that it holds at most, beyond the 88 given"""
    table = _quantiles(_samples(1000 if quick else 100_000, 0))
    call = partial(sda.SymbolicInterval.from_quantiles, table, LEVELS)
    kept, peak = ((size - table.nbytes) / len(table) for size in (call().nbytes, 1e6 * peak_megabytes(call)))
    return pd.DataFrame([(len(table), median_seconds(call, 3), kept, peak)], columns=["cells", "s", "kept", "peak"])


def against_own_latents(quick: bool) -> pd.DataFrame:
    """imcd() of five columns of quantiles, and of histograms with 10 bins, against latent="cell" of the same values"""
    cells, rng = 60 if quick else 100_000, np.random.default_rng(0)
    samples = [_samples(cells, seed) for seed in range(5)]
    raw = pd.DataFrame(np.column_stack([values.ravel() for values in samples]))
    edges = np.linspace(raw.min(axis=None), raw.max(axis=None) + 1, 11)

    def histograms(values: np.ndarray) -> sda.SymbolicInterval:
        # With weighted values, no two histograms have the same cumulative shares: the costly case.
        bins = np.digitize(values, edges) - 1 + 10 * np.arange(cells)[:, None]
        weights = np.bincount(bins.ravel(), rng.gamma(4, size=bins.size), 10 * cells)
        return sda.SymbolicInterval.from_histograms(edges, weights.reshape(cells, 10))

    quantiles = [sda.SymbolicInterval.from_quantiles(_quantiles(values), LEVELS) for values in samples]
    frames = {
        "cell": raw.groupby(raw.index // _VALUES_IN_A_CELL).sda.aggregate("minmax", latent="cell"),
        "quantiles": pd.DataFrame(dict(enumerate(quantiles))),
        "histograms": pd.DataFrame(dict(enumerate(map(histograms, samples)))),
    }
    calls = {name: partial(frame.sda.imcd, n_starts=5 if quick else 500) for name, frame in frames.items()}
    return pd.DataFrame([{"rows": cells, **in_turns(_timers(calls), quick)}])


def _aggregate(data: pd.DataFrame, latent: str, weights: pd.Series | None) -> pd.DataFrame:
    return data.groupby("key").sda.aggregate(latent=latent, weights=weights)


def weights(quick: bool) -> pd.DataFrame:
    """aggregate() with whole weights from 0 to 5, and with lognormal ones, against aggregate() without"""
    rows, rng, results = 5000 if quick else 5_000_000, np.random.default_rng(1), []
    options = {
        "none": None,
        "whole": pd.Series(rng.integers(6, size=rows)),
        "lognormal": pd.Series(rng.lognormal(size=rows)),
    }
    for groups in (100, "uneven") if quick else (100, 10_000, 100_000, "uneven"):
        data = _microdata(rows, groups)
        for latent in ("kde", "cell"):
            timers = _timers({name: partial(_aggregate, data, latent, option) for name, option in options.items()})
            results.append({"rows": rows, "groups": groups, "latent": latent, **in_turns(timers, quick)})
    return pd.DataFrame(results)
