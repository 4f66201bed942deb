"""Work out a text file's separator and decimal mark."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ...errors import FormatError
from .. import limits
from ..notation.amounts import split_amount
from ..notation.forms import histogram_entries, is_interval_text, is_loose_value, match_form, may_be_interval
from ..notation.numbers import Notation, ambiguous_number, evident_marks, is_amount, is_numeral, possible_marks
from .header import Row, has_values, is_rsda, shows_intervals
from .options import folded

# Where several fit alike, the one that is rarer inside values comes first.
_SEPARATORS = "\t;|, "
_SNIFFED_ROWS = 120
_SNIFFED_BYTES = 2**20
_ALIKE_DIGITS = str.maketrans("23456789", "11111111")
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*\n')


def records(data: bytes, sep: str, start: int = 0) -> Iterator[tuple[Row, int]]:
    """Give each row's fields as they are written, and the offset of the byte after it."""
    stream = io.BytesIO(data)
    stream.seek(start)
    lines = (line.decode() for line in iter(stream.readline, b""))
    reader = csv.reader(_narrow(lines, sep), delimiter=sep, skipinitialspace=True)
    # The module's own limit is a setting of the whole process.
    usual_limit = csv.field_size_limit(limits.FIELD_CHARACTERS)
    try:
        for row in reader:
            yield row, stream.tell()
    except csv.Error as error:
        raise FormatError(
            f"A field that reaches line {reader.line_num:,} passes the limit of {limits.FIELD_CHARACTERS:,} "
            "characters. Shorten it, or look for a quote that is never closed."
        ) from error
    finally:
        csv.field_size_limit(usual_limit)


def _narrow(lines: Iterable[str], sep: str) -> Iterator[str]:
    for line in lines:
        limits.check(line.count(sep), 2 * limits.COLUMNS, "separators in a line")
        yield line


def find_separator(data: bytes, keys: Sequence[str] = ()) -> str:
    """Choose the separator that shows the `keys` or intervals, or else the one that splits the rows most evenly."""
    if declared := _DECLARED.match(data):
        return declared[1].decode()
    return _only_separator(data, keys) or _best_separator(data)


def _only_separator(data: bytes, keys: Sequence[str]) -> str | None:
    """Give the one separator of a first line that names the keys, if it is such a line."""
    first = data[: max(data.find(b"\n", 0, _SNIFFED_BYTES), 0)].decode()
    present = [sep for sep in _SEPARATORS[:-1] if sep in first]
    if not keys or len(present) != 1:
        return None
    names = {folded(name.strip(' "')) for name in first.split(present[0])}
    return present[0] if set(map(folded, keys)) <= names else None


class _Split(NamedTuple):
    """How well a separator splits the first rows: a higher `rank` is better. One that `settles` it beats spaces."""

    rank: tuple[bool, bool, int]
    settles: bool


def _best_separator(data: bytes) -> str:
    splits: dict[str, _Split] = {}
    failure = None
    for sep in _SEPARATORS:
        # Spaces come last, and count only if nothing else splits a header and most rows.
        if sep == " " and any(split.settles for split in splits.values()):
            break
        try:
            if sep.encode() in data[:_SNIFFED_BYTES] and (split := _try_separator(data, sep)):
                splits[sep] = split
        except FormatError as error:
            failure = error
    if failure and not splits:
        raise failure
    return max(splits, key=lambda sep: splits[sep].rank, default=_SEPARATORS[0])


def _try_separator(data: bytes, sep: str) -> _Split | None:
    rows = [[field.strip() for field in row] for row, _ in islice(records(data, sep), _SNIFFED_ROWS)]
    rows = [row for row in rows if any(row)]
    split = [row for row in rows if len(row) > 1]
    if not split or (sep in ",; " and _is_one_column(data, sep)):
        return None
    shown = shows_intervals(split)
    if sep == " " and not shown and 2 * sum(map(has_values, split)) < len(rows):
        return None
    splits_most = 2 * len(split) >= len(rows)
    rank = (shown and splits_most, shown, max(Counter(map(len, split)).values()))
    return _Split(rank, splits_most and (shown or not all(map(has_values, split))))


def _is_one_column(data: bytes, sep: str) -> bool:
    """Tell whether the separators lie inside intervals that stand unquoted under a single name."""
    lines = [line.decode().strip() for line in islice(io.BytesIO(data), _SNIFFED_ROWS)]
    lines = list(filter(None, lines))
    whole = (match_form(line) or histogram_entries(line) for line in lines)
    first = next((i for i, form in enumerate(whole) if form and not possible_marks(lines[i])), 0)
    names = [line for line in lines[:first] if not may_be_interval(line)]
    return bool(names) and (sep == " " or sep not in names[-1])


def _one_of_each_form(texts: list[str]) -> list[str]:
    """Keep the first of the texts that differ only in digits other than 0, since they prove the same."""
    # The text has no zero byte, and one long translation is far quicker than many short ones.
    shapes = "\0".join(texts).translate(_ALIKE_DIGITS).split("\0")
    forms: dict[str, str] = {}
    for shape, text in zip(shapes, texts, strict=False):
        forms.setdefault(shape, text)
    return list(forms.values())


def marks_among(texts: Iterable[str]) -> set[str]:
    """Give the decimal marks that some field proves: a number, an interval such as ``1.5,4.0``, or an amount."""
    marked = {text for text in texts if "." in text or "," in text}
    marks = evident_marks(filter(is_numeral, marked))
    if "." not in marks and any(text[0] not in "[({" and "." in text and is_interval_text(text) for text in marked):
        marks.add(".")
    return marks or evident_marks(amount.number for amount in map(split_amount, filter(is_amount, marked)) if amount)


def find_notation(body: memoryview, sample: list[Row], sep: str, given: Notation) -> Notation:
    """Settle the decimal mark by the numbers, or else by the separator. None leaves it to each column.

    A mark that is `given` but not stated is that of earlier files, and holds unless the numbers show another.
    """
    if given.stated:
        return given
    fields = _one_of_each_form([field for row in sample for field in row if "." in field or "," in field])
    marks = marks_among(fields) or set(given.decimal or "")
    if not marks and sep != "," and re.search(rb"[.,]", body):
        fields = _marked_numbers(body, sep)
        marks = marks_among(fields)
    if not marks:
        return _by_separator(fields, sep, bool(sample) and is_rsda(sample[0]))
    if marks == {","} and sep == "," and any("." in field for field in _doubtful(fields)):
        return Notation()
    return Notation(marks.pop() if len(marks) == 1 else None)


def _marked_numbers(body: memoryview, sep: str) -> list[str]:
    """Find each form of number with a point or a comma, in the whole file."""
    edge = re.escape(sep.encode())
    number = rb'[%b\n][ "]*([-+]?[\d.,]*[.,]\d+)[ "]*(?=[%b\n])' % (edge, edge)
    return _one_of_each_form(list(map(bytes.decode, dict.fromkeys(re.findall(number, b"\n" + body + b"\n")))))


def _doubtful(fields: list[str]) -> list[str]:
    """Give the numbers that prove no decimal mark, such as 1.234."""
    return [field for field in fields if is_numeral(field) and not evident_marks([field])]


def _by_separator(fields: list[str], sep: str, is_from_r: bool) -> Notation:
    """Settle the decimal mark where none of the `fields` with a point or a comma proves it."""
    doubtful = _doubtful(fields)
    points = [field for field in doubtful if "." in field]
    if sep == ";" and not is_from_r:
        # Semicolons are the separator of the countries that write a decimal comma.
        if points:
            raise ambiguous_number("No number in the file shows its decimal mark", points[0])
        return Notation(",") if doubtful else Notation()
    return Notation(".") if points or (sep == "," and any(map(_is_pointed, fields))) else Notation()


def _is_pointed(text: str) -> bool:
    """Tell whether a text is an amount or a range that has points and no comma."""
    return "," not in text and is_loose_value(text)
