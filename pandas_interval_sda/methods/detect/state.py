"""A detection as plain data, for its pickle and for ``save()``. docs/files.md describes the form.

Every field is written and read under the name that `_FORMS` gives it. To rename an attribute, write
``stored=attribute`` there; to add one, raise `VERSION` and give older states its value in `migrations`.
"""

from dataclasses import replace
from typing import Any

import pandas as pd
from scipy import sparse

from ...errors import FormatError
from ...numerics.detect.calendar import Trend
from ...numerics.detect.components import VarianceComponents
from ...numerics.detect.context import Design, Line, Regression
from ...numerics.detect.expectation import Expectation
from ...numerics.detect.joint import EmpiricalNull, JointModel, PooledRows
from ...numerics.detect.mahalanobis import MahalanobisScore
from ...numerics.detect.profile import Profile, Tuning
from ...numerics.detect.residuals import ResidualDistribution
from ...numerics.detect.scale import RobustScale
from ...numerics.summaries.categories import Categories
from ...numerics.summaries.statistics import GroupStatistics
from .checks import CHECKS, requirements
from .checks.joint import Bundle, JointCheck
from .clock import Clock
from .combination import Combination
from .context import Context
from .detector import Detector
from .judged import Judged
from .keys import Keys
from .marginal import MarginalModel
from .measures import Measures
from .migrations import TAG, upgraded
from .privacy import without_rare_names, without_unused
from .schedule import Schedule
from .stratum import StratumModel
from .strays import StrayRule
from .summary import GroupSummary

VERSION = 3
_FORMS: dict[str, tuple[type, str]] = {
    "judged": (Judged, "detector groups codes scores p_values limit"),
    "measures": (Measures, "names kinds texts left_out context"),
    "statistics": (GroupStatistics, "count mean spread deviation quantiles"),
    "categories": (Categories, "names counts present"),
    "detector": (
        Detector,
        "keys within ignore support_fraction kinds=strata yardsticks=models clock schedule least_share",
    ),
    "keys": (Keys, "specs options sides_assumed"),
    "clock": (Clock, "level unit step origin first last regular strays shortest_slot"),
    "strays": (StrayRule, "gap share horizon"),
    "schedule": (Schedule, "series due span repeats rest"),
    "yardstick": (
        StratumModel,
        "singles=marginal joint clouds=pooled cloud_weights=pooled_weights weights=combination",
    ),
    "weights": (
        Combination,
        "allowance knee far highest notable caution rare visible incomplete absent tie_break quotable",
    ),
    "cloud": (MahalanobisScore, "mean whitening center scale"),
    "singles": (
        MarginalModel,
        "learnt context expectation norms=distribution damping heeded tests steady=is_steady band incomplete",
    ),
    "context": (Context, "learnt categories"),
    "norms": (
        ResidualDistribution,
        "center deviation scale tail noise=sampling_error narrowest freedom per_row=freedom_per_row",
    ),
    "expectation": (Expectation, "center terms chosen knots widths spent=parameters"),
    "trend": (Trend, "knots levels window changes persistence drift growth"),
    "line": (Line, "slope middle limits usual"),
    "regression": (Regression, "design coefficients error scatter"),
    "design": (Design, "middle width limits curved bends inverse"),
    "joint check": (JointCheck, "bundles"),
    "bundle": (Bundle, "columns sizes long_tailed model"),
    "model": (JointModel, "profile groups typical shoulder linear logarithmic pool random_share far_groups"),
    "bulk": (EmpiricalNull, "center scale"),
    "pool": (PooledRows, "mean deviation"),
    "profile": (Profile, "used limits level spread low high levels spreads tuning"),
    "tuning": (Tuning, "spread_weight extreme_weight gross overlap steepness log_offset ordinary much_farther band"),
    "ruler": (RobustScale, "center slope scale tied knee"),
    "joint": (VarianceComponents, "mean between within bend"),
}
_NAMES = {cls: name for name, (cls, _) in _FORMS.items()}


def _fields(form: str) -> list[tuple[str, str]]:
    """Pair the stored names with the attributes."""
    return [(field.partition("=")[0], field.rpartition("=")[2]) for field in _FORMS[form][1].split()]


def dump(judged: Judged) -> dict[str, Any]:
    return _plain(without_rare_names(judged))


def _plain(value: Any) -> Any:
    if isinstance(value, pd.Index):
        return without_unused(value)
    if isinstance(value, GroupSummary):
        return _plain_summary(value)
    if form := _NAMES.get(type(value)):
        return {TAG: form, **{stored: _plain(getattr(value, name)) for stored, name in _fields(form)}}
    if isinstance(value, sparse.csr_array):
        return {
            TAG: "sparse",
            "values": value.data,
            "columns": value.indices,
            "starts": value.indptr,
            "shape": value.shape,
        }
    if isinstance(value, dict):
        return {name: _plain(part) for name, part in value.items()}
    return list(map(_plain, value)) if isinstance(value, list) else value


def _plain_summary(summary: GroupSummary) -> dict[str, Any]:
    """Store the labels and the columns once, and a "tally" of the judged columns and one of the context."""

    def tally(own: GroupSummary) -> dict[str, Any]:
        parts = own.parts.values()
        gathered = {_stored_name(field): array for part in parts for field, array in part._asdict().items()}
        arrays = {"sizes": own.sizes, "cells": _plain(own.cells), "gathered": gathered, "texts": _plain(own.texts)}
        return {TAG: "tally", **arrays}

    return {
        TAG: "groups",
        "labels": _plain(summary.labels),
        "measures": _plain(summary.measures),
        "tally": tally(summary),
        "context": None if summary.context is None else tally(summary.context),
        "keyless": summary.keyless,
    }


def _rebuilt_summary(state: dict[str, Any]) -> GroupSummary:
    def summary(tally: dict[str, Any], measures: Measures) -> GroupSummary:
        parts = {}
        for part in requirements(CHECKS):
            arrays = [tally["gathered"].get(_stored_name(field)) for field in part._fields]
            if arrays[0] is not None:
                parts[part] = part(*arrays)
        cells = _rebuilt(tally["cells"])
        return GroupSummary(state["labels"], measures, tally["sizes"], cells, _rebuilt(tally["texts"]), parts)

    measures = _rebuilt(state["measures"])
    context = state["context"] and summary(state["context"], measures.context)
    return replace(summary(state["tally"], measures), context=context, keyless=state["keyless"])


def _stored_name(field: str) -> str:
    """Give the name under which a field of a summary's part is stored."""
    return field.replace("_", " ")


def load(version: int, state: dict[str, Any]) -> Judged:
    judged = _rebuilt(upgraded(version, state))
    marginals = [model.marginal for model in judged.detector.models if model.marginal]
    if unknown := {name for one in marginals for name in one.learnt} - set(CHECKS):
        raise FormatError(
            f"This detection has checks that this release lacks: {sorted(unknown)}. Upgrade pandas_interval_sda."
        )
    return judged


def _rebuilt(state: Any) -> Any:
    if isinstance(state, list):
        return list(map(_rebuilt, state))
    if not isinstance(state, dict):
        return state
    if (form := state.get(TAG)) is None:
        return {name: _rebuilt(part) for name, part in state.items()}
    if form == "groups":
        return _rebuilt_summary(state)
    if form == "sparse":
        matrix = sparse.csr_array((state["values"], state["columns"], state["starts"]), shape=state["shape"])
        # SciPy's compiled loops trust the indices.
        matrix.check_format()
        return matrix
    return _FORMS[form][0](**{name: _rebuilt(state[stored]) for stored, name in _fields(form)})
