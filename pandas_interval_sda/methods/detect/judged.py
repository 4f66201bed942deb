"""Groups under a detector, whether fitted or new: all that the result, the plots and the report show of them."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._messages import counted, listing, named, warn
from ..._typing import Floats, Integers, Mask
from ...errors import DataWarning
from ...numerics.detect import explanation
from ...numerics.detect.model import LEAST_GROUPS, Model
from ...numerics.detect.profile import Profile
from ..reasons import Reason
from .detector import Detector, kinds_of, members_of
from .groups import Groups
from .measures import BOOLEAN
from .wording import reasons_of

# A group's distribution is set beside those of this share of its kind, the nearest in size.
_PEER_SHARE = 0.25
_LEAST_PEERS = 20
_PEER_BAND = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class Judged:
    """The arrays are (groups,). `codes` point into the detector's kinds; a group of code -1 has NaN scores."""

    detector: Detector
    groups: Groups
    codes: Integers
    scores: Floats
    p_values: Floats
    limit: float

    @classmethod
    def of(cls, detector: Detector, groups: Groups, limit: float = 0.0) -> "Judged":
        """Score groups. Those with a p-value up to `limit` are flagged."""
        scores, p_values = np.full((2, len(groups.labels)), np.nan)
        judged = cls(detector, groups, detector.codes(groups), scores, p_values, limit)
        for model, members in judged._by_model(np.arange(len(groups.labels))):
            judged.scores[members], judged.p_values[members] = model.score(groups.statistics[members])
        if note := judged.without_peers():
            warn(f"{note} Leave within out to compare all groups with each other, or fit on more rows.", DataWarning)
        return judged

    @property
    def flagged(self) -> Mask:
        return self.p_values <= self.limit

    def ranked(self, limit: float) -> Integers:
        """Give the positions of the groups with a p-value up to `limit`, most unusual first."""
        flagged = np.flatnonzero(self.p_values <= limit)
        return flagged[np.argsort(-self.scores[flagged], kind="stable")]

    def without_peers(self) -> str:
        """Say which groups have values but no model, if any."""
        alone = self.groups.labels[(self.codes < 0) & self.groups.statistics.count.any(axis=1)]
        if not len(alone):
            return ""
        kinds = listing(kinds_of(alone, self.detector.within).unique(), last="or")
        return (
            f"No score for {counted(len(alone), 'group')} whose {listing(self.detector.within)} is {kinds}: "
            f"a kind needs at least {LEAST_GROUPS} fitted groups to show what is typical."
        )

    def without_values(self) -> str:
        """Say which groups have no value, if any."""
        empty = self.groups.labels[~self.groups.statistics.count.any(axis=1)]
        return f"No value, and so no score: {named('group', empty, 3)}." if len(empty) else ""

    def _by_model(self, positions: Integers) -> Iterator[tuple[Model, Integers]]:
        """Pair each model with the places in `positions` of its groups, if it has some there."""
        models = self.detector.models
        pairs = zip(models, members_of(self.codes[positions], len(models)), strict=True)
        return ((model, members) for model, members in pairs if len(members))

    def _explain(self, model: Model, members: Integers) -> explanation.Explanation:
        booleans = np.array(self.groups.measures.kinds) == BOOLEAN
        return explanation.explain(model.profile, self.groups.statistics[members], booleans)

    def to_frame(self) -> pd.DataFrame:
        table = {"is_outlier": self.flagged, "scores": self.scores, "p_values": self.p_values}
        return pd.DataFrame({**table, "sizes": self.groups.sizes}, index=self.groups.labels.copy(), copy=True)

    def shares(self) -> Floats:
        """Give each column's share in each group's score: (groups, columns)."""
        result = np.full(self.groups.statistics.count.shape, np.nan)
        for model, members in self._by_model(np.arange(len(result))):
            result[members] = self._explain(model, members).shares
        return result

    def reasons(self, positions: Integers, units: Mapping[Hashable, str] | None = None) -> list[Reason]:
        """Give the reasons of some scored groups, in that order."""
        found: list[list[Reason]] = [[] for _ in positions]
        for model, places in self._by_model(positions):
            explained = self._explain(model, positions[places])
            for line, place in enumerate(places):
                found[place] = reasons_of(self.groups, int(positions[place]), explained, line, units or {})
        return [reason for reasons in found for reason in reasons]

    def level_bands(self) -> Floats:
        """Give the means typical of each cell's kind and count: (low, middle and high, groups, columns)."""
        return self._bands(explanation.level_band)

    def spread_bands(self) -> Floats:
        """Give the typical spreads, as `level_bands` does."""
        return self._bands(explanation.spread_band)

    def _bands(self, band: Callable[[Profile, Integers], Floats]) -> Floats:
        counts = self.groups.statistics.count
        result = np.full((len(_PEER_BAND), *counts.shape), np.nan)
        for model, members in self._by_model(np.arange(len(counts))):
            result[:, members] = band(model.profile, counts[members])
        return result

    def funnel(self, code: int, column: int, counts: Integers) -> Floats:
        """Give one kind's typical means in one column, for cells of any `counts`: (low, middle and high, counts)."""
        return explanation.level_band(self.detector.models[code].profile, counts[:, None])[:, :, column]

    def typical_quantiles(self, code: int, counts: Integers) -> Floats:
        """Give the quantiles of the unflagged groups of one kind whose cells have about `counts` (columns,) values.

        The result is (low, middle and high, columns, levels), and spans 90% of those groups.
        """
        peers = self.groups.statistics[(self.codes == code) & ~self.flagged]
        result = np.full((len(_PEER_BAND), *peers.quantiles.shape[1:]), np.nan)
        for column, sizes in enumerate(peers.count.T):
            if len(present := np.flatnonzero(sizes)):
                gaps = np.abs(np.log(sizes[present] / max(counts[column], 1)))
                rank = min(max(int(_PEER_SHARE * len(gaps)), _LEAST_PEERS), len(gaps)) - 1
                alike = present[gaps <= np.partition(gaps, rank)[rank]]
                result[:, column] = np.quantile(peers.quantiles[alike, column], _PEER_BAND, axis=0)
        return result
