"""What a check is: a statistic of each group, for some columns, and the sentence for when it is far out."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...._typing import Floats, Integers, Mask
from ...reasons import Words
from ..summary import GroupSummary

#: What a check keeps of the fitted groups, its own constants too: arrays, numbers and lists of text, by name.
Learnt = dict[str, Any]
# However many rows there are, a share must move from 0 to about 2%, or from 50 to 63%, to be far out.
_LEAST_ANGLE = 0.03
#: Sizes, spreads and extremes that never vary may change by this share all the same. A day of 23 hours is 4% short.
LEAST_CHANGE = 0.05
#: Past outages would pass for the end of a long tail, so those of few rows and of many gaps are taken to be this light.
OUTAGE_TAIL = 0.1


class Reading(NamedTuple):
    """A check's statistics. Arrays are (groups, statistics) with NaN for none, or broadcast to that.

    Attributes
    ----------
    columns : (statistics,)
        The column that each statistic is about.
    observed : array
        In the user's units.
    measure, restore : callable
        Lead from those to a scale where ordinary groups are about normal, and back.
    sampling_error : array
        The standard error on that scale that comes of having only so many rows.
    counts : array
        The number of those rows.
    typical_error : array, optional
        That of a typical group with as many rows, if `sampling_error` also depends on the values. Bands take this.
    min_scale : (statistics,)
        However alike the fitted groups are, they are taken to differ by this, so that a trifle is never far out.
    applies : array
        False where a statistic is no evidence, as when another check describes the group better.
    guide : array
        A number that the statistic may follow along a line, as a spread follows its level.
    partners : (statistics,), optional
        The other column of a relation.
    are_shares, are_binomial : bool
        Whether the statistics are shares, and whether those count rows, and so are no surer than a binomial test.
    ceiling : array
        The highest normal score that a p-value may be taken from.
    """

    columns: Integers
    observed: Floats
    measure: Callable[[Floats], Floats]
    restore: Callable[[Floats], Floats]
    sampling_error: Floats
    counts: Floats | Integers
    typical_error: Floats | None = None
    min_scale: Floats | float = 0.0
    applies: Mask | bool = True
    guide: Floats | float = np.nan
    partners: Integers | None = None
    are_shares: bool = False
    are_binomial: bool = False
    ceiling: Floats | float = np.inf


class Case(NamedTuple):
    """One statistic of one group, to be put into words. `summary` holds that group alone.

    `write` gives numbers in the sentence's unit, and `spell` one value of the `column` exactly, with its unit.
    `partner` is the name of a relation's other column.
    """

    summary: GroupSummary
    learnt: Learnt
    statistic: int
    column: int
    direction: str
    is_fitted: bool
    is_boolean: bool
    write: Callable[..., list[str]]
    spell: Callable[[float], str]
    partner: str


class Check(NamedTuple):
    """One kind of evidence.

    Attributes
    ----------
    aspect : str
        Its name in ``reasons()`` and in ``ignore=``.
    sides : tuple of str
        The directions that are unusual: "low", "high" or both.
    read, word : callable
        Give the statistics of some groups, and the words for one of them.
    learn : callable
        Gives what `read` needs to know of the fitted groups.
    requires : tuple of classes
        The parts of the summary that it reads, such as `Ties`. A part that no check requires is not computed.
    applies_to : {"numbers", "texts", "rows"}
        What a table must have for it.
    lightest_tail : float
    heaviest_tails : (float, float)
        The limits of the tails that ordinary groups may be taken to have, low and high: 0 is normal, and 1 lognormal.
    floored : bool
        Whether groups are taken to differ by at least the sampling error.
    needs_whole : bool
        Whether the statistic can be off because a period lacks some of its hours.
    shown_as : str, optional
        The check of the same aspect and columns whose numbers a reason gives, if not its own.
    pooled : float
        The weight in the score of all its statistics together, where small departures in many add up.
    """

    aspect: str
    sides: tuple[str, ...]
    read: Callable[[GroupSummary, Learnt], Reading]
    word: Callable[[Case], Words]
    learn: Callable[[GroupSummary], Learnt] = lambda summary: {}
    requires: tuple[type, ...] = ()
    applies_to: str = "numbers"
    lightest_tail: float = 0.0
    heaviest_tails: tuple[float, float] = (1.0, 1.0)
    floored: bool = True
    needs_whole: bool = True
    shown_as: str | None = None
    pooled: float = 0.0


def positive(counts: Floats | Integers) -> Floats:
    """Give NaN for 0 and less."""
    return np.where(counts > 0, counts, np.nan)


def angles(shares: Floats) -> Floats:
    """Give the arcsines of the roots, whose sampling error depends on the number of rows alone."""
    return np.arcsin(np.sqrt(shares))


def read_shares(columns: Integers, shares: Floats, counts: Floats) -> Reading:
    """Read shares of so many rows."""
    return Reading(
        columns=columns,
        observed=shares,
        measure=angles,
        restore=lambda angles: np.sin(np.clip(angles, 0, np.pi / 2)) ** 2,
        sampling_error=1 / (2 * np.sqrt(positive(counts))),
        counts=counts,
        min_scale=_LEAST_ANGLE,
        are_shares=True,
        are_binomial=True,
    )
