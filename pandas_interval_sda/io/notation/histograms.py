"""Histograms as R's dataSDA writes them: ``{[80, 100), 0.025; [100, 120], 0.975}``."""

import math
import re
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ..._messages import show, warn
from ...array.distributions import from_histograms
from ...array.validation import Place, is_missing
from ...errors import DataWarning, InvalidValueError
from ...numerics.cells.column import Cells
from .forms import POINT, histogram_entries, to_float
from .numbers import is_missing_text

_BIN = re.compile(rf"[\[(\]]\s*(?:({POINT})\s*)?,\s*(?:({POINT})\s*)?[\])\[]")
_OPEN_ENDED = re.compile(rf"(?:[<>]=?|[≤≥])\s*{POINT}|{POINT}\s*\+")
_FORM = "Write it as '{[0, 10), 0.25; [10, 20], 0.75}'."
_REMEDIES = {
    "a value that is not a histogram": _FORM,
    "shares of categories": "Cells hold bins of numbers, such as [0, 10), and no categories.",
    "an open-ended bin": "Cells are bounded: close it at the lowest or highest value that can occur.",
    "a bin whose edges are reversed": "Put the lower edge first.",
    "bins that overlap": "Each value must belong to one bin: correct the edges.",
    "a share that is negative, infinite or missing": "Give counts or shares.",
    "shares that are all zero": "Leave the field empty for a missing cell.",
}
_NOT_A_HISTOGRAM, _CATEGORIES, _OPEN, _REVERSED, _OVERLAP, _BAD_SHARE, _NO_SHARE = _REMEDIES
# Shares are often printed with two decimals, and in many bins their errors mostly cancel.
_ROUNDING, _MOST_ROUNDING = 0.00501, 0.05


class _Fault(Exception):
    """Holds a key of `_REMEDIES`, and the text at fault."""


def is_bin(label: str) -> bool:
    return bool(_BIN.fullmatch(label))


def are_histograms(texts: list[str]) -> bool:
    """Tell whether a column's first texts are written as histograms, or half of them are."""
    return 2 * sum(map(bool, map(histogram_entries, texts))) >= len(texts) > 0


def histogram_text(labels: Iterable[object], shares: Iterable[float]) -> str:
    """Write a histogram, with all its digits."""
    return "{" + "; ".join(f"{label}, {float(share)!r}" for label, share in zip(labels, shares, strict=True)) + "}"


def read_histograms(values: np.ndarray, place: Place) -> Cells:
    """Make a cell of each text."""
    edges, weights = read_bins(values, place)
    totals = np.array([_total_of_shares(row) for row in weights])
    if (off := abs(totals - 1) > np.minimum(_ROUNDING * np.array(list(map(len, weights))), _MOST_ROUNDING)).any():
        warn(
            f"{place.has('shares that do not add up to 1', off)} ({totals[off][0]:.4g}). They are scaled so that "
            "they do: see whether a bin is lost.",
            DataWarning,
        )
    return from_histograms(edges, weights, place)


def _total_of_shares(weights: list[float]) -> float:
    """Add up weights that look like shares. Give 1 for counts and percentages."""
    return sum(weights) if all(weight <= 1 for weight in weights) and any(weight % 1 for weight in weights) else 1


def read_bins(values: np.ndarray, place: Place) -> tuple[list[list[float]], list[list[float]]]:
    """Give each row's edges and weights, or name the rows that have the first kind of fault."""
    rows, faults = [], {}
    for row, value in enumerate(values):
        try:
            rows.append(_edges_and_weights(_bins("" if is_missing(value) else str(value).strip())))
        except _Fault as fault:
            faults[row] = fault.args
    if faults:
        kind, text = next(iter(faults.values()))
        wrong = np.isin(np.arange(len(values)), [row for row, fault in faults.items() if fault[0] == kind])
        raise InvalidValueError(f"{place.has(kind, wrong)} ({show(text)}). {_REMEDIES[kind]}")
    return [edges for edges, _ in rows], [weights for _, weights in rows]


def _bins(text: str) -> list[tuple[float, float, float, str]]:
    """Give the edges, weight and label of each bin that is not empty, in rising order."""
    if is_missing_text(text) or text == "{}":
        return []
    if not (entries := [(text, "1")] if is_bin(text) else histogram_entries(text)):
        raise _Fault(_NOT_A_HISTOGRAM, text)
    bins = []
    for label, share in entries:
        if not 0 <= (weight := to_float(share)) < math.inf:
            raise _Fault(_BAD_SHARE, f"{label}, {share}")
        if not weight:
            continue
        if not (match := _BIN.fullmatch(label)):
            raise _Fault(_OPEN, label) if _OPEN_ENDED.fullmatch(label) else _Fault(_CATEGORIES, text)
        lower, upper = to_float(match[1] or "na"), to_float(match[2] or "na")
        if not (math.isfinite(lower) and math.isfinite(upper)):
            raise _Fault(_OPEN, label)
        if lower > upper:
            raise _Fault(_REVERSED, label)
        bins.append((lower, upper, weight, label))
    if not bins:
        raise _Fault(_NO_SHARE, text)
    return sorted(bins)


def _edges_and_weights(bins: list[tuple[float, float, float, str]]) -> tuple[list[float], list[float]]:
    """Join bins end to end. A gap between two becomes an empty bin."""
    if not bins:
        return [], []
    edges, weights = list(bins[0][:2]), [bins[0][2]]
    for (_, end, _, before), (lower, upper, weight, label) in pairwise(bins):
        if lower < end:
            raise _Fault(_OVERLAP, f"{before} and {label}")
        if lower > end:
            edges.append(lower)
            weights.append(0)
        edges.append(upper)
        weights.append(weight)
    return edges, weights
