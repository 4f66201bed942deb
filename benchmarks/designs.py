"""Generated data beyond the paper's design, which is ``sda.datasets.make_intervals``."""

import numpy as np
import pandas as pd

import pandas_interval_sda as sda


def _frame(centers: np.ndarray, ranges: np.ndarray) -> pd.DataFrame:
    pairs = enumerate(zip(centers.T, ranges.T, strict=True), start=1)
    return pd.DataFrame({f"x{j}": sda.SymbolicInterval.from_centers(*pair) for j, pair in pairs})


def wide_frame(seed: int, rows: int = 60, columns: int = 150) -> pd.DataFrame:
    """Centers from three common factors plus unit noise; a tenth of the rows shifted by 5 in 30 columns."""
    rng = np.random.default_rng(seed)
    centers = rng.normal(size=(rows, 3)) @ rng.normal(size=(3, columns)) + rng.normal(size=(rows, columns))
    is_outlier = np.arange(rows) < rows // 10
    centers[is_outlier, :30] += 5
    return _frame(centers, np.abs(rng.normal(3, 0.5, (rows, columns)))).assign(is_outlier=is_outlier)


def heavy_tailed_frame(seed: int, dof: float, rows: int = 500, columns: int = 5) -> pd.DataFrame:
    """Clean rows whose centers and ranges follow one multivariate t distribution."""
    rng = np.random.default_rng(seed)
    centers, ranges = rng.normal(size=(2, rows, columns)) / np.sqrt(rng.chisquare(dof, (rows, 1)) / dof)
    return _frame(centers, np.abs(10 + ranges)).assign(is_outlier=False)


def grouped_normal_values(groups: int, columns: int, size: int, seed: int) -> pd.DataFrame:
    """Microdata: each group is a normal sample with a mean and a spread of its own."""
    rng = np.random.default_rng(seed)
    means, spreads = rng.normal(size=(columns, groups, 1)), np.abs(rng.normal(1, 0.15, (columns, groups, 1)))
    values = (means + spreads * rng.normal(size=(columns, groups, size))).reshape(columns, -1)
    frame = pd.DataFrame({f"x{j}": column for j, column in enumerate(values, start=1)})
    return frame.assign(group=np.repeat(np.arange(groups), size))
