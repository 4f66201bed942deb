"""Time the classical estimators against scikit-learn's on the same numbers, and show how they scale."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.linear_model import LinearRegression

import pandas_interval_sda as sda
from pandas_interval_sda.estimators import IntervalDiscriminantAnalysis, IntervalKMeans, IntervalPCA, IntervalRegression

from .measuring import median_seconds, peak_megabytes

COLUMNS, CLASSES, CLUSTERS = 10, 3, 8


class Case(NamedTuple):
    """Our estimator on a frame, and scikit-learn's on an array of its centers and ranges. `use` follows a fit."""

    name: str
    ours: Any
    data: tuple[pd.DataFrame, Any]
    theirs: Any
    numbers: tuple[np.ndarray, Any]
    use: str = "predict"


def _frame(centers: np.ndarray, ranges: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """Make cells from their bounds, as aggregate() does, with a latent for each column."""
    lower, upper, modes = centers - ranges / 2, centers + ranges / 2, np.linspace(-0.5, 0.5, COLUMNS)
    columns = {
        f"x{j}": sda.SymbolicInterval.from_bounds(lower[:, j], upper[:, j], sda.latent.Triangular(mode))
        for j, mode in enumerate(modes)
    }
    return pd.DataFrame(columns), np.hstack([centers, ranges])


def cases(rows: int) -> Iterator[Case]:
    rng = np.random.default_rng(0)
    noise, ranges = rng.normal(size=(rows, COLUMNS)), rng.gamma(4, 0.5, size=(rows, COLUMNS))
    groups = rng.integers(CLUSTERS, size=rows)
    X, numbers = _frame(noise + rng.normal(0, 3, (CLUSTERS, COLUMNS))[groups], ranges)
    for count in (None, 2):
        yield Case(f"PCA({count or ''})", IntervalPCA(count), (X, None), PCA(count), (numbers, None), "transform")
    classes = groups % CLASSES
    for covariance, theirs in (("pooled", LinearDiscriminantAnalysis()), ("class", QuadraticDiscriminantAnalysis())):
        ours = IntervalDiscriminantAnalysis(covariance=covariance)
        yield Case(f"discriminant, {covariance}", ours, (X, classes), theirs, (numbers, classes))
    center = numbers[:, :COLUMNS] @ rng.normal(size=COLUMNS) + rng.normal(size=rows)
    y = pd.Series(sda.SymbolicInterval.from_centers(center, ranges.mean(axis=1) + rng.gamma(2, size=rows)))
    for model in ("ccrm", "crm", "mallows"):
        yield Case(
            f"regression, {model}", IntervalRegression(model=model), (X, y), LinearRegression(), (numbers, center)
        )
    for name, (frame, array) in (("clear clusters", (X, numbers)), ("no clusters", _frame(noise, ranges))):
        # On tiny data, two clusters show that it runs.
        clusters = CLUSTERS if rows > 1000 else 2
        theirs = KMeans(clusters, random_state=0)
        yield Case(f"k-means, {name}", IntervalKMeans(clusters), (frame, None), theirs, (array, None))


def against_scikit_learn(quick: bool) -> pd.DataFrame:
    """The classical estimators at 100,000 rows of 10 columns, against scikit-learn's on the same 20 numbers a row"""
    results = []
    for case in cases(300 if quick else 100_000):
        calls = {
            "fit": partial(case.ours.fit, *case.data),
            "their fit": partial(case.theirs.fit, *case.numbers),
            "use": partial(getattr(case.ours, case.use), case.data[0]),
            "their use": partial(getattr(case.theirs, case.use), case.numbers[0]),
        }
        # Each round times every call, so that a busy spell of the machine slows them alike.
        rounds = pd.DataFrame(
            {name: median_seconds(call, 1 if quick else 3, warm=not quick) for name, call in calls.items()}
            for _ in range(1 if quick else 3)
        )
        both = (rounds["fit"] + rounds["use"]) / (rounds["their fit"] + rounds["their use"])
        results.append(
            {
                "estimator": case.name,
                "fit s": rounds["fit"].median(),
                "fit ÷ scikit-learn": (rounds["fit"] / rounds["their fit"]).median(),
                "predict or transform s": rounds["use"].median(),
                "both ÷ scikit-learn": both.median(),
            }
        )
    return pd.DataFrame(results)


def growth(quick: bool) -> pd.DataFrame:
    """How the extra memory of a classical fit grows from 100,000 rows to 400,000"""
    few, many = (
        pd.Series({case.name: peak_megabytes(partial(case.ours.fit, *case.data)) for case in cases(rows)})
        for rows in ((100, 400) if quick else (100_000, 400_000))
    )
    table = pd.DataFrame({"extra MB": few, "at 4 times the rows": many, "ratio": many / few})
    return table.rename_axis("estimator").reset_index()
