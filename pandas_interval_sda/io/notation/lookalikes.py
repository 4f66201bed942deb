"""Tell ranges such as ``13-17`` from the dates, phone numbers and codes that have the same form."""

import re
from collections.abc import Hashable, Sequence
from itertools import pairwise

from .amounts import Amount, share_affixes, split_amount

_YEAR = r"(?:1[89]|20)\d\d"
_DAY, _MONTH = r"(?:0?[1-9]|[12]\d|3[01])", r"(?:0?[1-9]|1[0-2])"
_DASH = r"\s*(?:[^\w\s.,]|to)\s*"
# A column may be one of these if all its values fit the pattern.
_LOOKALIKES = [
    ("dates", re.compile(rf"{_YEAR}{_DASH}(?:{_YEAR}|\d\d?)|\d\d?{_DASH}{_YEAR}")),
    ("dates", re.compile(rf"{_MONTH}-{_DAY}")),
    ("dates", re.compile(rf"{_DAY}-{_MONTH}")),
    ("phone numbers", re.compile(rf"\d{{3}}{_DASH}\d{{4}}|\d{{2,5}}-\d{{7,}}")),
    ("postal codes", re.compile(r"\d{5}-\d{3,4}|\d{4}-\d{3}|\d\d-\d{3}")),
    ("codes", re.compile(r"\d+[A-Z]-\d+[A-Z]?|\d+-\d+[A-Z]")),
]
_PADDED = re.compile(r"(?<![\d.,\s'’])(?<!\d[eE][-+])\s*0\d")
_DIGITS_ONLY = re.compile(r"(\d+)-(\d+)")
_LABEL_NAME = re.compile(
    r"(?<![a-z])(?:id|code|no|nr|ref|sku|part|lot|batch|serial|account|zip|postcode|phone|telephone|tel|fax|mobile"
    r"|date|season)(?![a-z])"
)
_LONG_CODE = 4


def ends_of(lower: str, upper: str) -> tuple[Amount, Amount]:
    """Take apart the two ends of a range."""
    return share_affixes(split_amount(lower) or Amount(lower), split_amount(upper) or Amount(upper))


def _size(amount: Amount) -> float:
    """Give about the value of an amount, whatever its decimal mark."""
    digits = re.sub(r"[^\d.,eE+-]|,(?=\d{3}\b)|\.(?=\d{3}[.,])", "", amount.number).replace(",", ".")
    try:
        return float(digits) * 10.0**amount.power
    except ValueError:
        return 0.0


def lookalike(name: Hashable, matches: Sequence[re.Match[str]]) -> str | None:
    """Say what else than ranges a column's values may be, in a plural noun."""
    texts = [match.string for match in matches]
    for kind, pattern in _LOOKALIKES:
        if all(map(pattern.fullmatch, texts)):
            return kind
    if any(map(_PADDED.search, texts)):
        return "dates or codes"
    ends = [ends_of(match["lower"], match["upper"]) for match in matches]
    if 4 * sum(_size(lower) > _size(upper) for lower, upper in ends) > len(ends):
        return "codes or scores"
    pairs = {match.groups() for text in texts if (match := _DIGITS_ONLY.fullmatch(text))}
    if len(pairs) < len(set(texts)):
        return None
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()
    return "codes" if _LABEL_NAME.search(words) or _are_codes(pairs) else None


def _are_codes(pairs: set[tuple[str, ...]]) -> bool:
    """Tell whether pairs of digits have a common prefix, or are long, of one width, and not round."""
    prefixes = {first for first, _ in pairs}
    if len(pairs) > 2 and len(prefixes) == 1 and prefixes != {"0"}:
        return True
    widths = {(len(first), len(second)) for first, second in pairs}
    are_round = all(part.endswith(("0", "99")) for pair in pairs for part in pair)
    return len(widths) == 1 and max(widths.pop()) >= _LONG_CODE and not are_round


def are_bands(matches: Sequence[re.Match[str]]) -> bool:
    """Tell whether ranges follow on one another as classes do: ``18-24``, ``25-34``."""
    bands = sorted({tuple(map(_size, ends_of(match["lower"], match["upper"]))) for match in matches})
    return len(bands) > 1 and all(0 <= above[0] - below[1] <= 1 for below, above in pairwise(bands))
