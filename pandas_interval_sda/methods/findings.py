"""A result's verdict on some groups: the one table that the sentences, the plots, the report and the command read."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd

from .._messages import listing, show
from .._typing import Floats, Integers, Mask
from ..errors import OptionError
from .reasons import Reason, to_table

_Self = TypeVar("_Self", bound="Findings")


class Findings(ABC):
    """A line for each of `labels`, which a result calls by its `noun`. One that could not be judged has a NaN score.

    `names` are the columns that can be a reason, and `units` follow their numbers. The `history` of new groups is
    the findings of the fitted ones.
    """

    noun: ClassVar[str]
    score_name: ClassVar[str]

    labels: pd.Index
    names: pd.Index
    scores: Floats
    flagged: Mask
    history: Any
    units: Mapping[Hashable, str]

    @abstractmethod
    def reasons(self, positions: Integers) -> list[Reason]:
        """Give the reasons of some groups, in that order, and each one's most important first."""

    @abstractmethod
    def drivers(self, positions: Integers, columns: list[int]) -> Integers:
        """Find which of some columns stands out most in each of some groups; -1 if none does."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    @property
    def is_new(self) -> bool:
        return self.history is not None

    @property
    def fitted(self: _Self) -> _Self:
        return self.history or self

    @cached_property
    def scored(self) -> Mask:
        return ~np.isnan(self.scores)

    @cached_property
    def ordinary(self) -> Mask:
        return self.scored & ~self.flagged

    @cached_property
    def absent(self) -> pd.Index:
        """The periods that should have rows and have none."""
        return self.labels[:0]

    def ranked(self, among: Mask | None = None) -> Integers:
        """Give the positions of some groups, by default the flagged ones, from the most unusual down."""
        positions = np.flatnonzero(self.flagged if among is None else among)
        return positions[np.argsort(-self.scores[positions], kind="stable")]

    def table_of_reasons(self, groups: Any) -> pd.DataFrame:
        return to_table(self.reasons(self.ranked() if groups is None else _chosen(self.labels, groups)), self.labels)


def _chosen(labels: pd.Index, groups: Any) -> Integers:
    """Find the positions of one label or of several. Part of a label, such as a month, finds all that have it."""
    is_one = not pd.api.types.is_list_like(groups) or (isinstance(groups, tuple) and labels.nlevels > 1)
    positions, found = np.arange(len(labels)), [np.empty(0, dtype=np.intp)]
    for label in [groups] if is_one else groups:
        try:
            if isinstance(label, bool | np.bool_) and labels.inferred_type != "boolean":
                raise KeyError(label)
            found.append(np.atleast_1d(positions[labels.get_loc(label)]))
        except (KeyError, TypeError, pd.errors.InvalidIndexError):
            raise OptionError(f"groups= names {show(label)}, but the labels are {listing(labels) or 'none'}.") from None
    return pd.unique(np.concatenate(found))
