"""What R's packages for symbolic data keep beside bounds: histograms, sets, and AIDA's latents.

A histogram becomes dataSDA's text, with all its digits, so that one reader checks them all.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...latent import Beta, Degenerate, InverseTriangular, Latent, Triangular, TruncatedNormal, Uniform
from ..notation.histograms import histogram_text, is_bin
from .r_objects import RObject
from .r_vectors import Vectors

_FIXED_LATENTS = {"Unif": Uniform, "TNorm": TruncatedNormal, "InvTri": InverseTriangular, "Degenerated": Degenerate}
# AIDA integrates some moments numerically.
_MOMENT_ERROR = 1e-4
_DIGITS = 9


def list_column(vectors: Vectors, item: RObject) -> Any:
    """Convert a list with an interval, a histogram or one element for each row. Give None for any other."""
    cells = list(map(RObject.of, item.value))
    if cells and all(cell.kind == "CPLX" and len(cell.value) == 1 for cell in cells):
        return np.concatenate([cell.value for cell in cells])
    texts = []
    for cell in cells:
        if (text := _cell_text(vectors, cell)) is None:
            return None
        texts.append(text or np.nan)
    return pd.Series(texts).array


def _cell_text(vectors: Vectors, cell: RObject) -> str | None:
    """Give an empty text for a missing cell, and None for one that no column can hold."""

    def values(part: RObject) -> list[Any]:
        return [] if (array := vectors.array(part)) is None else list(array)

    if cell.kind == "NILVALUE":
        return ""
    if cell.kind == "S4" and {"x", "p"} <= cell.attributes.keys():
        return _histogram(values(cell.attributes["x"]), np.diff(values(cell.attributes["p"])))
    if cell.kind != "VEC":
        elements = vectors.array(cell)
        if elements is None or len(elements) > 1:
            return None
        text = "".join(str(one) for one in elements if not pd.isna(one))
        return text.removesuffix(".0") if cell.kind == "REAL" else text
    parts = {name: values(part) for name, part in vectors.items(cell)}
    if {"breaks", "props"} <= parts.keys():
        return _histogram(parts["breaks"], parts["props"])
    if {"var", "prop"} <= parts.keys():
        labels, shares = list(map(str, parts["var"])), parts["prop"]
        if all(map(is_bin, labels)):
            return histogram_text(labels, shares)
        if np.count_nonzero(shares) == 1:
            return labels[np.flatnonzero(shares)[0]]
    return None


def _histogram(breaks: list[Any], shares: Any) -> str | None:
    """`breaks` are the edges of the bins, or a label for each. RSDA leaves them empty for some variables."""
    if pd.isna(shares).all():
        return ""
    labels = breaks if len(breaks) == len(shares) else [f"[{lower}, {upper})" for lower, upper in pairwise(breaks)]
    return histogram_text(labels, shares) if len(labels) == len(shares) else None


def aida_latents(vectors: Vectors, slots: dict[str, RObject], width: int) -> list[Latent | None]:
    """Give each variable's latent, or None where the file does not determine it.

    The file has a family's name and two moments. A latent counts only if it is of that family and has those moments.
    """
    case, families = vectors.texts(slots["LatentCase"])[0], vectors.texts(slots["LatentDist"])
    if case != "General" or len(families) != width:
        # An argument that was left out is stored as all its choices, and means the first.
        families = families[:1] * width
    try:
        first, *others = (np.asarray(vectors.array(part), float) for _, part in vectors.items(slots["LatentParam"]))
        if case == "General":
            squares, means = (np.diag(matrix.reshape(width, width)) for matrix in (first, others[0]))
        else:
            # The paper's δ is a quarter of the second moment.
            squares, means = np.broadcast_to(4 * first, width), np.broadcast_to(others[0] if others else 0, width)
        return [_latent(*moments) for moments in zip(families, means.tolist(), squares.tolist(), strict=True)]
    except (IndexError, TypeError, ValueError):
        return [None] * width


def _latent(family: str | None, mean: float, square: float) -> Latent | None:
    try:
        if family == "Beta":
            return _beta(mean, square)
        latent = Triangular(round(3 * mean, _DIGITS)) if family == "Triang" else _FIXED_LATENTS[str(family)]()
    except (KeyError, ValueError, ZeroDivisionError):
        return None
    return latent if np.allclose([latent.mean, latent.second_moment], [mean, square], 0, _MOMENT_ERROR) else None


def _beta(mean: float, square: float) -> Beta:
    """AIDA 0.2.0 stores 4ab/((a + b)²(a + b − 1)) + |a − b|/(a + b), which is not the second moment.

    That is (1 − mean²)/(a + b − 1) + |mean|. A number that it cannot be is taken for the true moment.
    """
    size = 1 + (1 - mean**2) / (square - abs(mean))
    if size <= 0:
        size = (1 - square) / (square - mean**2)
    return Beta(round(size * (1 + mean) / 2, _DIGITS), round(size * (1 - mean) / 2, _DIGITS))
