"""Forecasts from the past, and bands from their past errors. Arrays are (periods, tracks), with NaN for no value."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask

# A forecast's usual error is this quantile of its past ones.
_USUAL = 0.9
# The quantile of n errors is unsure, so it is raised by the factor 1 + this / n.
_FEW_ERRORS = 5
# So many errors are needed to judge by.
LEAST_ERRORS = 5
# An error that recurs moves the band if it is this share of the band's width; and is itself unsure by this share.
_CLEAR, _UNSURE = 0.5, 0.25


def last_known(values: Floats, count: int) -> Floats:
    """Give each track's last `count` values, the latest first."""
    last = np.full((count, values.shape[1]), np.nan)
    is_known = ~np.isnan(values[::-1])
    ranks = np.cumsum(is_known, axis=0, dtype=np.int16)
    places = np.nonzero(is_known & (ranks <= count))
    last[ranks[places] - 1, places[1]] = values[::-1][places]
    return last


def _middles(values: Floats) -> tuple[Floats, ...]:
    """Give the two middle values of each track, which for an odd number are the same."""
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    return _ranked(values, (counts - 1) // 2, counts // 2)


def _ranked(values: Floats, *ranks: Integers) -> tuple[Floats, ...]:
    if not len(values):
        return tuple(np.full(values.shape[1], np.nan) for _ in ranks)
    ordered = np.sort(values.T)
    return tuple(ordered[np.arange(len(ordered)), rank] for rank in ranks)


def median(values: Floats) -> Floats:
    low, high = _middles(values)
    return low / 2 + high / 2


def usual_error(errors: Floats) -> Floats:
    """Give the size that nine errors in ten stay under; infinite if they are too few. It is never the largest."""
    counts = np.count_nonzero(~np.isnan(errors), axis=0)
    [quantile] = _ranked(np.abs(errors), (_USUAL * (counts - 1)).astype(int))
    return np.where(counts >= LEAST_ERRORS, quantile * (1 + _FEW_ERRORS / np.maximum(counts, 1)), np.inf)


def recurring(errors: Floats) -> Floats:
    """Give the error that most of a few like periods made, at least; 0 if they disagree, or there are none."""
    low, high = _middles(errors)
    return np.nan_to_num(np.clip(0, low, high))


def for_many(deviations: Floats | float, series: int) -> Floats:
    """Raise a number of normal deviations until any of many series passes it about as rarely as one did."""
    return np.sqrt(np.square(deviations) + 2 * np.log(max(series, 1)))


class Bands(NamedTuple):
    """Each track's band reaches `width` beyond the errors that are expected, which run from `least` to `most`.

    Those are 0, unless the like periods of the cycle `pattern` erred alike; else that is -1. `usual` is the usual
    error of the forecast by `cycle`.
    """

    cycle: Integers
    pattern: Integers
    least: Floats
    most: Floats
    usual: Floats
    width: Floats

    @classmethod
    def of(cls, errors: Floats, like: list[Floats], floor: Floats, factor: Floats, may_move: Mask) -> "Bands":
        """`errors` are (periods, cycles, tracks), and so are those of the `like` periods in each pattern.

        A pattern only stretches a band, unless that `may_move`.
        """
        tracks = np.arange(errors.shape[2])
        by_cycle = usual_error(errors.reshape(len(errors), errors.shape[1] * len(tracks))).reshape(errors.shape[1:])
        cycle = by_cycle.argmin(axis=0)
        usual = by_cycle[cycle, tracks]
        width = np.maximum(floor, factor * usual)

        pattern = np.full(len(tracks), -1)
        shift, is_sure = np.zeros(len(tracks)), np.zeros(len(tracks), dtype=bool)
        for place, own in enumerate(like):
            own = own[:, cycle, tracks]
            found = recurring(own)
            is_clear = np.abs(found) > np.maximum(_CLEAR * width, np.abs(shift))
            pattern[is_clear] = place
            shift[is_clear] = found[is_clear]
            is_beyond = own * np.sign(found) > width
            is_sure[is_clear] = ((is_beyond | np.isnan(own)).all(axis=0) & (is_beyond.sum(axis=0) > 1))[is_clear]
        # Unless several like periods were all out of the band, the value may be as then, or as at other times.
        other_end = np.where(is_sure & may_move, shift, 0)
        width = np.maximum(width, _UNSURE * np.abs(shift))
        return cls(cycle, pattern, np.minimum(shift, other_end), np.maximum(shift, other_end), usual, width)

    def departures(self, errors: Floats) -> Floats:
        return errors - np.clip(errors, self.least, self.most)
