"""A cell's text: ``[1.5, 4]``, followed by its latent unless that is uniform."""

import math
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from .._messages import counted, warn
from .._typing import Floats
from ..errors import InvalidValueError, LatentWarning
from ..latent import Latent, LatentTable, Uniform, from_text
from ..numerics.cells.column import Cells
from .validation import Place, checked_bounds

_CELL = re.compile(r"\s*[\[(]([^,]+),([^,\])]+)[\])]\s*(?:~(.+))?", re.DOTALL)
_MISSING = {"", "<na>", "na", "nan", "none", "null"}
_SAFE_DIGITS = 15


def _exact(number: float) -> str:
    return repr(number + 0.0).removesuffix(".0")


def _rounded(number: float, precision: int) -> str:
    if number and not 10.0**-precision <= abs(number) < 1e15:
        return np.format_float_scientific(number, precision, trim="-")
    return np.format_float_positional(number + 0.0, precision, trim="-")


def _plain_bounds(center: float, range: float) -> tuple[float, float]:
    """Give the bounds as they were typed (0.1, not 0.09999999999999999), if those make the same cell."""
    lower, upper = center - range / 2, center + range / 2
    if range:
        places = _SAFE_DIGITS - 1 - math.floor(math.log10(abs(center) + range / 2 or range))
        low, high = round(lower, places), round(upper, places)
        if low / 2 + high / 2 == center and high - low == range:
            return low, high
    return lower, upper


def format_cell(center: float, range: float, latent: Latent, precision: int | None = None) -> str:
    """Write a cell with every digit, or with `precision` decimals for display."""
    number = _exact if precision is None else partial(_rounded, precision=precision)
    lower, upper = _plain_bounds(center, range)
    bounds = f"[{number(lower)}, {number(upper)}]"
    return bounds if isinstance(latent, Uniform) else f"{bounds} ~ {latent._text(number)}"


def parse_cells(texts: Sequence[str], place: Place) -> Cells:
    """Read cells from their text. A lone number is a zero-range cell."""
    bounds: Floats = np.full((2, len(texts)), np.nan)
    suffixes = {"uniform": 0}
    positions = np.zeros(len(texts), dtype=np.intp)
    unreadable = np.zeros(len(texts), dtype=bool)
    for row, text in enumerate(texts):
        try:
            if match := _CELL.fullmatch(text):
                bounds[0, row], bounds[1, row] = float(match[1]), float(match[2])
                if match[3]:
                    positions[row] = suffixes.setdefault(match[3].strip(), len(suffixes))
            elif text.strip().lower() not in _MISSING:
                bounds[:, row] = float(text)
        except ValueError:
            unreadable[row] = True
    if unreadable.any():
        raise InvalidValueError(
            f"{place.has('text that is not an interval', unreadable)} ({texts[int(np.argmax(unreadable))]!r}). "
            "Write a cell as '[1.5, 4]' or '[1.5, 4] ~ triangular(-0.3)'."
        )
    return with_written_latents(*checked_bounds(bounds[0], bounds[1], place), list(suffixes), positions, place)


def with_written_latents(
    center: Floats, ranges: Floats, suffixes: list[str], positions: np.ndarray, place: Place
) -> Cells:
    """Give each valid cell the latent that is written at its position in `suffixes`."""
    codes, table = LatentTable.encode(_read_latents(suffixes, positions, place))
    return Cells(center, ranges, codes[np.where(np.isnan(center), 0, positions)], table)


def _read_latents(suffixes: list[str], positions: np.ndarray, place: Place) -> list[Latent]:
    latents = []
    for position, suffix in enumerate(suffixes):
        try:
            latents.append(from_text(suffix))
        except InvalidValueError as error:
            raise InvalidValueError(f"{place.has('a bad latent', positions == position)}: {error}.") from error
    lost = np.array([latent is None for latent in latents])[positions]
    if lost.any():
        warn(
            f"{place.has('an estimated latent', lost)}, which text cannot hold: uniform is assumed for "
            f"{counted(lost.sum(), 'cell')}. Use Parquet, Feather or pickle to keep every distribution.",
            LatentWarning,
        )
    return [latent or Uniform() for latent in latents]
