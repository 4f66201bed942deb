"""How the values of each group repeat, and how close they come. Each array is (groups, columns)."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from .statistics import Lines


class Ties(NamedTuple):
    """The number of `distinct` values, and of ordered pairs of rows that are equal.

    The `mode` is the commonest value, and `at_mode` counts its rows.
    """

    distinct: Floats
    equal_pairs: Floats
    mode: Floats
    at_mode: Floats

    @classmethod
    def from_lines(cls, lines: Lines) -> "Ties":
        ordered = lines.ordered.reshape(-1, lines.ordered.shape[2])
        counts = lines.counts.ravel()
        repeats = np.zeros(ordered.shape, dtype=bool)
        np.equal(ordered[:, 1:], ordered[:, :-1], out=repeats[:, 1:])

        # A run of equal values starts just before its first repeat. No run spans two lines.
        edges = np.flatnonzero(np.diff(repeats.ravel(), append=False))
        starts = edges[::2]
        lengths = edges[1::2] - starts + 1
        line = starts // ordered.shape[1]

        at_mode = np.minimum(counts, 1)
        np.maximum.at(at_mode, line, lengths)
        longest = lengths == at_mode[line]
        mode = ordered[:, 0].copy()
        mode[line[longest]] = ordered.ravel()[starts[longest]]
        distinct = counts - np.bincount(line, lengths - 1, len(counts))
        equal_pairs = np.bincount(line, lengths * (lengths - 1.0), len(counts))
        fields = distinct, equal_pairs, mode, at_mode
        return cls(*(field.reshape(lines.counts.shape).astype(float) for field in fields))


class Repeats(NamedTuple):
    """How many values equal an earlier one. It costs far less than `Ties`."""

    repeats: Floats

    @classmethod
    def from_lines(cls, lines: Lines) -> "Repeats":
        return cls(np.count_nonzero(lines.ordered[..., 1:] == lines.ordered[..., :-1], axis=2).astype(float))


class Steps(NamedTuple):
    """The least `step` between two values of a group; infinite if they are all equal."""

    step: Floats

    @classmethod
    def from_lines(cls, lines: Lines) -> "Steps":
        return cls(least_step(lines.ordered))


@np.errstate(over="ignore")
def least_step(ordered: Floats) -> Floats:
    """Give the least positive difference along the last axis, which is sorted."""
    steps = np.diff(ordered)
    return np.min(steps, axis=-1, where=steps > 0, initial=np.inf)
