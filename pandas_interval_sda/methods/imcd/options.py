"""Check the options of ``imcd()``."""

import math
from typing import Any

import numpy as np

from ..._messages import argument, check_choice, check_flag, check_integer, choices, counted, is_real, show
from ...errors import OptionError, TooFewRowsError
from ...numerics.cutoffs.rules import RULES
from ...numerics.imcd.fit import IMCDOptions
from ...numerics.mcd.raw_estimate import LEAST_REGULARIZED_ROWS
from ..columns import IntervalColumns


def checked_level(cutoff: str, level: Any) -> float:
    """Check a cutoff and its level; None means the cutoff's default."""
    check_choice("cutoff", cutoff, RULES)
    rule = RULES[cutoff]
    if level is not None and not (is_real(level) and 0 < level < rule.level_bound):
        expected = "above 0" if math.isinf(rule.level_bound) else "between 0 and 1, exclusive"
        raise OptionError(
            f"{argument('level', level)} is not valid for {argument('cutoff', cutoff)}. Pass a number {expected}, "
            f"such as {rule.default_level}."
        )
    return rule.default_level if level is None else float(level)


def check_unregularized(what: str, regularization: float | None) -> None:
    """Refuse what rests on the distribution of an unregularized d²; None is a weight still to be chosen."""
    if regularization != 0:
        others = [name for name, rule in RULES.items() if rule.is_relative]
        raise OptionError(
            f"{what} do not hold under regularization. "
            f"Use the flags of {choices('cutoff', others)} alone, or leave regularization out."
        )


def check_cutoff_holds(cutoff: str, regularization: float | None) -> None:
    if not RULES[cutoff].allows_regularization:
        check_unregularized(f"The probabilities behind {argument('cutoff', cutoff)}", regularization)


def checked_settings(
    columns: IntervalColumns,
    *,
    support_fraction: Any,
    support_size: Any,
    cutoff: str,
    level: Any,
    reweight: Any,
    regularization: Any,
    n_starts: Any,
    missing: Any,
    consistent: Any,
    guard: Any,
) -> IMCDOptions:
    level, weight = checked_level(cutoff, level), _weight(regularization)
    check_choice("missing", missing, ("omit", "marginal"))
    check_cutoff_holds(cutoff, weight)
    if consistent := check_flag("consistent", consistent):
        check_unregularized("The corrections of consistent=True", weight)
    reweight, n_starts = check_flag("reweight", reweight), check_integer("n_starts", n_starts, 1)
    size = _support_size(columns, support_fraction, support_size, weight != 0)
    return IMCDOptions(size, cutoff, level, reweight, weight, n_starts, missing, consistent, check_flag("guard", guard))


def _weight(regularization: Any) -> float | None:
    if regularization is None or (is_real(regularization) and 0 <= regularization <= 1):
        return float(regularization or 0)
    if isinstance(regularization, str) and regularization == "auto":
        return None
    raise OptionError(
        f"{argument('regularization', regularization)} is not valid. Pass None, 'auto' or a number from 0 to 1."
    )


def check_fraction(fraction: Any) -> None:
    if not (is_real(fraction) and 0.5 <= fraction <= 1):
        raise OptionError(f"{argument('support_fraction', fraction)} is not valid. Pass a number from 0.5 to 1.")


def _support_size(columns: IntervalColumns, fraction: Any, size: Any, regularized: bool) -> int:
    check_fraction(fraction)
    count, width = int(columns.complete.sum()), len(columns.names)
    least = LEAST_REGULARIZED_ROWS if regularized else width + 1
    # The margins keep a product such as 0.58·50 from falling just short of a whole number.
    needed = math.ceil(least / fraction - 1e-9) if size is None else least
    if count < needed:
        remedy = (
            "Add rows." if regularized else f"Add rows, drop columns, or pass {argument('regularization', 'auto')}."
        )
        raise TooFewRowsError(
            f"imcd() needs at least {needed} complete rows for {counted(width, 'interval column')}, "
            f"and the frame has {count}. {columns.why_incomplete() or remedy}"
        )
    if size is None:
        return int(fraction * count + 1e-9)
    least = max(least, count // 2)
    if not (isinstance(size, int | np.integer) and least <= size <= count):
        raise OptionError(
            f"support_size={show(size)} is not valid for {counted(count, 'complete row')} of "
            f"{counted(width, 'column')}. Pass a whole number from {least} to {count}."
        )
    return int(size)
