"""Choose the cells to keep, and the estimate, in turns. The arrays are those of `estimate`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from .estimate import Estimate

_FIRST_EM_STEPS = 5
_MOST_STEPS = 200
# The search ends once no entry of the estimate moves by this many standard deviations.
_TOLERANCE = 1e-4
# A smaller gain may be rounding, on which a cell could go in and out for ever.
_LEAST_GAIN = 1e-6


class Step(NamedTuple):
    """The objective is the sum of the rows' log det Σ + d² on their `kept` cells, and a penalty for each other cell."""

    estimate: Estimate
    kept: Mask
    penalties: Floats


def steps(values: Floats, kept: Mask, least: Integers, cutoff: float) -> Iterator[Step]:
    """Lower the objective from a first choice of cells, keeping `least` (columns,) of them in each column."""
    mean = values.mean(axis=0, where=kept[:, :, None])
    estimate = Estimate(mean, np.eye(len(mean)))
    for _ in range(_FIRST_EM_STEPS):
        estimate = estimate.em_step(values, kept)
    penalties = cutoff - np.log(np.diag(estimate.precision))

    for _ in range(_MOST_STEPS):
        last = estimate
        kept = choose_by_columns(values, Step(estimate, kept, penalties), least)
        estimate = estimate.em_step(values, kept)
        yield Step(estimate, kept, penalties)
        if _largest_change(last, estimate) < _TOLERANCE:
            return


def choose_by_columns(values: Floats, step: Step, least: Integers) -> Mask:
    """Column by column, keep the cells that cost less than the penalty, and at least the `least` cheapest."""
    kept = step.kept.copy()
    costs = step.estimate.costs(values, kept)
    for column, penalty in enumerate(step.penalties):
        chosen = cheapest(costs[:, column], penalty, least[column])
        changed = np.flatnonzero(chosen != kept[:, column])
        kept[:, column] = chosen
        costs[changed] = step.estimate.costs(values[changed], kept[changed])
    return kept


def cheapest(costs: Floats, limit: float, least: int) -> Mask:
    """Mark the costs up to a limit, which is raised until it admits `least` of them."""
    return costs <= max(limit, np.partition(costs, least - 1)[least - 1])


def choose_by_rows(values: Floats, estimate: Estimate, penalties: Floats, cutoff: float) -> Mask:
    """Choose each row's cells on its own: keep those that are ordinary alone, and then move one in or out at a time.

    Where either of two cells would mend a row, this blames the one that gains more, and not the one that comes first.
    """
    kept = estimate.marginal_squares(values) <= cutoff
    rows = np.arange(len(values))
    while len(rows):
        excess = estimate.costs(values[rows], kept[rows]) - penalties
        gains = np.nan_to_num(np.where(kept[rows], excess, -excess))
        can_gain = gains.max(axis=1) > _LEAST_GAIN
        rows = rows[can_gain]
        kept[rows, gains[can_gain].argmax(axis=1)] ^= True
    return kept


def _largest_change(last: Estimate, new: Estimate) -> float:
    deviations = np.sqrt(np.diag(new.covariance))
    of_mean = np.linalg.norm(new.mean - last.mean, axis=1) / deviations
    of_covariance = np.abs(new.covariance - last.covariance) / np.outer(deviations, deviations)
    return float(max(of_mean.max(), of_covariance.max()))
