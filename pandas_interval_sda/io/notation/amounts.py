"""Numbers with something around them: ``$31K``, ``12.5 %``, ``7 kg``, and the accountant's ``(1.5)``."""

import re
from typing import NamedTuple

GROUP_SPACES = " \u00a0\u202f\u2009'’"
# No amount or range is longer, and the patterns would be slow on prose.
LONGEST_AMOUNT = 100

_DIGITS = rf"(?:[0-9]+(?:[.,][0-9]+|[{GROUP_SPACES}][0-9]{{3}})*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY|BRL)"
# These follow the number in a date, a time, an ordinal, an exponent, a range or a complex number.
_NO_UNIT = (
    r"(?:(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*|(?i:[ap]\.?m\.?|st|nd|rd|th|e|to)|[ij])(?![^\W\d])"
)
_UNIT = rf"(?!{_NO_UNIT})(?:[%‰°℃℉€$£¥₽]|[^\W\d_])(?:[^\W\d_]|[/°%·^]|[23](?![0-9])){{0,11}}"
_SIGN = r"[-+−]?"
#: An amount, as a pattern without groups.
AMOUNT = rf"{_SIGN}(?:{_CURRENCY}\s?{_SIGN})?{_DIGITS}(?:\s?{_UNIT}(?:\s[€$£])?)?"
_PARTS = re.compile(
    rf"(?P<open>\()?(?:(?P<sign>[-+−])\s?)?(?:(?P<currency>{_CURRENCY})\s?(?P<inner_sign>{_SIGN}))?"
    rf"(?P<digits>{_DIGITS})"
    rf"(?P<end_sign>-)?(?:\s?(?P<unit>{_UNIT}(?:\s[€$£])?))?(?(open)\))"
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－％", "0123456789.,+-%")
_POWERS = {"k": 3, "K": 3, "m": 6, "M": 6, "mn": 6, "B": 9, "bn": 9}
# The countries of these currencies write a decimal point.
POINT_CURRENCIES = ("$", "US$", "USD", "£", "GBP", "¥", "JPY", "₹", "INR")


class Amount(NamedTuple):
    """`number` is still text, in the table's notation. It stands for itself times ten to the `power`."""

    number: str
    unit: str = ""
    power: int = 0


def split_amount(text: str) -> Amount | None:
    """Take an amount apart. A plain number is an amount with no unit."""
    match = _PARTS.fullmatch(text.translate(_FULL_WIDTH)) if len(text) <= LONGEST_AMOUNT else None
    if match is None:
        return None
    signs = [match[name] for name in ("open", "sign", "inner_sign", "end_sign") if match[name]]
    if len(signs) > 1:
        return None
    number = match["digits"] if signs in ([], ["+"]) else f"-{match['digits']}"
    currency, unit = match["currency"] or "", match["unit"] or ""
    if not currency and unit[-1:] in ("€", "$", "£") and unit[:-1].strip() in _POWERS:
        currency, unit = unit[-1], unit[:-1].strip()
    # Without a currency, K is kelvins and m is metres.
    if unit in _POWERS and (currency or unit == "k"):
        return Amount(number, currency, _POWERS[unit])
    return Amount(number, currency + unit)


def share_affixes(lower: Amount, upper: Amount) -> tuple[Amount, Amount]:
    """Give both ends of a range what is written only once, as in ``13-17 cm`` and ``$31-44K``."""
    lower, upper = lower._replace(unit=lower.unit or upper.unit), upper._replace(unit=upper.unit or lower.unit)
    if upper.unit in _POWERS and lower.unit != upper.unit and lower.unit not in _POWERS:
        upper = Amount(upper.number, lower.unit, _POWERS[upper.unit])
    # In "$900-1.2K", the lower end is whole as it stands.
    if not lower.power and _leading(lower.number) <= _leading(upper.number):
        lower = lower._replace(power=upper.power)
    return lower, upper


def _leading(number: str) -> int:
    """Give a number's whole part, if every mark before three digits groups them."""
    ungrouped = re.sub(rf"[.,{GROUP_SPACES}](?=[0-9]{{3}}\b)", "", number.lstrip("-"))
    return int(re.split(r"\D", ungrouped)[0] or 0)
