"""What the files in this folder hold. Each was written once, in the version that it names, and never changes."""

import numpy as np
import pandas as pd

from pandas_interval_sda import IntervalCell, SymbolicInterval, latent

NAMED = [
    latent.Uniform(),
    latent.Triangular(-0.3),
    latent.InverseTriangular(),
    latent.TruncatedNormal(0.5),
    latent.Beta(2, 5),
    latent.Degenerate(),
]


def frame():
    kde, own = latent.KDE(np.linspace(-1, 0.5, 50)), latent.Empirical([-1, -0.5, 1])
    blend = SymbolicInterval.from_centers([0, 0], [1, 3], [NAMED[1], own]).mean().latent
    named = [IntervalCell(i + 0.25, i + 1, item) for i, item in enumerate(NAMED)]
    estimated = [IntervalCell(i * i, 2, item) for i, item in enumerate([kde, own, blend, kde, own])]
    return pd.DataFrame({"named": named, "estimated": [*estimated, pd.NA]}, dtype="symbolic_interval")


def exact_frame():
    """Version 2 adds exact bounds, counts, and a dictionary for a KDE that more than 64 cells share."""
    raw = pd.DataFrame({"group": np.repeat(np.arange(66), 3), "x": np.arange(198) ** 2 / 10})
    columns = {
        "bounds": SymbolicInterval.from_bounds([0.1, 1.25, None, -0.0], [0.7, 9.97e36, None, 10], NAMED[1]),
        "centers": SymbolicInterval.from_centers([0.3, 1e20, 2, None], [0.1, 1, 1, None], NAMED[:4]),
        "estimated": frame()["estimated"].array,
        "counted": raw.groupby("group")["x"].sda.aggregate("minmax").array,
    }
    return pd.DataFrame({name: pd.Series(array) for name, array in columns.items()})


def fit():
    return frame().dropna().sda.imcd(support_fraction=1, cutoff="fdr")


def histogram_frame():
    """Version 3 adds histograms: alone, beside other latents, and as a term of a blend."""
    histograms = SymbolicInterval.from_histograms([0, 1, 4, 4, 9], [[1, 0, 2, 1], [0, 3, 0, 5], None, [7, 1, 1, 0]])
    given = [*histograms, *SymbolicInterval.from_quantiles([[0.1, 2, 900], [3, 3, 4]], [0.05, 0.5, 0.999])]
    blend = SymbolicInterval([given[0], IntervalCell(0, 2, NAMED[4])]).mean()
    others = [given[1], IntervalCell(1, 2, latent.Empirical([-1, -0.5, 1])), (0, 3), blend, given[4], 5]
    return pd.DataFrame({"given": given, "others": others}, dtype="symbolic_interval")
