"""Values that repeat: a column that is constant, a pile on one value, and a coarser grid."""

import numpy as np

from ...._messages import counted
from ...._typing import Floats
from ....numerics.detect.robust import medians
from ....numerics.summaries.statistics import Lines
from ...reasons import SHARE, Words
from ..tally import Tally
from .base import Case, Check, Learnt, Reading, positive, read_shares
from .moments import learn_units, room

# Ties are a pile if one value makes this share of them, and otherwise a grid.
_PILE = 0.8
# A scale is bounded if this share of the groups reach the column's highest or lowest value.
_BOUNDED = 0.1


def _gather(lines: Lines) -> dict[str, Floats]:
    """Count the distinct values, the pairs of equal ones, and the rows of the commonest, which is the `mode`."""
    ordered, counts = lines.ordered.reshape(-1, lines.ordered.shape[2]), lines.counts.ravel()
    repeats = np.zeros(ordered.shape, dtype=bool)
    np.equal(ordered[:, 1:], ordered[:, :-1], out=repeats[:, 1:])
    # A run of equal values starts just before its first repeat. No run spans two lines.
    edges = np.flatnonzero(np.diff(repeats.ravel(), append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2] + 1
    line = starts // ordered.shape[1]
    most, mode = np.minimum(counts, 1), ordered[:, 0].copy()
    np.maximum.at(most, line, lengths)
    longest = lengths == most[line]
    mode[line[longest]] = ordered.ravel()[starts[longest]]
    found = {
        "distinct": counts - np.bincount(line, lengths - 1, len(counts)),
        "equal pairs": np.bincount(line, lengths * (lengths - 1.0), len(counts)),
        "mode": mode,
        "at mode": most,
    }
    return {name: array.reshape(lines.counts.shape).astype(float) for name, array in found.items()}


def _pairs(tally: Tally) -> Floats:
    return positive(tally.cells.count * (tally.cells.count - 1.0))


def _pairs_at_mode(tally: Tally) -> Floats:
    return tally.gathered["at mode"] * (tally.gathered["at mode"] - 1)


def _learn(tally: Tally) -> Learnt:
    rate = medians(tally.gathered["equal pairs"] / _pairs(tally))
    learnt, cells = learn_units(tally), tally.cells
    reached = np.mean(np.array([cells.lowest, cells.highest]) == learnt["limits"][:, None], axis=1) >= _BOUNDED
    bounds = np.where(reached, learnt["limits"], np.nan)
    # The level of a column of zeros and ones says all there is to say.
    binary = (learnt["limits"] == [[0], [1]]).all(axis=0) & (tally.gathered["step"].min(axis=0) >= 1)
    return {**learnt, "binary": binary, "rate": rate, "pile": _PILE, "bounds": bounds, "spread": medians(cells.spread)}


def _read_grid(tally: Tally, learnt: Learnt) -> Reading:
    """Read the chance that two rows are equal, which does not depend on the number of rows."""
    counts, equal = positive(tally.cells.count - 1), np.where(learnt["binary"], np.nan, tally.gathered["equal pairs"])
    return read_shares(np.arange(tally.numbers), equal / _pairs(tally), counts)._replace(
        noise=np.sqrt(1 / counts**2 + np.sqrt(learnt["rate"]) / 2 / counts),
        speaks=_pairs_at_mode(tally) < learnt["pile"] * equal,
        are_binomial=False,
        guide=room(tally, learnt),
    )


def _read_pile(tally: Tally, learnt: Learnt) -> Reading:
    """Read the share of the rows that repeat the commonest value."""
    grid, rows = _read_grid(tally, learnt), tally.gathered["at mode"]
    # Scores that crowd against the top of their scale pile up there. Zeros in place of some values widen the spread.
    at_bound = (tally.gathered["mode"] == learnt["bounds"][:, None]).any(axis=0)
    crowded = at_bound & (tally.cells.spread < learnt["spread"])
    return grid._replace(
        observed=np.where(rows > 1, rows, 0) / np.where(learnt["binary"], np.nan, grid.counts + 1),
        measure=np.arcsin,
        restore=lambda angles: np.sin(np.clip(angles, 0, np.pi / 2)),
        speaks=(tally.gathered["distinct"] > 1) & ~np.asarray(grid.speaks) & ~crowded,
    )


def _read_constant(tally: Tally, learnt: Learnt) -> Reading:
    return _read_pile(tally, learnt)._replace(speaks=tally.gathered["distinct"] == 1)


def _mode(case: Case) -> str:
    return case.spell(case.tally.gathered["mode"][0, case.column])


def _word_constant(case: Case) -> Words:
    value = _mode(case).replace("{", "{{").replace("}", "}}")
    return Words("is constant", f": {value} in all {case.tally.cells.count[0, case.column]:,} rows", usual="")


def _word_pile(case: Case) -> Words:
    return Words(f"is {_mode(case)}", " in {} of rows", quantity=SHARE)


def _word_grid(case: Case) -> Words:
    distinct = counted(int(case.tally.gathered["distinct"][0, case.column]), "distinct value")
    return Words("looks rounded", f": it has {distinct}, so {{}} of its pairs of rows are equal", quantity=SHARE)


CONSTANT = Check("spread", ("high",), _read_constant, _word_constant, _learn, _gather, shown_as="spread")
PILE = Check("shape", ("high",), _read_pile, _word_pile, _learn, _gather)
GRID = Check("shape", ("high",), _read_grid, _word_grid, _learn, _gather)
