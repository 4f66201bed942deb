"""The stored forms of a latent: JSON in files and pickles, and a short text after a cell's bounds."""

import base64
import copyreg
import json
import re
import zlib
from typing import Any

import numpy as np

from .._messages import check_version, listing
from .._typing import Floats
from ..errors import FormatError, InvalidValueError
from ._base import Latent
from ._blend import Blend
from ._curves import Curves
from ._families import PARAMETRIC, Parametric
from ._tabulated import KDE, Empirical, Histogram, Tabulated, are_valid_knots

PICKLE_VERSION = 2
_TABULATED: dict[str, type[Tabulated]] = {family._family: family for family in (KDE, Empirical)}
_TEXT = re.compile(r"(\w+)\s*(?:\((.*)\))?")


def to_json(latent: Latent, packed: bool = False) -> str:
    """Write a latent exactly. `packed` makes its knots a third shorter."""
    return json.dumps(_describe(latent, packed), separators=(",", ":"))


def _describe(latent: Latent, packed: bool) -> dict[str, Any]:
    if isinstance(latent, Histogram):
        return {"family": latent._family, "levels": latent._levels.tolist(), "values": latent._curve.values.tolist()}
    if isinstance(latent, Tabulated):
        data = _pack(latent._knots) if packed else latent._knots.astype("<f8").tobytes()
        return {"family": latent._family, "packed" if packed else "knots": base64.b64encode(data).decode()}
    if isinstance(latent, Blend):
        return {"family": latent._family, "terms": [[_describe(term, packed), share] for term, share in latent.terms]}
    return {"family": latent._family, **vars(latent)}


def _pack(knots: Floats) -> bytes:
    """Compress without loss: the high bytes of the second differences of a smooth curve's bits are mostly alike."""
    differences = np.diff(knots.view(np.int64), n=2, prepend=[0, 0]).astype("<i8")
    return zlib.compress(differences.view(np.uint8).reshape(-1, 8).T.tobytes())


def _unpack(data: bytes, count: int) -> Floats:
    planes = np.frombuffer(zlib.decompressobj().decompress(data, 8 * count + 1), dtype=np.uint8).reshape(8, count)
    return planes.T.copy().view("<i8").cumsum().cumsum().view(np.float64)


def from_json(text: str) -> Latent:
    """Read what `to_json` wrote."""
    try:
        return _build(**json.loads(text))
    except (ValueError, TypeError, KeyError, RecursionError, zlib.error) as error:
        raise FormatError(
            f"A stored latent distribution is damaged ({str(error)[:80]}): {str(text)[:60]!r}. Write the data again."
        ) from error


def _build(family: str, **fields: Any) -> Latent:
    if family in _TABULATED:
        count, packed = len(_TABULATED[family]._levels), "packed" in fields
        data = base64.b64decode(fields["packed" if packed else "knots"], validate=True)
        knots = _unpack(data, count) if packed else np.frombuffer(data, dtype="<f8").astype(float)
        if len(knots) != count or not are_valid_knots(knots):
            raise ValueError("its knots are not a quantile function")
        return _TABULATED[family]._from_knots(knots)
    if family == Histogram._family:
        levels, values = np.array([fields["levels"], fields["values"]], dtype=float)
        if levels.ndim != 1 or not (curve := Curves.of_sizes(levels, values, [len(levels)])).are_valid():
            raise ValueError("its points are not a quantile function")
        return Histogram(curve)
    if family == Blend._family:
        terms = tuple((_build(**term), float(share)) for term, share in fields["terms"])
        shares = [share for term, share in terms if share >= 0 and not isinstance(term, Blend)]
        if len(shares) < len(terms) or not np.isclose(sum(shares), 1):
            raise ValueError("its terms are not a weighted mean of plain latents")
        return Blend(terms)
    return PARAMETRIC[family](**fields)


def from_text(text: str) -> Parametric | None:
    """Read the text after ``~``. Give None for an estimated latent, whose name does not determine it."""
    match = _TEXT.fullmatch(text.strip())
    family = match[1].lower() if match else None
    if family in _TABULATED or family in (Blend._family, Histogram._family):
        return None
    if not match or family not in PARAMETRIC:
        raise InvalidValueError(f"{text[:60]!r} is no latent distribution; use {listing(PARAMETRIC, 9, 'or')}")
    try:
        return PARAMETRIC[family](*map(float, match[2].split(",") if match[2] else []))
    except (TypeError, ValueError) as error:
        raise InvalidValueError(f"{text[:60]!r} does not have valid parameters for its family") from error


def restore_latent(version: int, *state: Any) -> Latent:
    """Unpickle a latent. Stored pickles name this function, so it must stay here."""
    check_version(version, PICKLE_VERSION, "This pickled latent distribution")
    return from_json(*state)


_family: Any
for _family in [*PARAMETRIC.values(), KDE, Empirical, Histogram, Blend]:
    copyreg.pickle(_family, lambda latent: (restore_latent, (PICKLE_VERSION, to_json(latent))))
