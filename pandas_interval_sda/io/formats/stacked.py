"""Files and sheets that hold several tables, one beneath another, as reports do."""

from collections.abc import Iterable
from itertools import islice, takewhile
from typing import NamedTuple

from ..._messages import argument, in_words, listing, warn
from ...errors import DataWarning, LayoutError
from ..notation.forms import is_loose_value
from ..notation.numbers import is_missing_text
from .header import Header, Row, has_values, names_table
from .options import ReadOptions, folded

#: A table is sought after this many breaks at most, and within this many rows of each.
MOST_BREAKS = 1000
_WINDOW = 12


class Heading(NamedTuple):
    """A table begins in row `start`, perhaps with a title, and has its `names` in `row`."""

    start: int
    row: int
    names: Row

    def moved(self, rows: int) -> "Heading":
        return Heading(self.start + rows, self.row + rows, self.names)


def heading_of(rows: Iterable[Row]) -> Heading | None:
    """Find the names of a table, if one begins with these rows."""
    window = list(islice(rows, _WINDOW))
    above = list(takewhile(_has_only_words, window))
    beneath = window[len(above) : len(above) + 2]
    if not (above and any(above[-1])):
        return None
    row = max(range(len(above)), key=lambda i: len(_words(above[i])))
    names = _words(above[row])
    values = [field for other in beneath for field, name in zip(other, above[row], strict=False) if name]
    # A row of data may have words for its numbers, but then they repeat, or its label does.
    is_data = len(set(names)) < len(names) or any(map(is_missing_text, names)) or not set(names).isdisjoint(values)
    if is_data or len(names) < 2 or sum(map(is_loose_value, values)) < 2:
        return None
    return Heading(0, row, names)


def _words(row: Row) -> Row:
    """Give a row's filled fields; a comment has none."""
    return [] if row and row[0].startswith(("# ", "#-")) else [field for field in row if field]


def _has_only_words(row: Row) -> bool:
    return not any(word[0].isdigit() or is_loose_value(word) for word in _words(row))


def _own_names(header: Header) -> Row:
    return _words(header.levels[-1]) if header.levels else []


def _is_repeated_header(heading: Heading, header: Header, settings: ReadOptions) -> bool:
    """Tell whether a heading only shows that files of raw rows were joined end to end."""
    return bool(settings.keys) and heading.names == _own_names(header)


def table_end(rows: list[Row], header: Header, beneath: list[Heading], settings: ReadOptions) -> int | None:
    """Give the row at which another table begins, if any, or refuse a file whose table is in doubt.

    `rows` are the file's first, and `beneath` are the headings that were found under the header.
    """
    if not header.levels:
        return None
    if all(_is_repeated_header(heading, header, settings) for heading in beneath):
        beneath = []
    if settings.header == "infer":
        # A table without the column of times cannot be the one that is meant.
        has_rival = any(not settings.times or names_table(heading.names, settings) for heading in beneath)
        if (above := _headings_above(rows, header, settings)) or has_rival:
            raise _several_tables([*above, Heading(header.start, header.start, _own_names(header)), *beneath])
    if not beneath:
        return None
    warn(
        f"Another table has its names in row {beneath[0].row} (counted from 0): {listing(beneath[0].names)}. It is "
        "left out, with all that follows.",
        DataWarning,
    )
    return beneath[0].start


def _headings_above(rows: list[Row], header: Header, settings: ReadOptions) -> list[Heading]:
    """Find earlier tables with the same keys. A list of settings may name a key too, but no other column."""
    found = []
    for i in range(len(rows[: header.start]) - 1) if settings.keys else ():
        if names_table(rows[i], settings) and _has_only_words(rows[i]) and has_values(rows[i + 1]):
            if len(set(map(folded, rows[i])) & set(map(folded, _own_names(header)))) > 1:
                found.append(Heading(i, i, _words(rows[i])))
            else:
                warn(
                    f"Row {i} (counted from 0) may begin another table, which is left out: {listing(_words(rows[i]))}. "
                    f"Pass {argument('header', i)} for that one, or {argument('header', header.start)} for this.",
                    DataWarning,
                )
    return found


def _several_tables(headings: list[Heading]) -> LayoutError:
    names = {heading.row: heading.names for heading in headings}
    places = [f"{row} ({listing(names[row], 4)})" for row in list(names)[:6]]
    return LayoutError(
        f"The file holds several tables. Their names are in rows {in_words(places)}, counted from 0. Choose one, "
        f"as in {argument('header', headings[0].row)}. If they are one table, remove the rows between its parts."
    )
