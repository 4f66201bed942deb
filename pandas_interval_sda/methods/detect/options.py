"""The options of ``detect()``, checked."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._compat import Grouping
from ..._messages import argument, check_choice, check_flag, generator, is_real, listing, worded
from ...errors import OptionError
from .checks import aspects


class Options(NamedTuple):
    """`within` names the keys whose values make a stratum."""

    fdr: float
    within: list[Hashable]
    adjust_for: list[Hashable]
    calendar: bool
    ignore: list[str]
    support_fraction: float
    rng: np.random.Generator

    @classmethod
    def check(
        cls,
        grouping: Grouping,
        fdr: Any,
        within: Any,
        adjust_for: Any,
        calendar: Any,
        ignore: Any,
        support_fraction: Any,
        random_state: Any,
    ) -> "Options":
        if not (is_real(support_fraction) and 0.5 <= support_fraction <= 1):
            raise OptionError(
                f"{argument('support_fraction', support_fraction)} is not valid. Pass a number from 0.5 to 1."
            )
        calendar = check_flag("calendar", calendar)
        context = _names(adjust_for, list(grouping.frame))
        if isinstance(adjust_for, pd.Series) or not all(isinstance(name, Hashable) for name in context):
            raise OptionError("adjust_for takes the names of columns. Add the values to the frame, and name them.")
        return cls(
            within=_checked_within(within, list(grouping.labels.names)),
            adjust_for=list(dict.fromkeys(context)),
            fdr=checked_fdr(fdr),
            calendar=calendar,
            ignore=_checked_ignore(ignore),
            support_fraction=float(support_fraction),
            rng=generator(random_state),
        )


def checked_fdr(fdr: Any) -> float:
    if not (is_real(fdr) and 0 < fdr < 1):
        raise OptionError(f"{argument('fdr', fdr)} is not valid. Pass a rate between 0 and 1, exclusive, such as 0.1.")
    return float(fdr)


def _names(given: Any, known: list[Hashable]) -> list[Any]:
    """Read one name or several. A tuple is one name if it is among the `known`."""
    several = isinstance(given, list | set | pd.Index | np.ndarray) or (isinstance(given, tuple) and given not in known)
    return [] if given is None else list(given) if several else [given]


def _checked_ignore(ignore: Any) -> list[str]:
    names = _names(ignore, [])
    for name in names:
        check_choice("ignore", name, aspects())
    if set(names) == set(aspects()):
        raise OptionError(f"{argument('ignore')} names every aspect, so nothing would be judged. Leave some in.")
    return [aspect for aspect in aspects() if aspect in names]


def _checked_within(within: Any, keys: list[Hashable]) -> list[Hashable]:
    names = _names(within, keys)
    if unknown := [name for name in names if not isinstance(name, Hashable) or keys.count(name) != 1]:
        raise OptionError(
            f"{argument('within')} names {listing(unknown)}, but the keys of the groups are {listing(keys)}. "
            "Name one of them, or add it to groupby()."
        )
    if names and set(names) == set(keys):
        raise OptionError(
            f"{argument('within')} names every key ({listing(keys)}), so each group would be compared with itself "
            f"alone. Group by a further key, such as the month, or leave {worded('within', '--within')} out."
        )
    return list(dict.fromkeys(names))
