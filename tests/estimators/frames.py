import numpy as np
import pandas as pd

from pandas_interval_sda import SymbolicInterval


def histograms(rows, columns, seed=0):
    """Histograms with edges of their own and some empty bins. The first row has a single bin."""
    rng = np.random.default_rng(seed)
    edges = rng.gamma(2, size=(columns, rows, 6)).cumsum(axis=2) + rng.normal(0, 3, (rows, 1))
    counts = rng.integers(0, 9, (columns, rows, 5)) * (np.arange(rows) > 0)[:, None] + [0, 0, 5, 0, 0]
    return pd.DataFrame({f"x{j}": SymbolicInterval.from_histograms(edges[j], counts[j]) for j in range(columns)})
