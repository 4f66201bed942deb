"""Split a group's score among its columns, and find what is unusual about each, in its own units."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..summaries.statistics import GroupStatistics
from .components import VarianceComponents, times
from .profile import Profile, Tuning
from .scale import expected_maximum


class Sign(IntEnum):
    """What shows that a cell is unusual."""

    LEVEL = 0
    SPREAD = 1
    LEVEL_BESIDE_OTHERS = 2
    SPREAD_BESIDE_OTHERS = 3
    LOWEST = 4
    HIGHEST = 5


class Explanation(NamedTuple):
    """Each is (groups, columns), and `band` (low, middle and high, groups, columns). A group's shares sum to 1."""

    shares: Floats
    signs: Integers
    observed: Floats
    band: Floats


class _Split(NamedTuple):
    """For each cell: its part of a squared distance, its band given other cells, and whether that is the news."""

    parts: Floats
    given_band: Floats
    is_relation: Mask


def _sides(tuning: Tuning) -> Floats:
    """Give the normal scores of a band's low end, middle and high end, along a first axis."""
    return tuning.band * np.array([-1, 0, 1])[:, None, None]


def level_band(profile: Profile, counts: Integers) -> Floats:
    """Give the typical means (low, middle and high, groups, columns) of cells with these counts."""
    return _as_levels(profile, profile.levels.mean + _sides(profile.tuning) * profile.levels.deviations(counts))


def _as_levels(profile: Profile, measured: Floats) -> Floats:
    return np.clip(profile.level.restore(measured), *profile.limits)


def _as_spreads(profile: Profile, measured: Floats) -> Floats:
    return np.clip(profile.spread.restore(measured), 0, None) ** 2


@np.errstate(over="ignore")
def explain(profile: Profile, cells: GroupStatistics, booleans: Mask) -> Explanation:
    """Each group costs the cube of the columns, so pick the groups of interest first.

    The spread of `booleans` (columns,) follows from their level, and is never the sign.
    """
    measured = profile.measure(cells)
    reach = expected_maximum(cells.count)
    sides = _sides(profile.tuning)
    levels = _split(profile.levels, measured.levels, cells.count, profile.tuning)
    spreads = _split(profile.spreads, measured.spreads, cells.count - 1, profile.tuning)
    # These arrays, and the weights, have a line for each `Sign`.
    observed = np.array([cells.mean, cells.spread, cells.mean, cells.spread, cells.lowest, cells.highest])
    bands = np.array(
        [
            level_band(profile, cells.count),
            _as_spreads(profile, profile.spreads.mean + sides * profile.spreads.deviations(cells.count - 1)),
            _as_levels(profile, levels.given_band),
            _as_spreads(profile, spreads.given_band),
            np.clip(-profile.low.at(-sides, reach), *profile.limits),
            np.clip(profile.high.at(sides, reach), *profile.limits),
        ]
    )
    # An extreme counts for the level as far as the mean moved with it, and for the spread beyond that.
    centered = observed - bands[:, 1]
    extremes = measured.excesses
    with np.errstate(all="ignore"):
        moved = (extremes * np.nan_to_num(np.clip(centered[Sign.LEVEL] / centered[Sign.LOWEST :], 0, 1))).sum(axis=0)
    weights = np.array(
        [
            levels.parts * ~levels.is_relation + moved,
            profile.tuning.spread_weight * spreads.parts * ~spreads.is_relation + extremes.sum(axis=0) - moved,
            levels.parts * levels.is_relation,
            profile.tuning.spread_weight * spreads.parts * spreads.is_relation,
            *extremes,
        ]
    )
    parts = weights[: Sign.LOWEST].sum(axis=0)
    parts = np.where(parts.any(axis=1, keepdims=True), parts, cells.count > 0)
    known = ~np.isnan(centered)
    known[[Sign.SPREAD, Sign.SPREAD_BESIDE_OTHERS]] &= ~booleans
    signs = _telling(weights, known & ((observed < bands[:, 0]) | (observed > bands[:, 2])), known)
    return Explanation(
        parts / parts.sum(axis=1, keepdims=True),
        signs,
        np.take_along_axis(observed, signs[None], axis=0)[0],
        np.take_along_axis(bands, signs[None, None], axis=0)[0],
    )


def _telling(weights: Floats, outside: Mask, known: Mask) -> Integers:
    """Pick each cell's weightiest sign among those outside their bands, from arrays of (signs, groups, columns).

    An extreme's weight is part of the level's and the spread's too, so it speaks only if those are typical.
    """
    speaks = outside & (weights > 0)
    speaks[Sign.LOWEST :] &= ~speaks[: Sign.LOWEST].any(axis=0)
    return np.argmax(np.where(np.where(speaks.any(axis=0), speaks, known), weights, -1), axis=0)


def _split(components: VarianceComponents, values: Floats, counts: Integers, tuning: Tuning) -> _Split:
    """Split squared distances among the ordinary cells, and give the rest to those that are far out alone.

    Nothing is expected from a far cell: a relation that holds among typical values need not hold out there.
    """
    alone = (values - components.mean) / components.deviations(counts)
    far = np.abs(alone) >= tuning.ordinary
    residuals, deviations = _peel(components, np.where(far, np.nan, values), counts)
    given = residuals / deviations
    parts = np.nan_to_num(given**2)
    claims = np.where(far, alone**2, 0)
    rest = np.maximum(components.squared_distances(values, counts) - parts.sum(axis=1), 0)
    parts += claims * (rest / np.maximum(claims.sum(axis=1), 1))[:, None]
    alone = np.abs(alone)
    given = np.abs(given)
    is_relation = (given > tuning.band) & ((alone < tuning.band) | (given > tuning.much_farther * alone))
    return _Split(parts, values - residuals + _sides(tuning) * deviations, is_relation)


def _peel(components: VarianceComponents, values: Floats, counts: Integers) -> tuple[Floats, Floats]:
    """Take off the cell that the others predict worst, and repeat. Give each one's residual and its deviation."""
    residuals, deviations = np.full((2, *values.shape), np.nan)
    for span, centered, covariances in components.in_batches(values, counts):
        precisions = np.linalg.inv(covariances)
        left = ~np.isnan(values[span])
        each = np.arange(len(centered))
        while left.any():
            pulls = times(precisions, centered)
            diagonal = np.where(left, np.einsum("gjj->gj", precisions), np.inf)
            worst = np.where(left, pulls**2 / diagonal, -1).argmax(axis=1)
            pivots = diagonal[each, worst]
            line = precisions[each, worst]
            live = left[each, worst]
            residuals[span][live, worst[live]] = (pulls[each, worst] / pivots)[live]
            deviations[span][live, worst[live]] = 1 / np.sqrt(pivots[live])
            # The sweep operator gives the precisions of the cells that are left.
            precisions -= line[:, :, None] * (line / pivots[:, None])[:, None, :]
            left[each, worst] = False
    return residuals, deviations
