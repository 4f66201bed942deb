"""Read new rows as those of a fit were read, and say what has gone missing or changed since."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from ..._messages import counted, listing, show, warn
from ...errors import ColumnError, DataWarning
from ...methods.detect.measures import NUMBER, TEXT
from ..formats.options import folded
from ..notation.numbers import is_textual
from .measurements import Converter, Measurement, missing_values
from .names import find_typed
from .sources import Sheet

# A column is filled if at most this share of it is blank.
FEW_GAPS = 0.05
# Blanks are a fault if they would be this unlikely even at twice the history's rate, and one in a hundred more.
_CHANCE = 1e-3
_LEEWAY = 0.01
# Where the history's rate is not known, this one lets up to half of the rows lack a key.
_UNKNOWN_GAPS = 0.25


@dataclass(frozen=True)
class History:
    """What a fit knows of its rows: each judged column's kind and unit, each key's labels, and the other columns.

    Some of those were `filled` in nearly every row, as identifiers are. `gaps` is the share of each key that was
    blank. It is None in a fit that counted neither those nor blank text. The `settled` keys were getting no new labels.
    """

    kinds: Mapping[str, str]
    labels: Mapping[str, pd.Index]
    units: Mapping[str, str] = field(default_factory=dict)
    left_out: Sequence[str] = ()
    filled: Sequence[str] = ()
    gaps: Mapping[str, float] | None = None
    settled: Sequence[str] = ()

    def read(self, sheet: Sheet, keys: list[str], converter: Converter) -> tuple[dict[str, Measurement], list[str]]:
        """Read the judged columns as what they were. Also give a sentence on each that is gone or changed."""
        found = {}
        faults = []
        used = set(keys)
        for name, kind in self.kinds.items():
            if (own := find_known(name, sheet)) is None:
                found[name] = Measurement(missing_values(kind, sheet.frame.index), kind, self.units.get(name, ""))
                if not sheet.omits_gaps:
                    faults.append(f"Column {show(name)} of the fit is not in the file, and is taken as missing.")
                continue
            used.add(own)
            column = converter.measure_as(sheet.frame[own], kind)
            unit = same_unit(name, column.unit or sheet.units.get(own, ""), self.units.get(name, ""), "fit")
            found[name] = column._replace(unit=unit)
            if column.reason and kind != TEXT:
                now = f"{'text' if kind == NUMBER else 'values'} such as {column.reason}"
                faults.append(
                    f"Column {show(name)} held {kind}s in the fit, and now holds {now}. It is taken as missing."
                )
        before = set(map(folded, self.left_out))
        for name in sheet.frame:
            if name not in used:
                reason = "the fit left it out" if folded(name) in before else "the fit does not have it"
                found[name] = Measurement(None, reason=reason)
        return found, faults

    def emptied(self, sheet: Sheet) -> list[str]:
        """Give a sentence on each column that was filled, and no longer is."""
        faults = []
        rows = len(sheet.frame)
        for name in self.filled:
            own = find_known(name, sheet)
            if own is None and not sheet.omits_gaps:
                warn(f"Column {show(name)} of the history is not in the file. The fit does not need it.", DataWarning)
                continue
            blanks = rows if own is None else count_blanks(sheet.frame[own], with_text=self.gaps is not None)
            if _are_too_many(blanks, rows, FEW_GAPS):
                where = "" if blanks == rows else f" in {blanks:,} of {counted(rows, 'row')}"
                faults.append(f"Column {show(name)} is empty{where}, and was filled in the history.")
        return faults

    def keyless(self, keys: Mapping[str, pd.Series]) -> list[str]:
        """Give a sentence on each key that more rows lack than did in the history."""
        faults = []
        for name, column in keys.items():
            blanks = int(column.isna().sum())
            if _are_too_many(blanks, len(column), (self.gaps or {}).get(name, _UNKNOWN_GAPS)):
                faults.append(
                    f"Column {show(name)} has no value in {blanks:,} of {counted(len(column), 'row')}, which are not "
                    "judged. If that is usual, fit again on such rows."
                )
        return faults

    def newcomers(self, keys: Mapping[str, pd.Series]) -> list[str]:
        """Give a sentence on each settled key that has labels which the history did not have."""
        faults = []
        for name in self.settled:
            known = set(self.labels[name])
            if new := [label for label in keys[name].dropna().unique() if label not in known]:
                faults.append(
                    f"Column {show(name)} has {listing(new)}, which the history did not have. If that is meant, fit "
                    "again with such rows."
                )
        return faults


def find_known(name: str, sheet: Sheet) -> str | None:
    """Find a column of the history in a new file, whatever its letter case and spacing."""
    columns = sheet.frame.columns
    return find_typed([name], columns)[0] if folded(name) in map(folded, columns) else None


def same_unit(name: str, unit: str, usual: str, model: str) -> str:
    """Give a column's unit, unless the file states another than the history did."""
    if unit and usual and folded(unit) != folded(usual):
        raise ColumnError(f"Column {show(name)} is in {show(unit)}, but the {model}'s is in {show(usual)}. Convert it.")
    return usual or unit


def count_blanks(column: pd.Series, with_text: bool = True) -> int:
    """Count the missing values, and the texts that are empty or only spaces."""
    blanks = column.isna().to_numpy()
    if with_text and (is_textual(column) or column.dtype == "category"):
        blanks = blanks | column.astype(str).str.strip().eq("").to_numpy(dtype=bool, na_value=False)
    return int(np.count_nonzero(blanks))


def _are_too_many(blanks: int, rows: int, usual: float) -> bool:
    return blanks > 0 and special.bdtrc(blanks - 1, rows, min(2 * usual + _LEEWAY, 1)) < _CHANCE
