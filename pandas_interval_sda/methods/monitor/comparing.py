"""Step 4, compare: which of a period's values are out of their bands, beyond chance and beyond excuse."""

import math
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from ...numerics.detect.calendar import MONTH_DAY
from ...numerics.monitor.bands import Bands, for_many, median
from .calendar import RECENT
from .forecasts import LONGEST_FAULT, Forecast, Forecaster
from .history import CONTINUING, NEW, SPECIAL
from .options import Options
from .placing import Written
from .statistics import LEVEL, LOG, Statistic

# An alert needs a departure of so many standard errors of sampling.
_STANDARD_ERRORS = 4
# The level and the spread of n values have heavy tails, so their standard errors are raised by 1 + this / n.
_FEW_VALUES = 8
# A fault is over once its value is within this share of the band. Else one near the edge would be new every other day.
_OVER = 0.5
# No rows are no news if chance would leave some series without any in this share of the periods.
_CHANCE = 0.01
# A size is fixed, and no sample, if this share of the periods have it.
_FIXED = 0.9
_EXACT = 1e-6
# Identifiers repeat in under 2% of the rows.
_MOST_REPEATS = math.asin(0.02**0.5)
#: A value that is so many widths out is no borderline case. A change of the schema counts as that far.
FAR = 2.0


class Departure(NamedTuple):
    """A track's value beside its band, on its scale. Only a `reach` beyond ±1 is out, unless it has an `excuse`."""

    series: int
    statistic: Statistic
    aspect: str
    track: int
    value: float
    low: float
    high: float
    reach: float
    cycle: str = RECENT
    pattern: str | None = None
    excuse: str = ""

    @property
    def change(self) -> float:
        return self.value - (self.low + self.high) / 2


class Comparer:
    """Compares the values of a `Written` history with their forecasts."""

    def __init__(self, written: Written, options: Options, forecaster: Forecaster) -> None:
        self.written, self.options, self.forecaster = written, options, forecaster
        statistics = written.history.statistics
        self._names = forecaster.by_track([one.name for one in statistics])
        self._noise = forecaster.by_track([one.measure.noise for one in statistics])
        self._is_schema = forecaster.by_track([one.measure.aspect == "schema" for one in statistics])
        of_values = [one.column is not None and one.measure.scale in (LOG, LEVEL) for one in statistics]
        self._few_values = _FEW_VALUES * forecaster.by_track(of_values)
        self._may_be_exact = np.isin(self._names, ["size", "start", "end"])
        self._sizes = forecaster.beside("size")
        self._near_holidays = options.near_holidays(written.history.first + np.arange(len(written.history)))

    def departures(self, row: int, forecast: Forecast, errors: Floats, chosen: Mask, ages: Integers) -> list[Departure]:
        """Compare the `chosen` series, which have been known for `ages` periods. A young one has only a schema."""
        width = len(self.written.history.statistics)
        is_chosen = np.repeat(chosen, width)
        is_old = np.repeat(ages > self.options.calendar.first_week, width)
        among = int(np.count_nonzero(ages))
        found = self._of_schema(row, np.flatnonzero(is_chosen & self._is_schema), forecast)
        found += self._of_bands(row, is_chosen & is_old & ~self._is_schema, forecast, errors, among)
        return [one._replace(excuse=self._excuse(row, one, forecast, among)) for one in found if self._matters(one)]

    def _of_schema(self, row: int, tracks: Integers, forecast: Forecast) -> list[Departure]:
        """A schema needs no past errors, and follows no cycle."""
        forecaster = self.forecaster
        values, expected = forecaster.values[row, tracks], forecast.values[-1, tracks]
        width = np.maximum(forecaster.floors[tracks], _STANDARD_ERRORS * self._errors_of_sampling(row, tracks))
        # Where no row has lacked its time or key, one that does is enough.
        width *= (forecaster.values[max(row - LONGEST_FAULT, 0) : row, tracks] > 0).any(axis=0)
        # A column that had gone for good may come back as it likes.
        has_changed = (np.abs(values - expected) > 0) & (expected > 0)
        is_out = np.where(self._names[tracks] == "kind", has_changed, values > expected + width)
        low, high = expected - width, expected + width
        return [self._departure(row, tracks[at], low[at], high[at], FAR) for at in np.flatnonzero(is_out)]

    def _of_bands(self, row: int, is_judged: Mask, forecast: Forecast, errors: Floats, among: int) -> list[Departure]:
        """Give the tracks that are out of their bands, or were so last time and are not yet well within."""
        forecaster = self.forecaster
        last_states = forecaster.states[max(row - 1, 0)]
        limits = np.where((last_states == NEW) | (last_states == CONTINUING), _OVER, 1)
        standard_errors = for_many(_STANDARD_ERRORS, among) * self.options.tolerance
        sampling = self._errors_of_sampling(row, slice(None)) * forecast.have_width * standard_errors
        # Few tracks pass both their floors and chance, and only those need a band.
        least = np.maximum(forecaster.floors, sampling * ~self._may_be_exact)
        may_be_out = (np.abs(errors) > limits * least).any(axis=0) | forecaster.may_recur(row, least)
        tracks = np.flatnonzero(is_judged & may_be_out & ~np.isnan(forecaster.values[row]))
        if not len(tracks):
            return []

        bands = forecaster.bands(row, tracks, forecast, among)
        by_chance = self._by_chance(row, tracks, forecast, bands) * standard_errors
        with np.errstate(invalid="ignore"):
            reach = bands.departures(errors[bands.cycle, tracks]) / np.maximum(bands.width, by_chance)
        is_out = np.abs(reach) > limits[tracks]

        cycles, patterns = self.options.calendar.cycles, [*forecaster.patterns, None]
        # A day of the month that is sure to differ teaches nothing of the other days.
        is_special = np.array([name == MONTH_DAY for name in patterns])[bands.pattern] & (bands.least == bands.most)
        forecaster.states[row, tracks[is_special & ~is_out]] = SPECIAL
        low, high = forecast.edges(bands, tracks)
        found = []
        for at in np.flatnonzero(is_out):
            one = self._departure(row, tracks[at], low[at], high[at], reach[at])
            found.append(one._replace(cycle=cycles[bands.cycle[at]], pattern=patterns[bands.pattern[at]]))
        return found

    def _departure(self, row: int, track: int, low: float, high: float, reach: float) -> Departure:
        statistics = self.written.history.statistics
        series, place = divmod(int(track), len(statistics))
        value = float(self.forecaster.values[row, track])
        aspect = self._aspect(row, series, statistics[place], value)
        return Departure(series, statistics[place], aspect, int(track), value, float(low), float(high), float(reach))

    def _aspect(self, row: int, series: int, statistic: Statistic, value: float) -> str:
        """As in ``detect()``, a constant column has lost its spread, and a new category changes the mix."""
        if statistic.name == "pile" and value == math.pi / 2:
            return "spread"
        if statistic.name == "newcomer" and self.written.history.followed(row, series, statistic.column):
            return "mix"
        return statistic.measure.aspect

    def _errors_of_sampling(self, row: int, tracks: Integers | slice) -> Floats:
        counts = self.written.counts[row - self.written.start].ravel()[tracks]
        counts = np.fmax(counts, 1)
        return self._noise[tracks] / np.sqrt(counts) * (1 + self._few_values[tracks] / counts)

    def _have_fixed_size(self, row: int, tracks: Integers) -> Mask:
        sizes = self.forecaster.values[self.forecaster.past(row), self._sizes[tracks]]
        return (sizes == median(sizes)).sum(axis=0) >= _FIXED * np.count_nonzero(~np.isnan(sizes), axis=0)

    def _by_chance(self, row: int, tracks: Integers, forecast: Forecast, bands: Bands) -> Floats:
        """Give the standard errors of sampling. That of a size lies between those of the seen and the expected one."""
        errors = self._errors_of_sampling(row, tracks) * forecast.have_width[tracks]
        is_size = self._names[tracks] == "size"
        expected = np.exp((forecast.values[bands.cycle, tracks] + bands.most)[is_size])
        errors[is_size] = np.sqrt(errors[is_size] / np.sqrt(expected))
        # Rows that come by the clock are no sample.
        by_the_clock = np.flatnonzero(self._may_be_exact[tracks] & (bands.usual < _EXACT))
        errors[by_the_clock[self._have_fixed_size(row, tracks[by_the_clock])]] = 0
        return errors

    def _matters(self, one: Departure) -> bool:
        if one.statistic.name == "repeats" and one.value - one.change > _MOST_REPEATS:
            return False
        return one.statistic.measure.sides[one.reach > 0] and not self.options.ignores(one.statistic, one.aspect)

    def _excuse(self, row: int, one: Departure, forecast: Forecast, among: int) -> str:
        change = abs(one.change) / forecast.units[one.track]
        has_many_rows = one.statistic.name == "size" and one.reach > 0
        if self._near_holidays[row] and change <= one.statistic.measure.holiday and not has_many_rows:
            return "it is on or beside a holiday"
        if one.statistic.name == "present":
            [is_fixed] = self._have_fixed_size(row, np.array([one.track]))
            expected = np.exp(np.fmin.reduce(forecast.values[:, self._sizes[one.track]]))
            if not is_fixed and expected < math.log(among / _CHANCE):
                return "so few rows can fail to come by chance"
        return ""
