"""The tables of R's RSDA, where a field such as ``$I`` stands before each variable and gives its kind."""

from dataclasses import replace
from itertools import pairwise

from ..._messages import named, show, warn
from ...array.validation import Place
from ...errors import DataWarning, FormatError
from ..layouts.markers import Pair
from .header import is_rsda
from .table import Table

# The fields of an interval and of a number, after the one that gives the kind.
_WIDTHS = {"$I": 2, "$C": 1}


def read_rsda(table: Table) -> Table:
    """Keep the intervals and the numbers, and warn of the other variables."""
    frame = table.frame
    names = frame.columns.tolist()
    starts = [i for i, name in enumerate(names) if is_rsda([name])]
    kept, pairs, others = list(range(starts[0])), [], []
    for start, end in pairwise([*starts, len(names)]):
        kind, fields = names[start].upper(), names[start + 1 : end]
        if not fields or len(fields) != _WIDTHS.get(kind, len(fields)):
            raise FormatError(
                f"In the RSDA header, {kind} is followed by {show(tuple(fields))}. $I takes the variable's "
                "name twice, and $C takes it once: correct the header."
            )
        wrong = ~frame.iloc[:, start].isin([kind, kind.lower()]).to_numpy()
        if wrong.any():
            raise FormatError(
                f"{Place(fields[0], frame.index).has(f'no {kind} before its values', wrong)}. "
                "A field is lost or added there: correct the file."
            )
        if kind == "$I":
            pairs.append(Pair(fields[0], (len(kept), len(kept) + 1)))
        if kind in _WIDTHS:
            kept += range(start + 1, end)
        else:
            others.append(fields[0])
    warn_left_out(others)
    return replace(table, frame=frame.iloc[:, kept], pairs=pairs)


def warn_left_out(names: list[str]) -> None:
    """Warn of symbolic variables that no column can hold."""
    if names:
        warn(
            f"Left out: {named('variable', names, 20)}. Sets of several elements, shares of categories, "
            "histograms without their breaks and other lists have no column type here; read them with R.",
            DataWarning,
        )
