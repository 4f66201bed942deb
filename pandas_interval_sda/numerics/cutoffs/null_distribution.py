"""The distribution of d² among clean rows, if their centers and ranges are normal."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

from ..._typing import Floats, Mask
from ..cells.metric import ScaledMetric
from ..cells.rows import Rows

# Rows with a p-value at or below this are left out of the estimate.
TRIMMING = 0.01
_MOST_ROWS = 20_000
# Smaller tails come near underflow.
_LEAST_TAIL = 1e-100


@dataclass(frozen=True)
class NullDistribution:
    """d²/factor ≈ shift + scale·χ²(dof) inside the estimate.

    Outside it the error of the estimate adds to d², which is then `inflation` times as large and has an F
    tail with `residual_dof`.
    """

    shift: float
    scale: float
    dof: float
    inflation: float
    residual_dof: float
    factor: float = 1.0

    @classmethod
    def match(cls, rows: Rows, support: Mask, mean: Floats, metric: ScaledMetric) -> "NullDistribution":
        """Match three moments of Σ λ·χ²₁, whose weights λ are the eigenvalues of a matrix M.

        `support` is (rows,), and `mean` is (columns, channels).
        """
        positions = np.flatnonzero(support)
        size, columns = len(positions), np.count_nonzero(metric.regular)
        if not columns:
            return cls(0, 1, 1, 1, size)
        deviations = rows[positions[:: -(-size // _MOST_ROWS)]].minus(mean)
        plain = deviations.values.reshape(-1, len(deviations))
        weighted = deviations.weighted(metric.precision).reshape(plain.shape)
        matrix = weighted @ plain.T if len(plain) <= len(deviations) else plain.T @ weighted
        matrix *= columns / np.trace(matrix)
        squares, cubes = np.sum(matrix * matrix.T), np.sum((matrix @ matrix) * matrix.T)
        scale, dof = cubes / squares, squares**3 / cubes**2
        # A row that varies in both center and range tells more about S than one vector does.
        observations = size * max(columns / squares, 1)
        residual_dof = max(observations - columns, 1)
        inflation = (size + 1) / size * observations / residual_dof
        return cls(columns - scale * dof, scale, dof, inflation, residual_dof)

    def scaled_to(self, distances: Floats) -> "NullDistribution":
        """Give an unscaled distribution the median of the finite distances."""
        typical = float(np.median(distances[np.isfinite(distances)]))
        return replace(self, factor=typical / self._inside_quantile(0.5) or 1.0)

    def trimmed_mean(self, trimming: float = TRIMMING) -> float:
        """Give E d² among the clean rows that are left when that share of the farthest is trimmed."""
        kept = special.chdtr(self.dof + 2, special.chdtri(self.dof, trimming)) / (1 - trimming)
        return float(self.factor * (self.shift + self.scale * self.dof * kept))

    def carried_to(self, other: "NullDistribution", distances: Floats) -> Floats:
        """Give the d² that is as rare under the other distribution. Far out, the two differ by a constant."""
        near = np.minimum(distances, self._inside_quantile(_LEAST_TAIL))
        carried = other.factor * (other.shift + other.scale * special.chdtri(other.dof, self.inside_tail(near)))
        if self.shift > 0:
            # The shifted χ² has no mass below its shift, where the distances keep their proportions.
            carried *= np.minimum(near / (self.factor * self.shift), 1)
        return carried + (distances - near)

    def _inside_quantile(self, tail: float) -> float:
        return self.factor * (self.shift + self.scale * float(special.chdtri(self.dof, tail)))

    def inside_tail(self, distances: Floats) -> Floats:
        return special.chdtrc(self.dof, np.maximum(distances / self.factor - self.shift, 0) / self.scale)

    def outside_tail(self, distances: Floats) -> Floats:
        excess = np.maximum(distances / (self.factor * self.inflation) - self.shift, 0)
        return special.fdtrc(self.dof, self.residual_dof, excess / (self.scale * self.dof))

    def p_values(self, distances: Floats) -> Floats:
        """Give the fitted rows' p-values: the χ² tail for those kept, the F tail for those trimmed."""
        inside = self.inside_tail(distances)
        return np.where(inside > TRIMMING, inside, np.minimum(self.outside_tail(distances), TRIMMING))

    def threshold(self, distances: Floats, level: float) -> float:
        """Give the d² above which Benjamini and Hochberg's rule rejects."""
        rejected = int(np.sum(stats.false_discovery_control(self.p_values(distances)) <= level))
        tail = level * max(rejected, 1) / len(distances)
        if tail >= TRIMMING:
            return self._inside_quantile(tail)
        ratio = stats.f.isf(tail, self.dof, self.residual_dof)
        return float(self.factor * self.inflation * (self.shift + self.scale * self.dof * ratio))
