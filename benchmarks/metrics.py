"""The paper's measures of a covariance estimate and of a set of flags."""

import numpy as np
import pandas as pd


def true_covariance(data: pd.DataFrame) -> np.ndarray:
    """The symbolic covariance of the clean rows of ``make_intervals``: var C + E U²·var R/4 + E U·cov(C, R)."""
    means = data.sda.latent_mean().to_numpy()
    numbers = np.arange(1, len(means) + 1)
    squares = np.diag(data.sda.latent_cross_moments())
    return np.diag((3 * numbers / (4 * len(means))) ** 2 * (1 + squares / 4 + means * np.where(numbers % 2, 0.1, -0.1)))


def estimation(estimate: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    ratio = np.linalg.solve(truth, estimate)
    roots, true_roots = np.linalg.eigvalsh(estimate), np.linalg.eigvalsh(truth)
    return {
        "frobenius": np.linalg.norm(estimate - truth) / np.linalg.norm(truth),
        "kl": (np.trace(ratio) - np.linalg.slogdet(ratio)[1] - len(truth)) / 2,
        "angle": 1 - roots @ true_roots / (np.linalg.norm(roots) * np.linalg.norm(true_roots)),
    }


def _share(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def detection(flagged: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """Class 1 is the outliers, and class 0 the regular rows. A measure that is 0/0 is NaN."""
    hits, rejections = np.sum(flagged & truth), np.sum(~flagged & ~truth)
    recall, specificity = _share(hits, truth.sum()), _share(rejections, (~truth).sum())
    return {
        "precision1": _share(hits, flagged.sum()),
        "recall1": recall,
        "precision0": _share(rejections, (~flagged).sum()),
        "recall0": specificity,
        "accuracy": (hits + rejections) / len(truth),
        "f1": _share(2 * hits, flagged.sum() + truth.sum()) if truth.any() else np.nan,
        "gmean": np.sqrt(recall * specificity),
    }
