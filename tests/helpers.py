"""Generated cells, and brute-force versions of the statistics, which use only each cell's ``ppf``."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import pandas_interval_sda as sda
from pandas_interval_sda.latent import (
    KDE,
    Beta,
    Degenerate,
    Empirical,
    InverseTriangular,
    Triangular,
    TruncatedNormal,
    Uniform,
)

LATENTS = [
    Uniform(),
    Triangular(-0.4),
    InverseTriangular(),
    TruncatedNormal(),
    Beta(2, 5),
    Degenerate(),
    KDE(np.random.default_rng(0).beta(0.7, 2, 300) * 2 - 1),
    Empirical([-1, -0.9, -0.8, 0.7, 1]),
]
LEVELS = (np.arange(20_000) + 0.5) / 20_000

seeds = st.integers(0, 2**32 - 1)
kinds = st.sampled_from(["shared", "mixed", "cell"])


def random_frame(n, p, seed=0, kind="shared"):
    """Correlated intervals with one latent for each column, any latent for each cell, or each cell's own."""
    rng = np.random.default_rng(seed)
    centers = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))

    def latent():
        if kind == "cell":
            return [Empirical(rng.uniform(-1, 1, 6)) for _ in range(n)]
        return rng.choice(LATENTS, n if kind == "mixed" else None)

    return pd.DataFrame(
        {f"x{j}": sda.SymbolicInterval.from_centers(centers[:, j], rng.gamma(4, size=n), latent()) for j in range(p)}
    )


def from_arrays(centers, ranges=0.0):
    ranges = np.broadcast_to(ranges, centers.shape)
    columns = range(centers.shape[1])
    return pd.DataFrame({f"x{j}": sda.SymbolicInterval.from_centers(centers[:, j], ranges[:, j]) for j in columns})


def quantiles(cell, levels=LEVELS):
    return cell.center + cell.range / 2 * cell.latent.ppf(levels)


def curves(frame, levels=LEVELS):
    """Every cell's quantile function: (rows, columns, levels)."""
    return np.array([[quantiles(cell, levels) for cell in row] for row in frame.itertuples(index=False)])


def products(deviations):
    """Each row's ∫ D Dᵀ dt by the midpoint rule."""
    return deviations @ deviations.transpose(0, 2, 1) / deviations.shape[2]


def covariance(values):
    return products(values - values.mean(axis=0)).mean(axis=0)


def squared_distances(values, origin, matrix):
    return (products(values - origin) * np.linalg.inv(matrix)).sum(axis=(1, 2))


def raw_rows(groups=120, seed=0, sizes=(15, 60)):
    """Rows of the columns a, b and c, which are normal between groups and within them; a and b move together."""
    rng = np.random.default_rng(seed)
    keys = np.repeat(np.arange(groups), rng.integers(*sizes, groups, endpoint=True))
    mixing = np.array([[1, 0.96, 0], [0, 0.28, 0], [0, 0, 1]])
    values = (rng.normal(size=(groups, 3))[keys] + rng.normal(size=(len(keys), 3))) @ mixing
    return pd.DataFrame(values * [1, 10, 0.1] + [20, 500, 3], columns=list("abc")).assign(group=keys)


def random_histograms(n, seed=0):
    """Edges and weights of `n` ragged histograms, with empty bins, point masses and thin tails."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 7, n)
    edges = [rng.normal() + np.cumsum([0, 1, *rng.choice([0, 0.5, 3], size - 1)]) * rng.gamma(4) for size in sizes]
    weights = [np.array([1, *rng.choice([0, 1e-5, 1, 1], size - 1)]) * rng.gamma(4, size=size) for size in sizes]
    return edges, weights


def histogram_frame(n, p, seed=0):
    return pd.DataFrame(
        {f"x{j}": sda.SymbolicInterval.from_histograms(*random_histograms(n, seed + j)) for j in range(p)}
    )
