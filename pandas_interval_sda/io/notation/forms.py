"""The ways to write a whole interval in one field. A new notation is one entry in `FORMS`."""

import re
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import pandas as pd

from ..._typing import Floats
from ...array.text import SUFFIX
from .amounts import AMOUNT, LONGEST_AMOUNT
from .long_fields import read_complex, read_pairs
from .numbers import is_amount, is_numeral, possible_marks

_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_ABSENT = r"(?i:inf|nan|na)"
POINT = rf"[-+−]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}|{_ABSENT})"
_EITHER = rf"[-+−]?(?:(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+){_EXPONENT}|{_ABSENT})"
_SHARE, _WHOLE = re.compile(POINT), re.compile(r"1(?:\.0*)?")
_SHORT = rf"(?=.{{0,{LONGEST_AMOUNT}}}$)"


class Form(NamedTuple):
    """A notation. Its pattern has the groups ``lower`` and ``upper``, and may have a ``suffix`` with a latent.

    `rival` is what else a text of this form may be: a number with a comma, or a label such as a date or a code.
    With `amounts`, the bounds follow the table's notation of numbers, and may have units. `at_once` reads a long
    column, given the match of its first value, or raises ``ValueError``.
    """

    pattern: re.Pattern[str]
    rival: Literal["number", "label"] | None = None
    amounts: bool = False
    at_once: Callable[[pd.Series, re.Match[str]], Floats] | None = None


def _pattern(bound: str, between: str, before: str = "", after: str = "") -> re.Pattern[str]:
    return re.compile(rf"{before}(?P<lower>{bound}){between}(?P<upper>{bound}){after}")


def _framed_pairs(texts: pd.Series, first: re.Match[str]) -> Floats:
    return read_pairs(texts, first.string[: first.start("lower")], first.string[first.end("upper") :])


_OPEN, _CLOSE = r"[\[(]\s*", rf"\s*[\])]\s*(?P<suffix>{SUFFIX})?"
FORMS = {
    "[1.5, 4]": Form(_pattern(POINT, r"\s*,\s*", _OPEN, _CLOSE), at_once=_framed_pairs),
    "[1,5; 4]": Form(_pattern(_EITHER, r"\s*(?:;|,\s)\s*", _OPEN, _CLOSE)),
    "1.5+4i": Form(
        _pattern(_EITHER, r"\s*(?:\+\s*|(?=-))", r"\(?", r"[ij]\)?"), at_once=lambda texts, _: read_complex(texts)
    ),
    "1.5,4.0": Form(_pattern(POINT, r"\s*,\s*"), rival="number", at_once=_framed_pairs),
    # "[10:30]" is a time of day.
    "[1.5 : 4]": Form(_pattern(AMOUNT, r"\s*:\s*", rf"{_SHORT}(?!\[\d\d?:\d\d\])\[\s*", r"\s*\]"), amounts=True),
    "1.5-4": Form(
        _pattern(
            AMOUNT, r"\s*(?:[-‐‑‒–—−~〜…]|\.\.\.?|(?i:to))\s*", rf"{_SHORT}(?P<open>[\[(]\s*)?", r"(?(open)\s*[\])])"
        ),
        rival="label",
        amounts=True,
    ),
}


def _any_of(forms: Iterable[Form]) -> re.Pattern[str]:
    """Join patterns, since most texts fit none, and one search for them all is the quickest way to tell."""
    return re.compile("|".join(re.sub(r"\(\?P<(?:lower|upper|suffix)>", "(?:", form.pattern.pattern) for form in forms))


_ANY = _any_of(FORMS.values())
_NO_LABEL = _any_of(form for form in FORMS.values() if form.rival != "label")


def to_float(text: str) -> float:
    """Read a bound that one of the patterns here has matched."""
    return float("nan" if text.lower().endswith("na") else text.replace(",", ".").replace("−", "-"))


def histogram_entries(text: str) -> list[tuple[str, str]]:
    """Split ``{label, share; ...}``. Give nothing for any other text, and for a set such as ``{1, 2}``."""
    if not (text.startswith("{") and text.endswith("}")):
        return []
    parts = (entry.rpartition(",") for entry in text[1:-1].rstrip("; ").split(";"))
    entries = [(label.strip(), share.strip().removesuffix("%")) for label, _, share in parts]
    if not all(label and _SHARE.fullmatch(share) for label, share in entries):
        return []
    label, share = entries[0]
    return entries if len(entries) > 1 or label[0] in "[(]<>" or ("," not in label and _WHOLE.fullmatch(share)) else []


def match_form(text: str) -> tuple[Form, re.Match[str]] | None:
    """Find the first form that a text has."""
    for form in FORMS.values() if _ANY.fullmatch(text) else ():
        if match := form.pattern.fullmatch(text):
            return form, match
    return None


def may_be_interval(text: str) -> bool:
    """Tell whether a text has a form that no date or code has."""
    return bool(_NO_LABEL.fullmatch(text) or histogram_entries(text))


def is_interval_text(text: str) -> bool:
    """Tell whether a text is an interval, and cannot be a number such as ``1,5`` or ``1,234.5``."""
    return may_be_interval(text) and not possible_marks(text)


def is_value(text: str) -> bool:
    """Tell whether a text is a number or an interval, and so no column's name."""
    return is_numeral(text) or may_be_interval(text)


def is_loose_value(text: str) -> bool:
    """Tell whether a text is a value, or may be one: ``12 kg``, ``13-17``."""
    return is_amount(text) or match_form(text) is not None or bool(histogram_entries(text))
