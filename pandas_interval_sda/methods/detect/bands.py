"""What is typical of each statistic of some groups, in the user's units: the bands of the sentences and the plots."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._typing import Floats
from .checks import CHECKS, MOMENTS
from .marginal import typical_errors
from .stratum import Evidence, StratumModel
from .summary import GroupSummary


@dataclass(frozen=True, eq=False)
class Bands:
    """A band is (low, middle and high, ...). `ranges` (least and most, columns) is what the numbers can be."""

    model: StratumModel
    summary: GroupSummary
    evidence: Evidence
    ranges: Floats

    @cached_property
    def marginal(self) -> Floats:
        """The bands of the marginal model, as (low, middle and high, groups, statistics)."""
        model = self.model.marginal
        scores = self.evidence.marginal
        assert model and scores
        expected = scores.expected
        sampling_error = typical_errors(scores.readings, expected)
        low, high = model.distribution.band(model.band * model.damping, sampling_error, expected.standard_error)
        middle = np.broadcast_to(model.distribution.center, low.shape)
        residuals = np.where(model.is_steady, middle, [low, middle, high])
        values = expected.values + expected.width * residuals
        spans = scores.readings.spans
        restored = [reading.restore(values[..., spans[name]]) for name, reading in scores.readings.by_check.items()]
        return np.sort(np.concatenate(restored, axis=2), axis=0)

    def statistic(self, check: str, place: int) -> Floats:
        """Give (observed, low, middle and high; groups) for one of a check's statistics, as a sentence would."""
        if scores := self.evidence.marginal:
            observed = scores.readings.by_check[check].observed[:, place]
            band = self.marginal[:, :, scores.readings.spans[check].start + place]
        elif check == "level":
            observed = self.summary.cells.mean[:, place]
            band = self.model.joint.level_band(place, self.summary.cells.count[:, place])
        else:
            observed = self.summary.sizes.astype(float)
            band = np.array([observed * np.nan] * 3)
        return np.vstack([observed, self.possible(band, check, place)])

    def possible(self, band: Floats, check: str, place: int) -> Floats:
        """Keep a band to what can be observed."""
        low, middle, high = band
        if check in MOMENTS:
            return np.clip(band, *self.ranges[:, place % self.summary.numbers])
        if check == "size":
            return np.where(np.ceil(low) <= high, [np.ceil(low), middle, np.floor(high)], band)
        scores = self.evidence.marginal
        if scores and scores.readings.by_check[check].are_shares and "low" not in CHECKS[check].sides:
            return np.array([0 * low, middle, high])
        return band

    def unadjusted(self, band: Floats, check: str, line: int, place: int) -> Floats:
        """Give a band of the joint check, which sees adjusted cells, what is expected of the group at `line`."""
        model = self.model.marginal
        scores = self.evidence.marginal
        assert model and scores
        reading = scores.readings.by_check[check]
        span = scores.readings.spans[check]
        if not model.expectation.parameters[span.start + place]:
            return band
        residuals = reading.measure(band[:, None]) - model.expectation.center[span]
        width = scores.expected.width[line, span] * scores.widening(check)[line]
        return reading.restore(scores.expected.values[line, span] + residuals * width)[:, place]
