"""What ``imcd()`` is measured against: two ordinary MCD programs for time, and a long search for quality."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from .measuring import median_seconds

FRACTION = 0.75
_R_PROGRAM = """
arguments <- commandArgs(trailingOnly = TRUE)
shape <- as.integer(arguments[2:4])
x <- matrix(readBin(arguments[1], "double", shape[1] * shape[2]), nrow = shape[1], byrow = TRUE)
invisible(robustbase::covMcd(x[1:min(shape[1], 200), 1:2]))
seconds <- replicate(shape[3], {
    start <- Sys.time()
    robustbase::covMcd(x, alpha = 0.75, nsamp = 500)
    as.numeric(Sys.time() - start, units = "secs")
})
cat(median(seconds))
"""


def _points(data: pd.DataFrame) -> np.ndarray:
    return np.hstack([data.sda.center, data.sda.range])


def available() -> dict[str, Callable[[pd.DataFrame, int], float]]:
    """Give the timer of each peer that is installed, and say which are not."""
    timers, probe = {}, ["Rscript", "-e", "library(robustbase)"]
    if shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0:
        timers["covMcd"] = covmcd_seconds
    else:
        print("covMcd is not installed, and is left out. It needs Rscript and R's robustbase.")
    if find_spec("sklearn"):
        timers["MinCovDet"] = mincovdet_seconds
    else:
        print("MinCovDet is not installed, and is left out. It needs scikit-learn.")
    return timers


def covmcd_seconds(data: pd.DataFrame, repeats: int) -> float:
    """Time robustbase's covMcd from inside R, so that starting R and reading the data do not count."""
    points = _points(data)
    with tempfile.TemporaryDirectory() as folder:
        program, numbers = Path(folder) / "time.R", Path(folder) / "points.bin"
        program.write_text(_R_PROGRAM)
        points.tofile(numbers)
        command = ["Rscript", program, numbers, *map(str, (*points.shape, repeats))]
        return float(subprocess.run(command, capture_output=True, check=True).stdout)


def mincovdet_seconds(data: pd.DataFrame, repeats: int) -> float:
    from sklearn.covariance import MinCovDet

    points = _points(data)
    return median_seconds(lambda: MinCovDet(support_fraction=FRACTION, random_state=0).fit(points), repeats, warm=False)


def long_search(data: pd.DataFrame, starts: int = 5000, most_rows: int = 10_000) -> float:
    """Give the log-determinant that plain FAST-MCD reaches, with none of the package's search code.

    Every start gets its C-steps on all the rows, or on `most_rows` of them; the best 10 converge on all rows.
    """
    psi, halves = data.sda.latent_mean().to_numpy(), data.sda.range.to_numpy() / 2
    xi = data.sda.latent_cross_moments().to_numpy() - np.outer(psi, psi)
    means = data.sda.center.to_numpy() + psi * halves

    def covariance(x: np.ndarray, s: np.ndarray, subset: np.ndarray) -> np.ndarray:
        return np.cov(x[subset].T, ddof=0) + xi * np.cov(s[subset].T, ddof=0)

    def step(x: np.ndarray, s: np.ndarray, subset: np.ndarray) -> np.ndarray:
        precision, size = np.linalg.inv(covariance(x, s, subset)), int(FRACTION * len(x))
        dx, ds = x - x[subset].mean(axis=0), s - s[subset].mean(axis=0)
        distances = np.einsum("ij,ij->i", dx @ precision, dx) + np.einsum("ij,ij->i", ds @ (xi * precision), ds)
        return np.sort(np.argpartition(distances, size - 1)[:size])

    def logdet(x: np.ndarray, s: np.ndarray, subset: np.ndarray) -> float:
        return np.linalg.slogdet(covariance(x, s, subset))[1]

    rng = np.random.default_rng(1)
    sample = rng.permutation(len(means))[:most_rows]
    x, s, found = means[sample], halves[sample], []
    for _ in range(starts):
        subset = rng.choice(len(x), x.shape[1] + 1, replace=False)
        for _ in range(3):
            subset = step(x, s, subset)
        found = sorted([*found, (logdet(x, s, subset), subset)], key=lambda pair: pair[0])[:10]
    results = []
    for _, subset in found:
        previous, subset = np.inf, step(means, halves, sample[subset])
        while (current := logdet(means, halves, subset)) < previous:
            previous, subset = current, step(means, halves, subset)
        results.append(previous)
    return min(results)
