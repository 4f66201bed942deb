"""The rows of units that loggers and spreadsheets put between the header and the values."""

import re

from ..notation.forms import is_loose_value
from ..notation.numbers import is_missing_text

# Some loggers write a row of units, and then one that says how each column was sampled.
_MOST_ROWS = 2
_SAMPLE = 20
_UNIT = re.compile(
    r"""
    [(\[].{0,20}[)\]] | [^\s\d]{0,8}[°º%‰℃℉µμ²³/$€£].{0,12}
    | [kMGcmdnhu]?(?:m[23]?|g|s|l|L|Pa|bar|W|Wh|V|A|J|N|Hz|B|mol|t) | C|F|K|h
    | (?i: deg(?:rees?)?[ _]?[CF]? | celsius | percent | pct | sec | min | hours? | days? | years? | ppm | ppb
        | lbs? | oz | ft | in | mph | kph | kts? | rpm | psi | mmHg | inHg | dBA? | lux | kcal | usd | eur | gbp
        | count | avg | smp )
    """,
    re.VERBOSE,
)
_LIMITED = re.compile(r"[<>≤≥]")


def is_known_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text)) and not text.startswith("#") and not is_missing_text(text)


def is_comment(row: list[str]) -> bool:
    return row[0].startswith("# ") and not any(row[1:])


def bare_unit(text: str) -> str:
    """Give a unit without its brackets, or nothing for a placeholder."""
    unit = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text
    return "" if is_missing_text(unit) else unit


def rows_of_units(rows: list[list[str]], start: int) -> list[int]:
    """Find the rows from `start` that have words, and no value, in the columns that hold values further down."""
    positions = [i for i in range(start, len(rows)) if any(rows[i])][: _MOST_ROWS + _SAMPLE]
    found: list[int] = []
    for rank, position in enumerate(positions[:_MOST_ROWS]):
        row = rows[position]
        if not (is_comment(row) or _holds_units(row, [rows[i] for i in positions[rank + 1 :]])):
            break
        found.append(position)
    return found


def _holds_units(row: list[str], below: list[list[str]]) -> bool:
    if any(map(is_loose_value, row)) or any(map(_LIMITED.match, row)):
        return False
    words, labels = [], []
    for i, field in enumerate(row):
        filled = [text for other in below for text in other[i : i + 1] if not is_missing_text(text)]
        if filled and 2 * sum(map(is_loose_value, filled)) >= len(filled):
            words += [] if is_missing_text(field) else [field]
        elif filled:
            labels.append(field)
    # A row of data that has words for its numbers still has its label, and a lone letter may be a flag.
    is_unlabelled = bool(labels) and all(map(is_missing_text, labels))
    known = [word for word in words if is_known_unit(word) and not (labels and len(word) == 1 and word.isalpha())]
    return bool(words) and (is_unlabelled or 2 * len(known) >= len(words))
