"""What the files in this folder hold. They were written once, in format version 1, and never change."""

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


def fit():
    return frame().dropna().sda.imcd(support_fraction=1, cutoff="fdr")
