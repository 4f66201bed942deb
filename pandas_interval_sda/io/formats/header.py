"""Find a table's header among its first rows: under a title, on several levels, or one field short."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from ..._messages import argument, counted, listing, named, warn
from ...errors import DataWarning, FormatError, LayoutError, OptionError
from ..layouts.arrangement import Layout
from ..layouts.markers import has_pair, is_bare_marker
from ..notation.forms import is_interval_text, is_loose_value, is_value, may_be_interval
from ..notation.numbers import is_missing_text
from .options import ReadOptions, folded
from .units import is_comment, is_known_unit, rows_of_units

Row = list[str]

SAMPLE_ROWS = 1000
_SEARCHED_ROWS = 100
_LAST_ROWS = 4
RSDA_KINDS = ("$I", "$C", "$H", "$M", "$S")


class EmptyFileError(FormatError):
    """The file holds nothing, not even a header."""


@dataclass(frozen=True)
class Header:
    """The header's rows, top first; the position of the row after them; the names of the index; a row of units.

    The first of the rows is at `start`.
    """

    levels: list[Row]
    end: int
    index_names: Sequence[str] = ()
    units: Sequence[str] = ()
    start: int = 0


def is_rsda(row: Sequence[Any]) -> bool:
    return any(isinstance(field, str) and field.upper() in RSDA_KINDS for field in row)


def has_values(row: Row) -> bool:
    return any(map(is_loose_value, row))


def shows_intervals(rows: Sequence[Row]) -> bool:
    """Tell whether rows that were split in some way show a layout of intervals."""
    return any(is_rsda(row) or _has_intervals(row) or has_pair(row) for row in rows[:_SEARCHED_ROWS])


def names_table(row: Row, settings: ReadOptions) -> bool:
    """Tell whether a row has the names that are sought: the keys, the columns of the layout, or a pair of bounds."""
    if settings.keys:
        return set(map(folded, settings.keys)) <= set(map(folded, row))
    listed = _listed_names(settings.layout)
    return listed <= set(row) if listed else has_pair(row)


def rows_to_sample(settings: ReadOptions) -> int:
    """Count the first rows of a file that hold its header and a sample of its table."""
    return SAMPLE_ROWS + (max(settings.header) if isinstance(settings.header, list) else 0)


def _has_intervals(row: Row) -> bool:
    return any(map(is_interval_text, row))


def _filled(row: Row) -> list[int]:
    return [i for i, field in enumerate(row) if field]


def find_header(rows: list[Row], settings: ReadOptions) -> Header:
    """Find the header among a file's first rows, whose fields are stripped. Empty rows count."""
    header = _find_names(rows, settings)
    skipped = rows_of_units(rows, header.end) if header.levels else []
    for position in skipped:
        warn(
            f"Row {position} of the file (counted from 0) holds units or notes, and is left out: "
            f"{listing([field for field in rows[position] if field], 8)}.",
            DataWarning,
        )
    units = next((rows[position] for position in skipped if not is_comment(rows[position])), [])
    return replace(header, end=skipped[-1] + 1, units=units) if skipped else header


def _find_names(rows: list[Row], settings: ReadOptions) -> Header:
    option = settings.header
    positions = [i for i, row in enumerate(rows) if any(row)]
    if not positions:
        raise EmptyFileError("The file holds no table: it is empty. Check the path, or the sheet.")
    if option is None:
        return Header([], 0)
    width = max(map(len, rows))
    padded = [row + [""] * (width - len(row)) for row in rows]
    if option == "infer":
        left = min(_filled(rows[i])[0] for i in positions)
        chosen = _infer(padded, positions[:_SEARCHED_ROWS], left, settings)
    else:
        chosen = [option] if isinstance(option, int) else list(option)  # type: ignore[arg-type]
        if absent := [i for i in chosen if i not in positions]:
            raise OptionError(
                f"{argument('header')} names {named('row', absent)}, which is empty or not among the first "
                f"{counted(len(rows), 'row')}. Rows are counted from 0, empty ones included."
            )
    levels = [padded[i] for i in chosen]
    if len(levels) == 1:
        return Header([rows[chosen[0]]], chosen[0] + 1, start=chosen[0])
    levels = [*(_spread(level, levels[-1]) for level in levels[:-1]), levels[-1]]
    below = next((i for i in positions if i > chosen[-1]), None)
    if below is not None and _names_index(padded[below], levels):
        return Header(levels, below + 1, padded[below][: _filled(padded[below])[-1] + 1], start=chosen[0])
    return Header(levels, chosen[-1] + 1, start=chosen[0])


def _infer(rows: list[Row], positions: list[int], left: int, settings: ReadOptions) -> list[int]:
    table = [rows[i] for i in positions]
    keyed = row_of_keys(table, settings.keys)
    last, columns = _last_level(table, settings.layout) if keyed is None else (keyed, [])
    first = last
    if last + 1 < len(table) and _is_under_markers(table[last], table[last + 1]):
        last += 1
    # A logger's line about itself is no level of the header if it runs on beyond the names.
    width = len(table[last]) if keyed is None else _filled(table[last])[-1] + 1
    while first and not any(table[first - 1][width:]) and _is_level(table[first - 1][left:], table[first][left:]):
        first -= 1
    adjacent = first > 0 and positions[first - 1] + 1 == positions[first]
    if columns and adjacent and all(table[first - 1][i] for i in columns):
        above, below = positions[first - 1 : first + 1]
        raise LayoutError(
            f"The header may be row {above} ({listing(table[first - 1][left:])}) or row {below} "
            f"({listing(table[first][left:])}), counted from 0. Pass {argument('header', above)}, "
            f"{argument('header', below)}, or {argument('header', [above, below])} for both."
        )
    if skipped := [positions[i] for i in range(first) if sum(map(is_value, table[i])) > 2]:
        warn(
            f"The numbers in {named('row', skipped)} (counted from 0) stand above the header, and are "
            f"left out. Pass {argument('header')} to choose the header yourself.",
            DataWarning,
        )
    return positions[first : last + 1]


def row_of_keys(rows: list[Row], keys: Sequence[str]) -> int | None:
    """Find the row that names the keys. A line of settings above the table may name one too."""

    def likeness(i: int) -> tuple[int, bool]:
        return len(_filled(rows[i])), any(map(has_values, rows[i + 1 : i + 2]))

    wanted = set(map(folded, keys))
    naming = [i for i, row in enumerate(rows) if wanted and wanted <= set(map(folded, row))]
    return max(naming, key=likeness, default=None)


def _last_level(rows: list[Row], layout: Layout) -> tuple[int, list[int]]:
    """Find the row of names. If the values beneath are all that shows it, give their columns too."""
    counts_as_value = is_loose_value if _has_loose_values(rows) else is_value
    counts = [sum(map(counts_as_value, row)) for row in rows]
    usual = median([count for count in counts if count] or [0])
    numbers = next((i for i, count in enumerate(counts) if 2 * count > usual), len(rows))
    intervals = next((i for i, row in enumerate(rows) if _has_intervals(row)), len(rows))
    body = next((i for i in range(numbers, len(rows)) if counts[i] > 1), numbers)
    by_names = _row_of_layout(rows, numbers if isinstance(layout, str) else intervals, body, layout)
    if by_names is not None:
        return by_names, []
    if intervals < len(rows):
        return _above_values(rows, intervals, is_interval_text, may_be_interval) or _first_row(rows, intervals, True)
    if numbers < len(rows):
        found = _above_values(rows, numbers, counts_as_value, counts_as_value)
        return found or _first_row(rows, numbers, layout is not None)
    return 0, []


def _row_of_layout(rows: list[Row], searched: int, body: int, layout: Layout) -> int | None:
    """Find among the first rows one whose names show intervals. The values begin in the row `body`."""
    listed = _listed_names(layout)
    for i, row in enumerate(rows[:searched]):
        if is_rsda(row) or (listed and listed <= set(row)):
            return i
        if not listed and has_pair(row):
            # A title can split into a pair too: "Temperatures, min, max".
            return max((j for j in range(i + 1, body) if has_pair(rows[j])), default=i)
    return None


def _above_values(
    rows: list[Row], start: int, is_sure: Callable[[str], object], is_possible: Callable[[str], object]
) -> tuple[int, list[int]] | None:
    """Go up from the first row with sure values, past gaps, units and possible values, to the names of its columns."""
    columns = [i for i, field in enumerate(rows[start]) if is_sure(field)]
    for i in reversed(range(start)):
        fields = [rows[i][column] for column in columns]
        are_units = i > 0 and all(is_known_unit(field) or is_missing_text(field) for field in fields)
        is_data = any(map(is_possible, fields)) or (are_units and all(rows[i - 1][column] for column in columns))
        if not is_data and not all(map(is_missing_text, fields)):
            return i, columns
    return None


def _first_row(rows: list[Row], start: int, shows_table: bool) -> tuple[int, list[int]]:
    """Take the first row for the names, unless it holds values and a layout or whole intervals show the table."""
    # Under a header that is one field short, the last column has nothing above it.
    if start and not any(map(is_value, rows[0])):
        return 0, []
    if not shows_table:
        return 0, []
    raise LayoutError(
        f"The table seems to have no header: it begins with {listing(rows[0])}. Pass {argument('header', None)} to "
        f"number the columns, or {argument('header', 0)} if those are their names."
    )


def _has_loose_values(rows: list[Row]) -> bool:
    """Tell whether texts such as ``0-4`` and ``10 m``, which may also be names, are this table's values."""
    last = [field for row in rows[1:][-_LAST_ROWS:] for field in row]
    plain = sum(map(is_value, last))
    return not plain or sum(map(is_loose_value, last)) >= 2 * plain


def _listed_names(layout: Layout) -> set[str]:
    if not isinstance(layout, Mapping):
        return set()
    groups = (sources if isinstance(sources, tuple | list) else [sources] for sources in layout.values())
    return {label for labels in groups for label in labels if isinstance(label, str)}


def _spread(upper: Row, lower: Row) -> Row:
    """Repeat the label of a merged cell over the columns that it spans."""
    spread = list(upper)
    for i in range(1, len(spread)):
        if not spread[i] and lower[i] and lower[i - 1]:
            spread[i] = spread[i - 1]
    return spread


def _is_level(upper: Row, lower: Row) -> bool:
    """Tell whether a row is a level of the header beneath it, and not a title."""
    labels, names = [label for label in upper if label], _filled(lower)
    spread = _spread(upper, lower)
    if is_rsda(lower) or _has_intervals(upper):
        return False
    repeats = len(set(labels)) < len(labels)
    covers = len(labels) > 1 and all(spread[i] for i in names if i)
    return _is_over_markers(upper, lower, repeats) or (covers and (repeats or not upper[0] or not lower[0]))


def _is_over_markers(upper: Row, lower: Row, repeats: bool) -> bool:
    """Tell whether a row, in which some label `repeats` or none, names the variables above a row of markers."""
    sides = [i for i, field in enumerate(lower) if field and is_bare_marker(field)]
    if not sides or not upper[sides[0]] or _filled(upper) == [0]:
        return False
    spread = _spread(upper, lower)
    is_split_title = bool(upper[0] and lower[0]) and sides[0] > 0 and spread[0] != spread[1] and not repeats
    return not is_split_title or len(sides) > 2


def _is_under_markers(upper: Row, lower: Row) -> bool:
    """Tell whether a row names the variables beneath a row of markers, as in a pivot table."""
    sides = [i for i, field in enumerate(_spread(upper, lower)) if is_bare_marker(field)]
    if len(sides) < 2 or (len(sides) == 2 and upper[0] and lower[0]):
        return False
    names = [lower[i] for i in sides]
    return all(names.count(name) > 1 and not (is_value(name) or is_missing_text(name)) for name in names)


def _names_index(row: Row, levels: list[Row]) -> bool:
    """Tell whether a row is the one that pandas writes under several levels, with the names of the index."""
    count = _filled(row)[-1] + 1
    if count == len(row) or any(map(is_value, row)):
        return False
    unnamed = [not any(level[i] for level in levels) for i in range(count)]
    named_levels = all(level[0] and level[0] != level[1] for level in levels) and not is_bare_marker(levels[-1][0])
    return all(unnamed[1:]) and (unnamed[0] or named_levels)
