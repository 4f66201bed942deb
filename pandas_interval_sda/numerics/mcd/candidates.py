"""Batches of subsets, and the steps that lower their determinants."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..cells.rows import Rows
from .selection import smallest

LEAST_GAIN = 1e-11

Batch = TypeVar("Batch", bound="Candidates")


@dataclass
class Candidates:
    """Subsets, along the first axis of every field. `members` is (subsets, rows)."""

    members: Mask
    logdets: Floats
    singular: Mask

    def __len__(self) -> int:
        return len(self.logdets)

    def __getitem__(self: Batch, key: slice | np.ndarray) -> Batch:
        return type(self)(*[field[key] for field in vars(self).values()])

    def __setitem__(self: Batch, key: np.ndarray, other: Batch) -> None:
        for field, new in zip(vars(self).values(), vars(other).values(), strict=True):
            field[key] = new

    def best(self: Batch, count: int) -> Batch:
        """Keep the lowest log-determinants, in order, and one of any that are equal."""
        return self[lowest(self.logdets, count)]


def lowest(logdets: Floats, count: int) -> Integers:
    """Give the places of the `count` lowest distinct values, lowest first."""
    order = logdets.argsort(kind="stable")
    ordered, distinct = logdets[order], np.ones(len(order), dtype=bool)
    distinct[1:] = ordered[1:] - ordered[:-1] > LEAST_GAIN
    return order[distinct][:count]


def join(parts: Sequence[Batch]) -> Batch:
    """Join candidates, which may come from different rows; if so, their `members` mean nothing."""
    width = min(part.members.shape[1] for part in parts)
    fields = [{**vars(part), "members": part.members[:, :width]}.values() for part in parts]
    return type(parts[0])(*map(np.concatenate, zip(*fields, strict=True)))


class Stepper(ABC, Generic[Batch]):
    """Moves candidates towards the best subset of `size` among some rows.

    With several `parts`, each has rows of its own, and an equal run of every batch of candidates.
    `on_step` is called after each step.
    """

    parts = 1

    def __init__(self, rows: Rows, size: int, regularization: float) -> None:
        self.rows, self.size, self.regularization = rows, size, regularization
        self.on_step: Callable[[], None] = lambda: None

    @abstractmethod
    def estimate(self, members: Mask, size: int) -> Batch:
        """Estimate from (subsets, rows) that each have `size` members."""

    @abstractmethod
    def scores(self, candidates: Batch) -> Iterator[Floats]:
        """Tell how badly each row fits each candidate: (candidates, rows), a few candidates at a time."""

    @abstractmethod
    def proposals(self, candidates: Batch) -> Mask:
        """Give a few subsets to try in place of each candidate: (kinds of proposal·candidates, rows)."""

    def all_scores(self, candidates: Batch) -> Floats:
        return np.concatenate([*self.scores(candidates)])

    def step(self, candidates: Batch) -> Batch:
        """Take the rows that fit each candidate best. The candidates may have any size."""
        self.on_step()
        members = np.concatenate([smallest(scores, self.size) for scores in self.scores(candidates)])
        return self.estimate(members, self.size)

    def polish(self, candidates: Batch) -> Batch:
        """Follow every proposal that gains, keeping as many candidates as were given. Give the best met, in order."""
        met, width = [candidates], len(candidates)
        while True:
            self.on_step()
            members = self.proposals(candidates)
            moved = np.flatnonzero((members.reshape(-1, *candidates.members.shape) != candidates.members).any(axis=2))
            if not len(moved):
                break
            proposed = self.estimate(members[moved], self.size)
            gained = np.flatnonzero(proposed.logdets < candidates.logdets[moved % len(candidates)] - LEAST_GAIN)
            if not len(gained):
                break
            candidates = proposed[gained[lowest(proposed.logdets[gained], width)]]
            met.append(candidates)
        return join(met).best(width)
