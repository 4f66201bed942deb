"""What the time leads one to expect of each statistic: a trend, and cycles such as the weekday.

Arrays are (groups, statistics), with NaN for no value, and times are in days.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._typing import Floats, Integers
from .robust import FAR_OUT, KEPT, TINY, Slots, deviations, medians, zeroed

# The trend's window is this many bins, and nine weeks if the table is long: a fault of three fills only a third.
_BINS = 9
_WIDEST_BIN = 7.0
# A shorter table has bins so narrow that it holds this many windows.
_WINDOWS = 4
# The smoother has about one parameter for so many bins.
_BINS_PER_PARAMETER = 4
# A local line has a prior at 0 with the weight of so many bins, for where all neighbours are left out.
_PRIOR_WEIGHT = 0.1
#: A slot of a cycle needs so many periods for a median that one of them cannot move.
LEAST_REPEATS = 3
#: The cycle whose slots have no effect, but for the few that clearly do: a billing run, or the month's end.
MONTH_DAY = "day of the month"


class Times(NamedTuple):
    """Each group's time, the length of a period, and for each cycle, by name, each group's slot in it."""

    days: Floats
    step: float
    cycles: dict[str, Integers]

    def of(self, groups: Integers) -> "Times":
        return Times(self.days[groups], self.step, {name: slots[groups] for name, slots in self.cycles.items()})


@dataclass(frozen=True, eq=False)
class Trend:
    """The trend's `levels` (knots, statistics) at evenly spaced `knots`, of which a `window` spans several.

    Beyond either end it goes on by that end's `changes` (2, statistics) in a window, times `persistence` in each
    further one. `drift` is the error of that rule over one window. Within the first, the error grows as this power
    (`growth`) of the time, and from there on as its root.
    """

    knots: Floats
    levels: Floats
    window: float
    changes: Floats
    persistence: Floats
    drift: Floats
    growth: float = 1 / 2

    def _windows_beyond(self, days: Floats) -> Floats:
        return np.maximum(np.maximum(self.knots[0] - days, days - self.knots[-1]), 0)[:, None] / self.window

    def at(self, days: Floats) -> Floats:
        places = np.interp(days, self.knots, np.arange(len(self.knots)))
        before = np.minimum(places.astype(int), len(self.knots) - 2)
        result = self.levels[before] + np.diff(self.levels, axis=0)[before] * (places - before)[:, None]
        if (outside := (days < self.knots[0]) | (days > self.knots[-1])).any():
            rate = self.persistence
            changes = self.changes[(days[outside] > self.knots[0]).astype(int)]
            result[outside] += changes * rate * (1 - rate ** self._windows_beyond(days[outside])) / (1 - rate)
        return result

    def standard_error(self, days: Floats) -> Floats:
        """Give the standard error: 0 among the fitted times, and beyond them that of a random walk."""
        windows = self._windows_beyond(days)
        error = self.drift * np.minimum(windows**self.growth, np.sqrt(windows))
        return np.where(np.isnan(windows), self.levels.std(axis=0), error)


class TrendSmoother:
    """Fits trends to any statistics of groups at these times."""

    def __init__(self, times: Times) -> None:
        first = float(times.days.min())
        span = float(np.ptp(times.days)) + times.step
        width = min(span / _WINDOWS / _BINS, _WIDEST_BIN)
        unit = 1.0 if times.step < 1 <= width else times.step
        self._width = max(round(width / unit), 1) * unit
        # The last bin is a whole one, since the future is expected from it.
        count = max(int(np.ceil(span / self._width - TINY)), 2)
        start = first - times.step / 2 + span - count * self._width
        self._bins = Slots(np.clip((times.days - start) // self._width, 0, count - 1).astype(int), count)
        self._middles = start + (np.arange(count) + 1 / 2) * self._width
        self._ends = first, times.days.max()
        self.parameters = 1 + np.count_nonzero(self._bins.sizes) / _BINS_PER_PARAMETER

    def fit(self, values: Floats, min_scale: Floats) -> Trend:
        """Smooth the bins' medians, passing over those that are far from the result."""
        bins = self._bins.medians(values)
        sizes = self._bins.sizes / np.median(self._bins.sizes[self._bins.sizes > 0])
        filled = _filled(bins)
        # On a slope a running median would take a fault for the trend, so the slope goes first.
        slopes = _running_median(np.diff(filled, axis=0))
        noise = deviations(np.diff(bins, axis=0) - slopes) / np.sqrt(2)
        noise = np.maximum(noise, min_scale / np.sqrt(len(values) / len(bins)))
        # Each slope is averaged with its two neighbours, since a running median is rough.
        slopes = ndimage.uniform_filter1d(slopes, 3, axis=0, mode="nearest")
        base = np.vstack([0 * filled[:1], slopes.cumsum(axis=0)])
        level = base + _running_median(filled - base)
        for _ in range(2):
            kept = np.abs(bins - level) <= FAR_OUT * np.maximum(noise, deviations(bins - level))
            # A running median keeps a step sharp, but is rough.
            level += _local_line(np.where(kept, bins - level, 0), kept * np.minimum(sizes, 1)[:, None])
            level += _running_median(np.where(kept, bins - level, 0))
        return self._extended(level)

    def _extended(self, level: Floats) -> Trend:
        """Carry the trend to the first and the last time, and learn how it goes on."""
        # The table must hold three windows, to show how one change follows another.
        lag = max(min(_BINS, (len(level) - 1) // 3), 1)
        changes = level[lag:] - level[:-lag]
        earlier, later = (changes[:-lag], changes[lag:]) if len(changes) > lag else (0 * changes, changes)
        persistence = np.clip(
            (earlier * later).sum(axis=0) / ((earlier**2).sum(axis=0) + np.finfo(float).tiny), 0, 1 - TINY
        )
        errors = later - persistence * earlier
        # A turn that the trend has only just taken may as well be taken back.
        drift = np.maximum(np.sqrt(np.mean(errors**2, axis=0)), np.abs(errors[-1]))
        knots = np.linspace(*self._ends, 2 * len(level) + 1)
        places = (knots - self._middles[0]) / self._width
        before = np.clip(places.astype(int), 0, len(level) - 2)
        levels = level[before] + np.diff(level, axis=0)[before] * (places - before)[:, None]
        return Trend(knots, levels, lag * self._width, np.array([-changes[0], changes[-1]]), persistence, drift)


def _filled(bins: Floats) -> Floats:
    """Interpolate over the bins that have no value."""
    filled = zeroed(bins)
    places = np.arange(len(bins))
    seen = ~np.isnan(bins)
    for column in np.flatnonzero(seen.any(axis=0) & ~seen.all(axis=0)):
        filled[:, column] = np.interp(places, places[seen[:, column]], bins[seen[:, column], column])
    return filled


def _running_median(bins: Floats) -> Floats:
    """Near an end, where the window does not fit, go on along a line."""
    half = min(_BINS // 2, (len(bins) - 1) // 3)
    if not half:
        return np.tile(medians(bins), (len(bins), 1))
    level = ndimage.median_filter(bins, size=(2 * half + 1, 1))
    steps = np.arange(1, half + 1)[:, None] / half
    level[half - 1 :: -1] = level[half] + steps * (level[half] - level[2 * half])
    level[-half:] = level[-half - 1] + steps * (level[-half - 1] - level[-2 * half - 1])
    return level


def _local_line(values: Floats, weights: Floats) -> Floats:
    """Fit a line about each bin, with Gaussian weights."""
    offsets = np.arange(1 - _BINS, _BINS) / (_BINS / _BINS_PER_PARAMETER)
    kernel = np.exp(-(offsets**2) / 2)

    def sums(array: Floats, power: int) -> Floats:
        return ndimage.correlate1d(array, kernel * offsets**power, axis=0, mode="constant")

    count = sums(weights, 0) + _PRIOR_WEIGHT
    first = sums(weights, 1)
    second = sums(weights, 2) + _PRIOR_WEIGHT
    weighted = weights * values
    return (second * sums(weighted, 0) - first * sums(weighted, 1)) / (count * second - first**2)


class CycleSmoother:
    """Fits an effect for each slot that recurs often enough."""

    def __init__(self, slots: Integers, days: Floats) -> None:
        self._slots = Slots(slots, slots.max() + 1)
        repeats = np.bincount(slots[np.unique(days, return_index=True)[1]])
        self._known = repeats >= LEAST_REPEATS
        is_regular = 2 * np.count_nonzero(self._known) > np.count_nonzero(repeats)
        self.parameters = (np.count_nonzero(self._known) - 1) * is_regular

    def fit(self, values: Floats, min_scale: Floats) -> Floats:
        """Give (slots + 1, statistics): the mean of the values near each slot's median. Unknown slots get 0."""
        effects = zeroed(self._slots.medians(values))
        residuals = values - effects[self._slots.codes]
        kept = np.abs(residuals) <= KEPT * np.maximum(deviations(residuals), min_scale)
        effects += self._slots.sums(np.where(kept, residuals, 0)) / np.maximum(self._slots.sums(kept.astype(float)), 1)
        effects -= medians(effects[self._known])
        return np.vstack([effects * self._known[:, None], np.zeros(values.shape[1])])


class PeakSmoother:
    """Fits an effect only for the slots that stand out. The cycle is long, and its few repeats would fit noise."""

    def __init__(self, slots: Integers, days: Floats) -> None:
        self._slots = Slots(slots, slots.max() + 1)
        # The hours of one day, like its sites, are one repeat.
        in_order = slots[np.unique(days, return_index=True)[1]]
        self._repeats = np.bincount(in_order[np.diff(in_order, prepend=-1) != 0])
        self._known = self._repeats >= LEAST_REPEATS
        # Picking among k slots costs about log k parameters.
        self.parameters = np.log(np.maximum(self._known.sum(), 1))

    def fit(self, values: Floats, min_scale: Floats) -> Floats:
        """Give (slots + 1, statistics): each slot's median, or 0."""
        effects = zeroed(self._slots.medians(values))
        # A slot's median takes one of its few values with it, and is itself less sure than a mean.
        repeats = self._repeats[self._known].min()
        scale = deviations(values - effects[self._slots.codes]) * repeats / (repeats - 1) * np.sqrt(np.pi / 2)
        scale = np.maximum(scale, min_scale)
        effects -= medians(effects[self._known])
        stands_out = np.abs(effects) * np.sqrt(self._repeats * self._known)[:, None] > FAR_OUT * scale
        return np.vstack([effects * stands_out, np.zeros(values.shape[1])])
