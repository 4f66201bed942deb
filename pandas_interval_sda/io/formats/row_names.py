"""A header that is one field short, since R's ``write.table`` gives the row names no name."""

from dataclasses import replace

from ..._messages import argument, listing, show, warn
from ...errors import DataWarning, LayoutError
from ..notation.numbers import is_numeral
from .header import Header, Row, is_rsda
from .options import ReadOptions


def with_row_names(header: Header, sample: list[Row], settings: ReadOptions, quoted: bool = False) -> Header:
    """Give the row names an empty name, if the first rows show that it is lacking. R writes them `quoted`."""
    if len(header.levels) != 1 or not header.levels[0][0] or not sample:
        return header
    names = header.levels[0]
    is_short = _is_short_rsda(names, sample[0]) if is_rsda(names) else _is_short(names, sample, settings, quoted)
    return replace(header, levels=[["", *names]]) if is_short else header


def _is_short_rsda(names: Row, first: Row) -> bool:
    """Tell whether the kinds of variable stand one field further right in the rows than in the header."""
    kinds = [i for i, name in enumerate(names) if is_rsda([name])]
    return not is_rsda(first[:1]) and is_rsda(first[kinds[0] + 1 : kinds[0] + 2])


def _is_short(names: Row, sample: list[Row], settings: ReadOptions, quoted: bool) -> bool:
    if settings.index_col is False:
        return False
    # Separators at the end of every line add empty names.
    count = max(i for i, name in enumerate(names) if name) + 1
    longer = [row for row in sample if len(row) == len(names) + 1]
    firsts = [row[0] for row in sample]
    are_names = _are_names(firsts, quoted)
    if 2 * len(longer) <= len(sample):
        if are_names:
            _warn_of_unnamed_last(names[count - 1], count, sample)
        return False
    # "NA" is a value here, whereas an empty field may only follow a stray separator.
    is_written = any(row[count] for row in longer)
    if is_written and (are_names or not any(firsts)):
        return True
    if not is_written and not (quoted and are_names):
        return False
    if settings.index_col is None:
        raise LayoutError(
            f"The header has {count} fields, but the rows beneath it have {count + 1}: {listing(longer[0], 8)}. If "
            f"the first field names the row, as R writes it, pass {argument('index_col', 0)}; if the last is empty, "
            f"{argument('index_col', False)}. Otherwise quote the values that hold the separator, or pass the right "
            f"{argument('sep')} or {argument('header')}."
        )
    return settings.index_col == 0


def _are_names(firsts: list[str], quoted: bool) -> bool:
    """Tell whether the first fields of the rows could be R's row names."""
    are_distinct = len(set(firsts)) == len(firsts) and all(firsts)
    counts_rows = firsts == [str(number + 1) for number in range(len(firsts))]
    return are_distinct and (quoted or counts_rows or not any(map(is_numeral, firsts)))


def _warn_of_unnamed_last(last_name: str, count: int, sample: list[Row]) -> None:
    """Warn if every row has just one value beyond the header's `count` names."""
    if all(any(row[count : count + 1]) and not any(row[count + 1 :]) for row in sample):
        warn(
            f"The column after {show(last_name)} has no name. If the first column holds R's row names, "
            f"the names belong one column further right: move them. If not, pass {argument('index_col', False)}.",
            DataWarning,
        )
