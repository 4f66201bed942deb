"""A header that is one field short, since R's ``write.table`` gives the row names no name."""

from dataclasses import replace

from ..._messages import listing
from ...errors import LayoutError
from ..notation.numbers import is_numeral
from .header import Header, Row, is_rsda
from .options import ReadOptions


def with_row_names(header: Header, sample: list[Row], settings: ReadOptions, quoted: bool = False) -> Header:
    """Give the row names an empty name, if the first rows show that it is lacking. R writes them `quoted`."""
    if (
        len(header.levels) == 1
        and header.levels[0][0]
        and sample
        and _is_short(header.levels[0], sample, settings, quoted)
    ):
        return replace(header, levels=[["", *header.levels[0]]])
    return header


def _is_short(names: Row, sample: list[Row], settings: ReadOptions, quoted: bool) -> bool:
    if is_rsda(names):
        return not is_rsda(sample[0][:1]) and all(
            is_rsda(row[i + 1 : i + 2]) for row in sample[:1] for i in _kinds(names)
        )
    longer = [row for row in sample if len(row) == len(names) + 1]
    if 2 * len(longer) <= len(sample) or settings.index_col is False:
        return False
    firsts = [row[0] for row in sample]
    may_be_names = len(set(firsts)) == len(firsts) and all(firsts)
    # "NA" is a value here, whereas an empty last field may only follow a stray separator.
    if any(row[-1] for row in longer):
        counts_rows = firsts == [str(number + 1) for number in range(len(firsts))]
        are_names = may_be_names and (quoted or counts_rows or not any(map(is_numeral, firsts)))
        return are_names or settings.index_col == 0
    if quoted and may_be_names and settings.index_col is None:
        raise LayoutError(
            f"Each row has one field more than the header, and ends in an empty one: {listing(longer[0], 8)}. If "
            "the first field names the row, as R writes it, pass index_col=0; if not, index_col=False."
        )
    return quoted and may_be_names and settings.index_col == 0


def _kinds(names: Row) -> list[int]:
    return [i for i, name in enumerate(names) if is_rsda([name])]
