"""The stored forms of a latent: JSON in files and pickles, and a short text after a cell's bounds."""

import base64
import copyreg
import json
import re
from typing import Any

import numpy as np

from .._messages import check_version, listing
from ..errors import FormatError, InvalidValueError
from ._base import Latent
from ._blend import Blend
from ._families import PARAMETRIC, Parametric
from ._tabulated import KDE, Empirical, Tabulated, are_valid_knots

PICKLE_VERSION = 1
_TABULATED: dict[str, type[Tabulated]] = {family._family: family for family in (KDE, Empirical)}
_TEXT = re.compile(r"(\w+)\s*(?:\((.*)\))?")


def to_json(latent: Latent) -> str:
    """Write a latent exactly."""
    return json.dumps(_describe(latent), separators=(",", ":"))


def _describe(latent: Latent) -> dict[str, Any]:
    if isinstance(latent, Tabulated):
        return {"family": latent._family, "knots": base64.b64encode(latent._knots.astype("<f8").tobytes()).decode()}
    if isinstance(latent, Blend):
        return {"family": latent._family, "terms": [[_describe(term), share] for term, share in latent.terms]}
    return {"family": latent._family, **vars(latent)}


def from_json(text: str) -> Latent:
    """Read what `to_json` wrote."""
    try:
        return _build(**json.loads(text))
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise FormatError(
            f"A stored latent distribution is damaged ({error}): {str(text)[:60]!r}. Write the data again."
        ) from error


def _build(family: str, **fields: Any) -> Latent:
    if family in _TABULATED:
        knots = np.frombuffer(base64.b64decode(fields["knots"], validate=True), dtype="<f8").astype(float)
        if len(knots) != len(_TABULATED[family]._levels) or not are_valid_knots(knots):
            raise ValueError("its knots are not a quantile function")
        return _TABULATED[family]._from_knots(knots)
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
    if family in _TABULATED or family == Blend._family:
        return None
    if not match or family not in PARAMETRIC:
        raise InvalidValueError(f"{text!r} is no latent distribution; use {listing(PARAMETRIC, 9, 'or')}")
    try:
        return PARAMETRIC[family](*map(float, match[2].split(",") if match[2] else []))
    except (TypeError, ValueError) as error:
        raise InvalidValueError(f"{text!r} does not have valid parameters for its family") from error


def restore_latent(version: int, *state: Any) -> Latent:
    """Unpickle a latent. Stored pickles name this function, so it must stay here."""
    check_version(version, PICKLE_VERSION, "This pickled latent distribution")
    return from_json(*state)


_family: Any
for _family in [*PARAMETRIC.values(), KDE, Empirical, Blend]:
    copyreg.pickle(_family, lambda latent: (restore_latent, (PICKLE_VERSION, to_json(latent))))
