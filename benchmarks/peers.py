"""What ``imcd()`` is measured against: ordinary MCD programs for time, and a long search for quality."""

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
fit <- function(x) {call}
invisible(fit(x[1:min(shape[1], 200), 1:2]))
seconds <- replicate(shape[3], {{
    start <- Sys.time()
    fit(x)
    as.numeric(Sys.time() - start, units = "secs")
}})
cat(median(seconds))
"""

Timer = Callable[[pd.DataFrame, int], float]


def _points(data: pd.DataFrame) -> np.ndarray:
    return np.hstack([data.sda.center, data.sda.range])


def _has_r(package: str) -> bool:
    probe = ["Rscript", "-e", f"stopifnot(nzchar(system.file(package = '{package}')))"]
    return bool(shutil.which("Rscript")) and subprocess.run(probe, capture_output=True).returncode == 0


def available(*names: str) -> dict[str, Timer]:
    """Give the timers of those of these peers that are installed, and say which are not."""
    peers = {
        "covMcd": (covmcd_seconds, lambda: _has_r("robustbase"), "Rscript and R's robustbase"),
        "CovMrcd": (covmrcd_seconds, lambda: _has_r("rrcov"), "Rscript and R's rrcov"),
        "MinCovDet": (mincovdet_seconds, lambda: find_spec("sklearn"), "scikit-learn"),
    }
    timers = {}
    for name in names:
        timer, is_installed, needs = peers[name]
        if is_installed():
            timers[name] = timer
        else:
            print(f"{name} is not installed, and is left out. It needs {needs}.")
    return timers


def _seconds_in_r(call: str, points: np.ndarray, repeats: int) -> float:
    """Time a call from inside R, so that starting R, loading the package and reading the data do not count."""
    with tempfile.TemporaryDirectory() as folder:
        program, numbers = Path(folder) / "time.R", Path(folder) / "points.bin"
        program.write_text(_R_PROGRAM.format(call=call))
        points.tofile(numbers)
        command = ["Rscript", program, numbers, *map(str, (*points.shape, repeats))]
        return float(subprocess.run(command, capture_output=True, check=True).stdout)


def covmcd_seconds(data: pd.DataFrame, repeats: int) -> float:
    return _seconds_in_r(f"robustbase::covMcd(x, alpha = {FRACTION}, nsamp = 500)", _points(data), repeats)


def covmrcd_seconds(data: pd.DataFrame, repeats: int) -> float:
    """Time the regularized MCD on the centers alone, which are half of the numbers that ``imcd()`` has."""
    return _seconds_in_r(f"rrcov::CovMrcd(x, alpha = {FRACTION})", data.sda.center.to_numpy(), repeats)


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
