"""Find the columns that hold a whole interval in each field."""

import re
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..._messages import argument, show, worded
from ...array.validation import Place
from ...errors import InvalidValueError, LayoutError
from ..notation.forms import is_interval_text, is_loose_value, match_form
from ..notation.histograms import are_histograms, read_bins
from ..notation.lookalikes import are_bands, ends_of, lookalike
from ..notation.numbers import Notation, first_texts, is_textual, possible_marks

# A column is recognized by this many of its first values, and then every value must fit.
SAMPLE = 1000


@dataclass
class FieldColumns:
    """Positions of columns. `unless_labels` are read only where the table has no other interval, and
    `lookalikes` and `unreadable` histograms never; each of those comes with the sentence that tells the user so.
    """

    sure: list[int] = field(default_factory=list)
    unless_labels: dict[int, str] = field(default_factory=dict)
    lookalikes: list[str] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)


def field_columns(
    frame: pd.DataFrame, candidates: Sequence[int], bounds: Collection[int], notation: Notation
) -> FieldColumns:
    """Sort the candidates. Those in `bounds` are named as one side of an interval."""
    found, bare = FieldColumns(), {}
    for position in candidates:
        column = frame.iloc[:, position]
        if column.dtype.kind == "c":
            found.sure.append(position)
        texts = first_texts(column, SAMPLE) if is_textual(column) else []
        if are_histograms(texts):
            try:
                read_bins(column.iloc[:SAMPLE].to_numpy(dtype=object), Place(column.name, frame.index))
                found.sure.append(position)
            except InvalidValueError as error:
                found.unreadable.append(f"{error} The column stays text.")
            continue
        fitting = list(filter(None, map(match_form, texts)))
        if not fitting or 2 * len(fitting) < len(texts):
            continue
        rivals = {form.rival for form, _ in fitting}
        if None in rivals:
            found.sure.append(position)
        elif position in bounds:
            continue
        elif "label" in rivals:
            ranges = [match for form, match in fitting if form.rival == "label"]
            _sort_ranges(found, position, column.name, ranges, texts)
        elif notation.decimal != ",":
            bare[position] = [match.string for _, match in fitting]
    found.sure += _bare_pairs(bare, frame.columns, notation)
    return found


def _sort_ranges(
    found: FieldColumns, position: int, name: Hashable, ranges: list[re.Match[str]], texts: list[str]
) -> None:
    def doubt(kind: str) -> str:
        return (
            f"Column {show(name)} holds values such as {ranges[0].string!r}, which may be {kind}, so it is read as "
            f"intervals only if the layout names it: {_layout_of(name)}."
        )

    units = {end.unit for match in ranges for end in ends_of(match["lower"], match["upper"])}
    if kind := lookalike(name, ranges):
        found.lookalikes.append(doubt(kind))
    elif stray := next((text for text in texts if not is_loose_value(text)), None):
        found.unless_labels[position] = doubt(f"labels, as {show(stray)} is")
    elif are_bands(ranges) or len(units) > 1:
        found.unless_labels[position] = doubt("labels")
    else:
        found.sure.append(position)


def _bare_pairs(columns: dict[int, list[str]], names: pd.Index, notation: Notation) -> list[int]:
    """Choose among columns such as ``1.5,4.0`` and ``1,5``, given their first texts."""
    found, doubtful, proven = [], [], False
    for position, texts in columns.items():
        may_be_grouped = all("." in possible_marks(text) for text in texts)
        if any(map(is_interval_text, texts)):
            found.append(position)
            proven = True
        elif notation.stated and not may_be_grouped:
            found.append(position)
        elif not (notation.thousands == "," and may_be_grouped):
            doubtful.append((names[position], texts[0]))
    if proven and doubtful:
        name, text = doubtful[0]
        raise LayoutError(
            f"Column {show(name)} holds values such as {text!r}, which may be intervals or numbers. "
            f"List the columns of intervals, as in {_layout_of(name, ', ...')}; or read the "
            f"file with {argument('decimal', '.')} if no comma marks decimals, or {argument('thousands', ',')} if it "
            "groups digits."
        )
    return found


def _layout_of(name: object, more: str = "") -> str:
    return worded(f"layout={{{show(name)}: {show(name)}{more}}}", argument("layout", name))
