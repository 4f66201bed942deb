"""Turn a frame's columns of bounds into interval columns."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import argument, check_choice, choices, listing, named, show, warn, worded
from ..._typing import Floats, Integers
from ...array.array import SymbolicInterval
from ...array.text import assign_written
from ...array.validation import Place, bounded_cells, centered_cells
from ...errors import ColumnError, DataTypeError, DataWarning, InvalidValueError, LayoutError
from ...latent import Latent
from ...methods.columns import assemble, is_interval
from ...numerics.cells.column import Cells
from ..notation.fields import read_fields
from ..notation.histograms import are_histograms, read_histograms
from ..notation.numbers import Notation, first_texts, read_numbers
from .arrangement import ORDERS, Layout, arrange, check_layout, find_pairs
from .markers import Pair, pairing_advice
from .whole_intervals import SAMPLE

Latents = Latent | Mapping[Any, Latent] | None
_MOST_FAULTS = 10


@dataclass(frozen=True)
class PairingOptions:
    """The arguments that `from_bounds` and `read_intervals` share."""

    latent: Latents
    layout: Layout
    on_reversed: str

    def __post_init__(self) -> None:
        check_layout(self.layout)
        check_choice("on_reversed", self.on_reversed, ("raise", "swap", "missing"))
        for latent in self.latent.values() if isinstance(self.latent, Mapping) else [self.latent]:
            if latent is not None and not isinstance(latent, Latent):
                raise DataTypeError(
                    f"{show(latent)} is not a latent distribution. Pass one from sda.latent, such as "
                    "sda.latent.Triangular(0.2), or a dict of them by column."
                )

    def latent_of(self, name: Hashable) -> Latent | None:
        return self.latent.get(name) if isinstance(self.latent, Mapping) else self.latent


def from_bounds(
    df: pd.DataFrame, *, latent: Latents = None, layout: Layout = None, on_reversed: str = "raise"
) -> pd.DataFrame:
    """Pair a frame's columns of bounds into interval columns, and keep the others as they are.

    Two columns pair when their names differ only in a marker, in the name or on a level of its own: min/max,
    lower/upper, low/high, lo/hi, l/u, lb/ub, Lbnd/Ubnd, q0.10/q0.90, center/range, C/R or MidP/LogR. A column
    of text such as ``[1.5, 4]``, ``1.5,4.0``, ``1.5+4i`` or ``13-17`` is an interval column by itself, unless
    it may hold dates, phone numbers or codes: then `layout` must name it. So is a column of histograms such as
    ``{[0, 10), 0.25; [10, 20], 0.75}``.

    Parameters
    ----------
    df : DataFrame
        It is not modified.
    latent : Latent or dict of Latent, optional
        The distribution of every new interval column, or one for each by its resulting name. The default is
        the one that a cell's text names, or else uniform.
    layout : str or dict, optional
        Pairs the numeric columns by position: ``"bounds_interleaved"`` (lower, upper, lower, upper),
        ``"bounds_blocks"`` (all lower bounds, then all upper), ``"centers_interleaved"`` or
        ``"centers_blocks"`` (the same for centers and ranges). A dict maps each interval's name to its
        ``(lower column, upper column)``, or to one column of whole intervals. Nothing else is converted.
    on_reversed : {"raise", "swap", "missing"}
        What to do with a lower bound above its upper bound, or a negative range.

    Returns
    -------
    DataFrame
        Each interval column stands where its first bound stood. One missing bound makes a cell missing.

    Raises
    ------
    LayoutError
        If there is no interval, or the columns pair in more than one way.
    InvalidValueError
        If a bound is reversed, infinite or text.

    Warns
    -----
    DataWarning
        If a bound has no partner, or a histogram's bins are open-ended, overlap or are categories.

    See Also
    --------
    read_intervals : The same, from a file.

    Examples
    --------
    >>> import pandas as pd
    >>> import pandas_interval_sda as sda
    >>> table = pd.DataFrame({"city": ["Faro", "Oslo"], "temp_min": [8, -7], "temp_max": [16.5, -1]})
    >>> sda.from_bounds(table)
       city       temp
    0  Faro  [8, 16.5]
    1  Oslo   [-7, -1]
    """
    if not isinstance(df, pd.DataFrame):
        raise DataTypeError(
            f"from_bounds needs a DataFrame, not {type(df).__name__}. For a file use sda.read_intervals, "
            "and for two arrays sda.SymbolicInterval.from_bounds."
        )
    return convert(df, PairingOptions(latent, layout, on_reversed), Notation(), pd.Series.copy)


def convert(
    frame: pd.DataFrame,
    options: PairingOptions,
    notation: Notation,
    keep: Callable[[pd.Series], pd.Series],
    pairs: Sequence[Pair] | None = None,
    counts: Integers | None = None,
) -> pd.DataFrame:
    """Make the intervals, whose `pairs` and `counts` a file may have given. `keep` makes each other column."""
    notes: list[str] = []
    if pairs is None:
        pairs, notes = find_pairs(frame, options.layout, notation)
    if not pairs and not any(map(is_interval, frame.dtypes)):
        raise _no_interval(frame.columns, notes if len(frame) else ["The table has no rows."])
    items, labels = arrange(frame.columns, pairs)
    made = [label for item, label in zip(items, labels, strict=True) if isinstance(item, Pair)]
    if isinstance(options.latent, Mapping) and (unknown := [key for key in options.latent if key not in made]):
        raise ColumnError(
            f"latent names {named('column', unknown)}, but the new interval columns are "
            f"{listing(made, 20) or 'none'}. Use those names."
        )
    arrays, faults = [], []
    for item, label in zip(items, labels, strict=True):
        try:
            if isinstance(item, Pair):
                cells = _cells(frame, item, label, options, notation)
                arrays.append(SymbolicInterval._from_cells(cells if counts is None else cells.with_counts(counts)))
            else:
                arrays.append(keep(frame.iloc[:, item]).reset_index(drop=True))
        except InvalidValueError as error:
            faults.append(str(error))
    if faults:
        raise InvalidValueError(_all_faults(faults))
    for note in notes:
        warn(note, DataWarning)
    result = assemble(arrays, pd.RangeIndex(len(frame)), labels)
    result.index = frame.index.copy()
    return result


def _no_interval(columns: pd.Index, doubts: list[str]) -> LayoutError:
    if doubts:
        return LayoutError(" ".join(["No interval was found.", *doubts[:_MOST_FAULTS]]))
    return LayoutError(
        f"No interval was found. The columns are {listing(columns, 30) or 'none'}. Name the bounds in pairs, "
        f"such as 'x_min' and 'x_max'; or pass {pairing_advice()}; or give their order with "
        f"{choices('layout', ORDERS)}. Fields such as '1,5' count as intervals only with "
        + worded('layout={"name": "column"}', "--layout COLUMN")
        + f", or in a file read with {argument('decimal', '.')}."
    )


def _remedy() -> str:
    ways = worded('on_reversed="swap" or on_reversed="missing"', "--on-reversed swap or --on-reversed missing")
    return f"Correct them, or pass {ways}."


def _all_faults(faults: list[str]) -> str:
    """Report the faults of several columns at once, with the advice for reversed bounds given once."""
    lines = [fault.removesuffix(_remedy()).rstrip() for fault in faults[:_MOST_FAULTS]]
    if len(faults) > _MOST_FAULTS:
        lines.append(f"There are faults in {len(faults) - _MOST_FAULTS:,} more of the columns.")
    if any(fault.endswith(_remedy()) for fault in faults):
        lines.append(_remedy())
    return "\n".join(lines)


def _cells(frame: pd.DataFrame, pair: Pair, name: Hashable, options: PairingOptions, notation: Notation) -> Cells:
    place, latent = Place(name, frame.index), options.latent_of(name)
    columns = [frame.iloc[:, position] for position in pair.positions]
    if len(columns) == 1 and are_histograms(first_texts(columns[0], SAMPLE)):
        return read_histograms(columns[0].to_numpy(dtype=object), place).sharing(latent)
    if len(columns) == 1:
        fields = read_fields(columns[0], notation, place)
        cells = _from_bounds(fields.lower, fields.upper, place, options.on_reversed)
        if fields.positions is not None:
            # A latent that is overridden need not be readable, but a center and range before it still count.
            suffixes = [text if latent is None else text.partition("~")[0] or "uniform" for text in fields.suffixes]
            cells = assign_written(cells, suffixes, fields.positions, place)
        return cells.sharing(latent)
    (first, unit), (second, other_unit) = (
        read_numbers(column, notation, Place(column.name, frame.index)) for column in columns
    )
    if unit and other_unit and unit != other_unit:
        raise InvalidValueError(
            f"Column {show(columns[0].name)} is in {unit!r}, but {show(columns[1].name)} is in {other_unit!r}. "
            "Convert them to one unit."
        )
    if pair.logged:
        with np.errstate(over="ignore"):
            second = np.exp(second)
    check = _from_centers if pair.centered else _from_bounds
    return check(first, second, place, options.on_reversed).sharing(latent)


def _from_bounds(lower: Floats, upper: Floats, place: Place, on_reversed: str) -> Cells:
    if on_reversed == "swap":
        lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
    elif on_reversed == "missing":
        lower = np.where(lower > upper, np.nan, lower)
    return bounded_cells(lower, upper, place, _remedy())


def _from_centers(center: Floats, ranges: Floats, place: Place, on_reversed: str) -> Cells:
    negative = ranges < 0
    if on_reversed == "raise" and negative.any():
        raise InvalidValueError(f"{place.has('a negative range', negative)} ({ranges[negative][0]:.15g}). {_remedy()}")
    ranges = abs(ranges) if on_reversed == "swap" else np.where(negative, np.nan, ranges)
    return centered_cells(center, ranges, place)
