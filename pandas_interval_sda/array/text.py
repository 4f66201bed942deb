"""A cell's text: ``[1.5, 4]``, followed by its latent unless that is uniform.

Where no bounds give a cell's very center and range, a note has them: ``[0.25, 0.35] (center 0.3, range 0.1)``.
"""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from .._messages import counted, show, warn
from .._typing import Floats
from ..errors import InvalidValueError, LatentWarning
from ..latent import Latent, LatentTable, Uniform, from_text
from ..numerics.cells.column import Cells, with_pairs
from .validation import Place, bounded_cells

#: All that may follow a cell's bounds, as a pattern without groups. `assign_written` reads it.
SUFFIX = r"(?:\(center |~).+"
_CELL = re.compile(rf"\s*[\[(]([^,]+),([^,\])]+)[\])]\s*({SUFFIX})?", re.DOTALL)
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_NOTE = re.compile(rf"\(center ({_NUMBER}), range ({_NUMBER})\)\s*")
_MISSING = {"", "<na>", "na", "nan", "none", "null"}
_SAFE_DIGITS = 15
_NOTE_TOLERANCE = 1e-13


def _exact(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def displayed(number: float, precision: int) -> str:
    """Write a number with at most `precision` decimals."""
    if number and not 10.0**-precision <= abs(number) < 1e15:
        return np.format_float_scientific(number, precision, trim="-")
    return np.format_float_positional(number + 0.0, precision, trim="-")


def plain_bounds(center: float, range: float) -> tuple[float, float]:
    """Give the bounds as they were typed (0.1, not 0.09999999999999999), if those make the same cell."""
    lower, upper = center - range / 2, center + range / 2
    if range:
        places = _SAFE_DIGITS - 1 - math.floor(math.log10(abs(center) + range / 2 or range))
        low, high = round(lower, places), round(upper, places)
        if low / 2 + high / 2 == center and high - low == range:
            return low + 0.0, high + 0.0
    return lower, upper


def exact_note(lower: float, upper: float, center: float, range: float) -> str:
    """Write a center and a range, unless these bounds give them bit for bit."""
    if (lower / 2 + upper / 2).hex() == center.hex() and upper - lower == range:
        return ""
    return f" (center {_exact(center)}, range {_exact(range)})"


def format_cell(
    lower: float, upper: float, latent: Latent, number: Callable[[float], str] = _exact, note: str = ""
) -> str:
    """Write a cell, by default with every digit."""
    bounds = f"[{number(lower)}, {number(upper)}]{note}"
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
            f"{place.has('text that is not an interval', unreadable)} ({show(texts[int(np.argmax(unreadable))])}). "
            "Write a cell as '[1.5, 4]' or '[1.5, 4] ~ triangular(-0.3)'."
        )
    return assign_written(bounded_cells(bounds[0], bounds[1], place), list(suffixes), positions, place)


def assign_written(cells: Cells, suffixes: list[str], positions: np.ndarray, place: Place) -> Cells:
    """Give each cell what is written at its position in `suffixes`: a latent, a center and range, or both."""
    noted = np.full((2, len(suffixes)), np.nan)
    names: dict[str, int] = {}
    name_positions = np.zeros(len(suffixes), dtype=np.intp)
    for position, suffix in enumerate(suffixes):
        if note := _NOTE.match(suffix):
            noted[:, position] = float(note[1]), float(note[2])
            suffix = suffix[note.end() :] or "uniform"
        name_positions[position] = names.setdefault(suffix.removeprefix("~").strip(), len(names))
    if not np.isnan(noted).all():
        cells = _as_noted(cells, Cells.of(noted[0, positions], noted[1, positions]), place)
    codes, table = LatentTable.encode(_read_latents(list(names), name_positions[positions], place))
    return cells.with_latents(codes[name_positions[positions]], table)


def _as_noted(cells: Cells, noted: Cells, place: Place) -> Cells:
    present = ~noted.missing & ~cells.missing
    with np.errstate(all="ignore"):
        gap = np.maximum(abs(noted.lower - cells.lower), abs(noted.upper - cells.upper))
        agree = (gap <= _NOTE_TOLERANCE * np.maximum(abs(cells.lower), abs(cells.upper))) & (noted.range >= 0)
    if (present & ~agree).any():
        raise InvalidValueError(
            f"{place.has('bounds that disagree with the center and range beside them', present & ~agree)}. "
            "After editing bounds, delete the '(center ..., range ...)' that follows them."
        )
    return with_pairs(cells, noted, present)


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
            f"{place.has('a histogram or an estimated latent', lost)}, which text cannot hold: uniform is assumed for "
            f"{counted(lost.sum(), 'cell')}. Use Parquet, Feather or pickle to keep every distribution.",
            LatentWarning,
        )
    return [latent or Uniform() for latent in latents]
