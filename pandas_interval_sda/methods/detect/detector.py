"""Check the options of ``detect()``, and fit one model for each kind of group."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import counted, generator, is_real, listing, named, show, warn
from ..._progress import Progress
from ..._typing import Integers
from ...errors import DataWarning, OptionError, TooFewRowsError
from ...numerics.detect.model import LEAST_GROUPS, Model
from .groups import Groups
from .keys import Keys


class Options(NamedTuple):
    """Checked options. `within` names the keys whose values make a kind."""

    fdr: float
    within: list[Hashable]
    support_fraction: float
    rng: np.random.Generator

    @classmethod
    def check(cls, keys: list[Hashable], fdr: Any, within: Any, support_fraction: Any, random_state: Any) -> "Options":
        if not (is_real(support_fraction) and 0.5 <= support_fraction <= 1):
            raise OptionError(f"support_fraction={show(support_fraction)} is not valid. Pass a number from 0.5 to 1.")
        return cls(checked_fdr(fdr), _checked_within(within, keys), float(support_fraction), generator(random_state))


def checked_fdr(fdr: Any) -> float:
    if not (is_real(fdr) and 0 < fdr < 1):
        raise OptionError(f"fdr={show(fdr)} is not valid. Pass a rate between 0 and 1, exclusive, such as 0.1.")
    return float(fdr)


def _checked_within(within: Any, keys: list[Hashable]) -> list[Hashable]:
    several = isinstance(within, list | pd.Index | np.ndarray) or (isinstance(within, tuple) and within not in keys)
    names = [] if within is None else list(within) if several else [within]
    if unknown := [name for name in names if not isinstance(name, Hashable) or keys.count(name) != 1]:
        raise OptionError(
            f"within= names {listing(unknown)}, but the keys of the groups are {listing(keys)}. "
            "Name one of them, or add it to groupby()."
        )
    if names and set(names) == set(keys):
        raise OptionError(
            f"within= names every key ({listing(keys)}), so each group would be compared with itself alone. "
            "Group by a further key, such as the month, or leave within out."
        )
    return list(dict.fromkeys(names))


def kinds_of(labels: pd.Index, within: list[Hashable]) -> pd.Index:
    """Give each group's kind; without `within`, all are of kind 0."""
    if absent := [name for name in within if name not in labels.names]:
        raise OptionError(
            f"The new rows are not grouped by {listing(absent)}, which says what to compare each group with. "
            f"Add it to their keys, which are {listing(labels.names)}."
        )
    levels = [labels.get_level_values(labels.names.index(name)) for name in within]
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels)
    return levels[0] if levels else pd.Index(np.zeros(len(labels), dtype=int))


def members_of(codes: Integers, count: int) -> list[Integers]:
    """Give the positions that have each of `count` codes, passing over code -1."""
    order = np.argsort(codes, kind="stable")
    return [*np.split(order, np.searchsorted(codes[order], np.arange(count)))[1:]]


@dataclass(frozen=True, eq=False)
class Detector:
    """All that scoring needs: how rows are grouped, and a model for each of `kinds`."""

    keys: Keys
    within: list[Hashable]
    kinds: pd.Index
    models: list[Model]

    @classmethod
    def fit(cls, groups: Groups, keys: Keys, options: Options) -> "Detector":
        within, has_value = options.within, groups.statistics.count.any(axis=1)
        all_kinds = kinds_of(groups.labels, within)
        kinds = all_kinds[has_value].unique()
        members = members_of(np.where(has_value, kinds.get_indexer(all_kinds), -1), len(kinds))
        counts = np.array(list(map(len, members)), dtype=int)
        if not (enough := counts >= LEAST_GROUPS).any():
            raise _too_few(int(counts.max(initial=0)), within)
        if len(blank := groups.measures.names[~groups.statistics.count.any(axis=0)]):
            warn(
                f"There is no value in {named('column', blank)}, so the groups are judged on the others. "
                "Leave what is empty out of the selection to silence this.",
                DataWarning,
            )
        models = []
        with Progress("Fitting", int(enough.sum()), "kinds") as progress:
            for kind in np.flatnonzero(enough):
                # The same draws for each kind, so that its model does not depend on the others.
                rng = copy.deepcopy(options.rng)
                models.append(Model.fit(groups.statistics[members[kind]], options.support_fraction, rng))
                progress.advance()
        return cls(keys, within, kinds[enough], models)

    def codes(self, groups: Groups) -> Integers:
        """Give the place of each group's model; -1 if it has no value, or its kind no model."""
        codes = self.kinds.get_indexer(kinds_of(groups.labels, self.within))
        return np.where(groups.statistics.count.any(axis=1), codes, -1)


def _too_few(most: int, within: list[Hashable]) -> TooFewRowsError:
    scope = f" of the same {listing(within)}" if within else ""
    found = f"no kind has more than {most}" if within else f"there {'is' if most == 1 else 'are'} {most}"
    return TooFewRowsError(
        f"detect() needs at least {counted(LEAST_GROUPS, 'group')}{scope} with a value to learn what is typical, "
        f"and {found}. Group more finely, or add rows{', or leave within out' if within else ''}."
    )
