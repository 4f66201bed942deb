"""The fitted model of ``detect()``: all that scoring needs, and nothing of the groups that it was fitted to."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from ...numerics.summaries.categories import LEAST_SHARE
from .checks import requirements
from .clock import Clock
from .keys import Keys
from .measures import Measures
from .schedule import Schedule
from .stratum import StratumModel
from .summarizing import Request


@dataclass(frozen=True, eq=False)
class Detector:
    """How rows are grouped, one of the `models` for each of the `strata`, and any calendar.

    New groups keep the categories that fill `least_share` of their values, as the fitted ones did.
    """

    keys: Keys
    within: list[Hashable]
    ignore: list[str]
    support_fraction: float | None
    strata: pd.Index
    models: list[StratumModel]
    clock: Clock | None
    schedule: Schedule | None
    least_share: float = LEAST_SHARE

    @property
    def has_checks(self) -> bool:
        """False for a fit of format version 1, which has only the joint check."""
        return self.models[0].marginal is not None

    @property
    def absent_score(self) -> float:
        return self.models[0].combination.absent

    @property
    def far_groups(self) -> int:
        """How many fitted groups are far out, where they are too many to be flagged."""
        return sum(max((bundle.model.far_groups for bundle in one.joint.bundles), default=0) for one in self.models)

    @property
    def terms(self) -> list[str]:
        """The parts of the calendar and the context that any stratum's expected values follow."""
        marginals = (model.marginal for model in self.models if model.marginal)
        return list(dict.fromkeys(name for marginal in marginals for name in marginal.expectation.terms))

    def request(self, measures: Measures) -> Request:
        """Ask for what scoring needs of new rows."""
        marginals = [model.marginal for model in self.models if model.marginal]
        checks = [name for marginal in marginals for name in marginal.learnt]
        context = [name for marginal in marginals if marginal.context for name in marginal.context.learnt]
        return Request(
            requirements(checks), measures, context_parts=requirements(context), least_share=self.least_share
        )
